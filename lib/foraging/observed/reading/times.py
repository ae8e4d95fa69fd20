"""Reads dates and times of day in any usual spelling. Each distinct one is read once."""

import re
from contextlib import suppress
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
from dateutil.parser import parse

from .cells import as_text, is_number, refuse

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DIGITS = r"((?:19|20)\d\d-?[01]\d-?[0-3]\d|[0-3]?\d[0-3]\d(?:19|20)\d\d)"  # a date, as 20210501
COMPACT = re.compile(DIGITS + r"[T _-]?([0-2]\d)([0-5]\d)([0-5]\d)?")
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?"
# CST, IST and BST each stand for several zones, and are left out.
ZONES = dict(WET="+00", WEST="+01", CET="+01", CEST="+02", EET="+02", EEST="+03", JST="+09")
ZONES |= dict(EDT="-04", EST="-05", CDT="-05", MDT="-06", MST="-07", PDT="-07", PST="-08")
MIDNIGHT = "2000-01-01 "


def are_numbers(cells: pd.Series, order: str | None) -> bool:
    """20210501 is a date, and with an `order` so is 210501."""
    dates = re.compile(DIGITS + r"(\d{4}|\d{6})?(\.\d+)?" + r"|\d{5,6}" * bool(order))
    return is_number(cells.iloc[0]) and not all(dates.fullmatch(str(cell)) for cell in cells)


def read(columns: list[pd.Series], order: str | None) -> pd.Series:
    """Times in UTC, or since midnight if there is no date. Of two columns, the first has that."""
    if len(columns) == 1 and columns[0].dtype.kind in "mM":
        return columns[0] if columns[0].dtype.kind == "m" else pd.to_datetime(columns[0], utc=True)
    day, clock = _parts(columns[-1])
    days = _days(day, order)
    if len(columns) == 2 and days.nunique() < 2:
        dates = _days(_parts(columns[0])[0], order)
        days = days if days.isin(dates).any() else dates  # spreadsheets add dummies, as 1899-12-30
    codes, clocks = pd.factorize(clock)
    clocks = clocks.map(lambda text: re.sub("[A-Z]{3,}", lambda m: ZONES.get(m[0], m[0]), text))
    known = clocks.str.extract(f"(?i)^[ T_]*({CLOCK}|)$", expand=False).str.replace(",", ".")
    since = pd.to_datetime(MIDNIGHT + known, format="mixed", utc=True, errors="coerce")
    since = pd.Series((since - pd.Timestamp(MIDNIGHT, tz="UTC"))[codes], days.index)
    refuse(clock, since.isna(), "is no time of day with a clear time zone, such as 13:45+01:00")
    if clocks.str.contains(r"[+-](?!00)").any():
        refuse(clock, ~clocks.str.contains(r"[+ZUG-]")[codes], "has no time zone, but others have")
    return since if days.isna().all() else days.dt.tz_localize("UTC") + since


def _parts(cells: pd.Series) -> list[pd.Series]:
    """The date and the clock, either of which may be empty."""
    texts = as_text(cells).str.removeprefix("0 days")
    if COMPACT.match(texts.iloc[0]):
        texts = texts.map(partial(COMPACT.sub, lambda m: "{} {}:{}:{}".format(*m.groups("00"))))
    listed = texts.tolist()
    cuts = [max(0, text.find(":") - 2) if ":" in text else len(text) for text in listed]
    parts = [t[:cut] for t, cut in zip(listed, cuts)], [t[cut:] for t, cut in zip(listed, cuts)]
    return [pd.Series(each, cells.index, object, cells.name) for each in parts]


def _days(texts: pd.Series, order: str | None) -> pd.Series:
    """The dates, in the one order of day, month and year in which they all exist."""
    codes, distinct = pd.factorize(texts)
    distinct = distinct.str.strip(" T,_")
    # Hardly anyone means 2017 by 17/08/09 or 17.08.09, so that is read only if it is asked for.
    usual = list(ORDERS) if re.fullmatch(r"\d\d-\d\d-\d\d", distinct[0]) else ["dmy", "mdy"]
    read = {each: [_day(text, each) for text in distinct] for each in ([order] if order else usual)}
    best = min(read, key=lambda each: read[each].count(None))
    days = pd.Series(np.array(read[best], "datetime64[us]")[codes], texts.index)
    refuse(texts, days.isna() & any(distinct), f"is not a date that exists with the {ORDERS[best]}")
    for other in [each for each in read if None not in read[each]]:
        problem = f"may have the {ORDERS[best]} or the {ORDERS[other]}. Pass date_order={best!r}"
        refuse(texts, (np.array(read[other]) != read[best])[codes], f"{problem} or {other!r}")
    return days


def _day(text: str, order: str) -> datetime | None:
    """None if it does not exist in that order. dateutil would take another, or fill in a part."""
    text = re.sub(r"^((?:19|20)\d\d)(0\d|1[0-2])(\d\d)$", r"\1-\2-\3", text)
    text = re.sub(r"^(\d?\d)(\d\d)(\d\d|\d{4})$", r"\1-\2-\3", text)
    order = "ymd" if re.match(r"\d{4}", text) else order
    with suppress(ValueError, OverflowError):
        day = parse(text, default=datetime.min, dayfirst=order == "dmy", yearfirst=order == "ymd")
        written = dict(zip(order, map(int, re.findall(r"\d+", text))))
        has_a_months_name = len(written) == 2 and re.search("[A-Za-z]{3}", text) and day.year > 1
        is_in_order = len(written) == 3 and (written["m"], written["d"]) == (day.month, day.day)
        return day if has_a_months_name or is_in_order else None
    return None
