"""Refuses a table if a column that was not used could change what its fixes mean."""

import re

import numpy as np
import pandas as pd

from . import cells, columns
from .invariants import moves
from .rows import Rows

QUALIFIERS = "crs|epsg|units?|hemisphere|ns|ew|timezone|tz|utcoffset"
DATE, CLOCK = r"\d+([-/.])\w+\1\d+", r".*\d:\d\d"
DOUBTFUL = "id", "name", "track", "tag"  # a column of that name need not hold animals
APART = 3  # times the long moves within an animal


def check(rows: Rows) -> None:
    fixes, used = rows.fixes, sum(rows.places.values(), [])
    lacks = {role for role, name in rows.given.items() if name is None and not rows.places[role]}
    is_utm = re.search("east|utm", columns.plain(rows.headings[0][0]))
    for k in set(range(rows.table.shape[1])) - set(used):
        column = rows.table.iloc[:, k][fixes.index].ffill().bfill()
        name = "".join(columns.words(column.name))
        if is_zone := is_utm and name.endswith("zone"):  # its letter does not matter
            column = cells.as_text(column).str.replace(r"\D", "", regex=True)
        codes, values = pd.factorize(column)
        changes = (np.diff(codes, prepend=0) != 0) & fixes.animal.duplicated()
        if len({*map(columns.plain, values[:9])} & columns.LENGTH_UNITS) > 1:
            changes, name = codes > 0, "unit"
        if not changes.any():
            continue
        if is_zone or re.fullmatch(QUALIFIERS, name):
            problem = "changes what x, y or the time mean. Convert them, or take other x= and y="
        elif fixes.time.dtype.kind == "m" and re.match(DATE, str(values[0])):
            problem = "may be the date. If so, pass both columns, as time=(date, clock)"
        elif "time" in lacks and _could_be_the_time(column, fixes):
            problem = "may be the time. If so, pass its column as time="
        elif len(values) <= len(fixes) / 3 and _parts_animals(column, changes, fixes, lacks):
            problem = "may begin another animal. If so, pass as animal= all columns that name one"
        else:
            continue
        cells.refuse(column, changes, f"{problem}. Otherwise pass ignore={column.name!r}")


def _could_be_the_time(column: pd.Series, fixes: pd.DataFrame) -> bool:
    """In its order the path is no longer. One that just counts the rows would change nothing."""
    ordered = fixes.assign(clock=cells.any_numbers(column))
    steps = ordered.groupby("animal", observed=True).clock.diff()
    if ordered.duplicated(["animal", "clock"]).any() or steps.max() < 1.5 * steps.min() > 0:
        return bool(re.match(f"{DATE}|{CLOCK}", str(column.iloc[0])))
    return moves(ordered.sort_values(["animal", "clock"])).sum() <= moves(fixes).sum()


def _parts_animals(column: pd.Series, changes: pd.Series, fixes: pd.DataFrame, lacks: set) -> bool:
    """The track jumps where it changes; or names are lacking, and it has words in one run each."""
    has_names = "animal" not in lacks
    are_words = all(str(value)[:1].isalpha() for value in column.unique())
    if not has_names and are_words and changes.sum() < column.nunique():
        return True
    across, within = (moves(fixes, by, timed=has_names) for by in ("animal", ["animal", column]))
    return across[changes].median() > APART * within[within > 0].quantile(0.99)


def check_the_names(rows: Rows) -> None:
    """A column called track or tag may be a compass course or a state, along one animal's path."""
    as_one = rows.fixes.assign(animal="")
    if not rows.places["time"]:
        as_one["clock"] = as_one.index
    for name in rows.table.columns[rows.places["animal"]] if rows.given["animal"] is None else []:
        if columns.plain(name) in DOUBTFUL and as_one.clock.is_unique:
            distance = moves(as_one := as_one.sort_values("clock"))
            changes = rows.fixes.animal.cat.codes[as_one.index].diff() != 0
            if distance[changes].median() <= 2 * distance[~changes].median():
                remedy = f"Pass animal={name!r} if it names animals, and ignore={name!r} if not"
                raise ValueError(f"{name!r} changes along one path. {remedy}")
