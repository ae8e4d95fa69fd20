"""Reads a column of times: numbers as they are, and dates in any usual spelling as UTC.

A text is split into its date and its clock. Few of either are distinct, and each is read once.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import Any

import dateutil.parser
import numpy as np
import pandas as pd

from . import cells as cell_readers
from . import columns
from .tables import complaint

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Hours east of UTC. CST, IST and BST each stand for several zones, and are left out.
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONES |= {"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "JST": 9}
ZONES |= {"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,5})?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
THREE_NUMBERS = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
# A date in digits, with the year first or last, and perhaps a clock: 20210501T100000.5+0200.
COMPACT = re.compile(
    r"(?:((?:19|20)\d\d)-?([01]\d)-?([0-3]\d)|([0-3]\d)([0-3]\d)((?:19|20)\d\d))"
    r"(?:[T _-]?(\d\d):?(\d\d):?(\d\d(?:[.,]\d+)?)?(Z|[+-]\d\d(?::?\d\d)?)?)?"
)
LONGEST_CLOCK = 10**6  # a number below this may be a time of day, as hhmmss or in seconds
PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?")
NUMBER = re.compile(r"[+−-]?\d[\d ,'’\u00a0\u202f]*(\.\d*)?([eE][+-]?\d+)?|[\d.]+,\d+|\.\d+")
CENTURY_PIVOT = 69  # of a year in two digits, as in strptime
MICROSECONDS = "datetime64[us]"


def read(
    times: pd.Series, dates: pd.Series | None, order: str | None, decimal: str | None
) -> np.ndarray:
    """Floats, or datetime64 in UTC, or timedelta64 if there is only the time of day."""
    if dates is not None and _has_a_dummy_date(times, dates):
        times = cell_readers.as_text(times).map(lambda text: _parts(text)[1] or "0:00")
    if times.dtype.kind == "M":
        return pd.to_datetime(times, utc=True).dt.tz_localize(None).to_numpy(MICROSECONDS)
    if times.dtype.kind == "m":
        seconds = times.dt.total_seconds().to_numpy()
        if dates is None:
            return seconds
        return read(dates, None, order, decimal) + times.to_numpy("timedelta64[us]")

    texts = cell_readers.as_text(times)
    if columns.plain(times.name) in columns.DATES:
        texts = _short_dates_mended(texts, may_lack_centuries=order is not None)
    if NUMBER.fullmatch(texts.iloc[0]) and not all(map(COMPACT.fullmatch, texts)):
        numbers = cell_readers.numbers(times, decimal)
        if dates is not None and dates.nunique() > 1 and numbers.max() < LONGEST_CLOCK:
            problem = f"is a number, which cannot be joined to the dates in {dates.name!r}"
            raise complaint(times, [True], f"{problem}. Write it as hh:mm:ss, or drop a column")
        return numbers
    if dates is not None and CLOCK.fullmatch(texts.iloc[0]):
        days = cell_readers.as_text(dates).str.replace(r"[T ]0?0:00(:00)?$", "", regex=True)
        days = _short_dates_mended(days, may_lack_centuries=True)
        texts = (days + " " + texts).rename(times.name)
    if all(map(PLAIN_ISO.fullmatch, texts)):
        with suppress(ValueError):  # the slower way below names the line
            return texts.to_numpy().astype(MICROSECONDS)
    return _spelt_out(texts, order)


def _short_dates_mended(texts: pd.Series, may_lack_centuries: bool) -> pd.Series:
    """Dates in digits alone: 1052021, whose zero a spreadsheet has taken, and perhaps 010521."""
    if not texts.iloc[0].isdecimal():
        return texts
    texts = texts.str.replace(r"^\d{7}$", r"0\g<0>", regex=True)
    if may_lack_centuries:
        texts = texts.str.replace(r"^(\d?\d)(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    return texts


def _has_a_dummy_date(times: pd.Series, dates: pd.Series) -> bool:
    """Whether all times are on one day, such as 1899-12-30, which the dates do not bear out."""
    day, clock = _parts(str(times.iloc[0]).strip())
    if not (day and clock) or any(_parts(text)[0] != day for text in cell_readers.as_text(times)):
        return False

    def numbers(text: str) -> frozenset[int]:
        return frozenset(int(digits) % 100 for digits in re.findall(r"\d+", _parts(text)[0]))

    # In another time zone, that one day may be two.
    true_days, ours = set(map(numbers, cell_readers.as_text(dates).unique())), numbers(day)
    return len(true_days) > 2 or not any(each <= ours or ours <= each for each in true_days)


def _parts(text: str) -> tuple[str, str]:
    """The date and the clock, either of which may be empty. 20170808T2024 gets its punctuation."""
    if compact := COMPACT.fullmatch(text):
        *date_parts, hour, minute, second, zone = compact.groups()
        clock = f"{hour}:{minute}:{second or '00'}{zone or ''}" if hour else ""
        return "-".join(filter(None, date_parts)), clock
    found = CLOCK.search(text)
    start, end = found.span() if found else (len(text), len(text))
    day = f"{text[:start]} {text[end:]}".strip(" T,_")
    return _parts(day)[0] if found and day.isdecimal() else day, text[start:end]


def _spelt_out(texts: pd.Series, order: str | None) -> np.ndarray:
    date_texts, clock_texts = map(list, zip(*map(_parts, texts)))
    seconds, offsets = _each_once(clock_texts, _clock, texts).T
    has_zone = ~np.isnan(offsets)
    if np.nan_to_num(offsets).any() and not has_zone.all():
        raise complaint(texts, ~has_zone, "has no time zone, but other times have one")
    since_midnight = np.round(1e6 * (seconds - np.nan_to_num(offsets))).astype("timedelta64[us]")
    if not any(date_texts):
        return since_midnight
    return _days(date_texts, order, texts).astype(MICROSECONDS) + since_midnight


def _each_once(parts: list[str], reader: Callable[[str], Any], texts: pd.Series) -> np.ndarray:
    """reader(part) for each part. Its ValueError is told with the first line that has the part."""
    codes, distinct = pd.factorize(np.array(parts, object))
    values = []
    for code, part in enumerate(distinct):
        try:
            values.append(reader(part))
        except ValueError as problem:
            raise complaint(texts, codes == code, str(problem)) from None
    return np.array(values)[codes]


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the zone's seconds east of UTC or NaN. No text is midnight."""
    clock = CLOCK.fullmatch(text)
    if not clock:
        return 0.0, np.nan
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError("has no time of day that exists")
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)

    offset = np.nan
    if clock["sign"]:
        offset = 3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0)
        offset = -offset if clock["sign"] == "-" else offset
    elif zone := clock["zone"]:
        if zone.upper() not in ZONES:
            raise ValueError(
                f"has a time zone that is unknown or ambiguous. Write {zone} as ±hh:mm"
            )
        offset = 3600 * ZONES[zone.upper()]
    return 3600 * hour + 60 * minute + second, offset


def _days(parts: list[str], order: str | None, texts: pd.Series) -> np.ndarray:
    """The dates, in the one order of day, month and year in which they all exist."""
    orders = [order] if order else list(ORDERS)
    each_way = _each_once(parts, lambda part: _readings(part, orders), texts).T
    readings = dict(zip(orders, each_way))
    possible = [name for name, days in readings.items() if not np.isnat(days).any()]
    if not possible:
        best = min(orders, key=lambda name: np.isnat(readings[name]).sum())
        problem = f"is not a date that exists with the {ORDERS[best]}, as the other rows have it"
        raise complaint(texts, np.isnat(readings[best]), problem)
    first, *others = possible
    for other in others:
        if (differs := readings[other] != readings[first]).any():
            raise complaint(
                texts,
                differs,
                f"is ambiguous: it may have the {ORDERS[first]} or the {ORDERS[other]}. "
                f"Pass date_order={first!r} or date_order={other!r}",
            )
    return readings[first]


def _readings(text: str, orders: list[str]) -> np.ndarray:
    """One date in each of the orders; NaT where it does not exist."""
    numbers = THREE_NUMBERS.fullmatch(text)
    if not numbers:
        day = _with_a_months_name(text, year_first=orders == ["ymd"])
        return np.full(len(orders), day, "datetime64[D]")
    first, mark, second, third = numbers.groups()
    days = []
    for order in orders:
        order = "ymd" if len(first) == 4 else order
        part = dict(zip(order, (first, second, third)))
        # Hardly anyone means 2017 by 17/08/09 or 17.08.09, so that is read only if it is asked for.
        is_far_fetched = len(orders) > 1 and order == "ymd" and len(first) < 4 and mark != "-"
        days.append(None if is_far_fetched else _day(part["y"], part["m"], part["d"]))
    if not any(days):
        raise ValueError("is not a date that exists" + (" in that order" * (len(orders) == 1)))
    return np.array(days, "datetime64[D]")


def _day(year: str, month: str, day: str) -> date | None:
    century = {4: 0, 2: 1900 if int(year) >= CENTURY_PIVOT else 2000}.get(len(year))
    with suppress(ValueError):
        return None if century is None else date(century + int(year), int(month), int(day))
    return None


def _with_a_months_name(text: str, year_first: bool) -> date:
    """Such as "8 Aug 2017". dateutil fills in what is missing, which two defaults bring out."""
    with suppress(ValueError, OverflowError):
        defaults = datetime(2001, 1, 1), datetime(2002, 3, 3)
        parse = partial(dateutil.parser.parse, text, ignoretz=True, yearfirst=year_first)
        one, other = (parse(default=default) for default in defaults)
        has_name = any(map(dateutil.parser.parserinfo().month, re.findall("[A-Za-z]+", text)))
        if has_name and one == other and one.time() == datetime.min.time():
            return one.date()
    raise ValueError("is not a date and time that we can read. Write it as 2024-01-31 13:45:00")
