"""Makes a fix of each row that holds one. The others are counted, each under one reason."""

from collections import Counter
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ..moves import LARGE_LOSS
from . import cells, columns, times
from .cells import refuse

DROPPED = {
    "header": "repeat the header",
    "summary": "sum up the others",
    "outlier": "are marked as outliers",
    "missing": "have a missing position, time or animal",
    "repeated": "have a repeated timestamp",
    "sensor": "are from another sensor than their animal's GPS",
    "unlikely": "have a likelihood below likelihood=",
    "wild": "are impossible jumps (jumps=True keeps them)",
}
SUMMARIES = "total totals sum mean average summe gesamt mittelwert".split()
GPS = "(?i)gps|^653"  # the second is its number in Movebank's API


class Rows:
    """A table whose columns have roles. `fixes` has what is known of the rows that are left."""

    def __init__(self, table: pd.DataFrame, given: dict[str, Any]) -> None:
        self.table, self.given, self.places = table, given, columns.choose(table, given)
        self.profile = columns.profile_of(table.columns)
        self.dropped = Counter(dict.fromkeys(list(DROPPED)[:5], 0))
        self.fixes = pd.DataFrame(index=table.index)
        x, y = (cells.as_text(each[:5]) for each in self.of("x", "y"))
        is_above = (~x.map(cells.is_number) & ~y.map(cells.is_number)).cummin()
        # The header may go on, with rows of units or of other names.
        below = max(np.flatnonzero(is_above & ~cells.is_missing(x)), default=-1) + 1
        self.headings = [[str(each.name), *each[:below]] for each in (x, y)]
        self.fixes, self.count = self.fixes[below:], len(table) - below

    def of(self, *roles: str) -> list[pd.Series]:
        """The columns that have these roles, with a cell for each of `fixes`."""
        return [self.table.iloc[:, k][self.fixes.index] for r in roles for k in self.places[r]]

    def drop(self, unwanted: Any, reason: str) -> None:
        if np.any(unwanted):
            self.dropped[reason] += int(np.sum(unwanted))
            self.fixes = self.fixes[~np.asarray(unwanted)]
        if not len(self.fixes):
            raise ValueError(f"there are no fixes: {self.account() or 'the table has no rows'}")

    def account(self) -> str:
        return "; ".join(f"{n:,} {DROPPED[reason]}" for reason, n in self.dropped.items() if n)

    def drop_the_empty(self) -> None:
        """Rows are counted before, so that without times a missing fix leaves its gap."""
        headings = [text for text in self.headings[0] if not cells.is_number(text)]
        self.drop(self.of("x")[0].isin(headings), "header")
        last = self.table[-3:].iloc[:, self.places["animal"] + self.places["time"]]
        is_summary = last.map(columns.plain).isin(SUMMARIES).any(axis=1)
        self.drop(self.fixes.index.isin(last.index[is_summary]), "summary")
        names = list(map(cells.names, self.of("animal"))) or ["animal"]
        self.fixes = self.fixes.assign(animal=reduce(lambda a, b: a + " " + b, names))
        self.fixes["animal"] = animal = self.fixes.animal.astype("category")
        self.fixes["time"] = animal.groupby(animal, observed=True).cumcount().astype(float)

        has_place = np.ones(len(animal), bool)
        for column in self.of("x", "y"):
            has_place &= (is_there := ~cells.is_missing(column).to_numpy())
            refuse(column, not is_there.any(), "is no position, and the column has none")
        is_whole = has_place & animal.notna()
        if not self.profile.signs and animal[has_place].isna().mean() > LARGE_LOSS:
            problem = "is no name, and many fixes have none. Fill them in, or pass another animal="
            refuse(self.of("animal")[0], has_place & animal.isna(), problem)
        for column in self.of("time"):
            lacks = cells.is_missing(column)
            if lacks[is_whole].groupby(animal, observed=True).mean().max() > LARGE_LOSS:
                problem = "is no time, and many fixes have none. With time=False, the order counts"
                refuse(column, lacks & is_whole, problem)
            is_whole &= ~lacks
        self.drop(~is_whole, "missing")

    def drop_the_marked(self, likelihood: float | None) -> None:
        """As in Movebank, a fix that is marked as valid by hand is no outlier, if it is visible."""
        is_marked = np.any([cells.flags(each, False) for each in self.of("marks")], axis=0)
        is_valid = np.any([cells.flags(each, False) for each in self.of("manuallymarkedvalid")], 0)
        is_visible = np.all([cells.flags(each, True) for each in self.of("visible")], axis=0)
        self.drop(is_marked & ~is_valid | ~is_visible, "outlier")
        for sensor in map(cells.as_text, self.of("sensortype", "sensor")[:1]):
            is_gps = sensor.astype("category").str.contains(GPS)
            has_gps = is_gps.groupby(self.fixes.animal, observed=True).transform("any")
            self.drop(has_gps & ~is_gps & (sensor != ""), "sensor")
        if likelihood is not None and not self.places["unsure"]:
            raise ValueError("likelihood= needs a column of likelihoods beside the position")
        for column in self.of("unsure"):
            least = self.profile.least if likelihood is None else likelihood
            sure = cells.any_numbers(column)
            refuse(column, sure >= 2, f"is no likelihood from 0 to 1. Pass ignore={column.name!r}")
            if likelihood is None and sure.median() < least:
                refuse(column, sure < least, f"is below {least}, as most are. Pass likelihood=")
            self.drop(sure < least, "unlikely")

    def read_values(self, order: str | None, decimal: str | None) -> None:
        stamps = self.of("time")
        counters = stamps[-1:] if stamps and times.are_numbers(stamps[-1], order) else []
        x, y, *time = cells.numbers(self.of("x", "y") + counters, decimal)
        if counters and len(stamps) == 2 and stamps[0].nunique() > 1:
            problem = f"is a number, which cannot be joined to the dates in {stamps[0].name!r}"
            refuse(stamps[1], time[0].max() < 1e6, f"{problem}. Write it as hh:mm:ss")
        time = time or [times.read(stamps, order) if stamps else self.fixes.time]
        segments = dict(zip(["trkseg"], map(cells.any_numbers, self.of("trkseg"))))
        self.fixes = self.fixes.assign(time=time[0], x=x, y=y, **segments)
