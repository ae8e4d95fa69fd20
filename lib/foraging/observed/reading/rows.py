"""Tells which rows hold a fix. The others are counted, each under one reason."""

import re

import numpy as np

from . import cells, columns
from .tables import Columns

DROPPED = {
    "header": "repeat the header",
    "summary": "sum up the others",
    "outlier": "are marked as outliers",
    "missing": "have a missing position, time or animal",
    "repeated": "have a repeated timestamp (the first is kept)",
    "sensor": "are from another sensor than their animal's GPS",
    "unlikely": "have a likelihood below likelihood=",
}
SUMMARIES = {"total", "totals", "sum", "mean", "average", "summe", "gesamt", "mittelwert"}
MOST_HEADER_ROWS = 5  # below the names
BEGINS_AS_A_NUMBER = re.compile(r"[NSEW]?\s*[+−-]?[.,]?\d|[+-]?inf")


def rest_of_the_header(given: Columns) -> int:
    """How many rows at the top have units or more names: words for x and y, and no time."""
    top = {role: cells.as_text(column.iloc[:MOST_HEADER_ROWS]) for role, column in given.items()}
    for k in range(len(top["x"])):
        texts = [top[role].iloc[k] for role in ("x", "y", "time") if role in top]
        is_blank = {text.lower() for text in texts[:2]} <= cells.MISSING
        is_repeat = texts[0] == str(given["x"].name)
        if is_blank or is_repeat or any(map(BEGINS_AS_A_NUMBER.match, texts)):
            return k
    return 0


def usable(given: Columns, likelihood: float | None) -> tuple[Columns, dict[str, int]]:
    """The rows that hold a fix, and the counts of the others."""
    dropped = dict.fromkeys(list(DROPPED)[:5], 0)  # the last two are listed only if they occur

    def without(rows: Columns, unwanted: np.ndarray, reason: str) -> Columns:
        if not unwanted.any():
            return rows
        dropped[reason] = dropped.get(reason, 0) + int(unwanted.sum())
        return {role: column[~unwanted] for role, column in rows.items()}

    below = rest_of_the_header(given)
    above = cells.as_text(given["x"].iloc[:below])
    headings = {
        text for text in [str(given["x"].name), *above] if not BEGINS_AS_A_NUMBER.match(text)
    }
    given = {role: column.iloc[below:] for role, column in given.items()}
    if given["x"].empty:
        raise ValueError("there are no fixes: the table has a header, but no rows")
    is_header = given["x"].astype(object).isin(headings - {""}).to_numpy(bool)
    given = without(given, is_header, "header")
    given = without(given, _is_summary(given), "summary")
    is_missing = _is_missing(given)
    if "time" not in given:  # counted before more rows go, so that these leave gaps
        given = given | {"time": given["x"].groupby(animals_of(given)).cumcount()}
    given = without(given, is_missing, "missing")
    given = without(given, _is_outlier(given), "outlier")
    given = without(given, _is_of_another_sensor(given), "sensor")
    if likelihood is not None:
        given = without(given, likelihoods(given) < likelihood, "unlikely")
    if given["x"].empty:
        raise ValueError(f"there are no fixes: {told(dropped)}")
    return given, dropped


def told(dropped: dict[str, int]) -> str:
    """The counts in words."""
    return "; ".join(f"{n:,} {DROPPED[reason]}" for reason, n in dropped.items() if n)


def animals_of(given: Columns) -> np.ndarray:
    """The name of each row's animal."""
    if "animal" in given:
        return cells.names(given["animal"])
    return np.full(len(given["x"]), "animal", object)


def likelihoods(given: Columns) -> np.ndarray:
    """How sure a video tracker was of each position; NaN where it does not say."""
    if "likelihood" not in given:
        raise ValueError(f"likelihood= needs a column of likelihoods beside {given['x'].name!r}")
    return cells.any_numbers(given["likelihood"])


def _is_missing(given: Columns) -> np.ndarray:
    """The rows that lack a position, a time or an animal."""
    lacking = {
        role: cells.lacks_a_name(column) if role == "animal" else cells.is_missing(column)
        for role, column in given.items()
        if role in ("x", "y", "time", "date", "animal")
    }
    for role, is_empty in lacking.items():
        if is_empty.size and is_empty.all():
            raise ValueError(
                f"there are no fixes: the column {given[role].name!r} is empty. "
                f"Delete it, or name another with {role.replace('date', 'time')}="
            )
    return np.any(list(lacking.values()), axis=0)


def _is_summary(given: Columns) -> np.ndarray:
    """A spreadsheet's row of totals would pass for an animal with one fix."""
    if "animal" not in given:
        return np.zeros(len(given["x"]), bool)
    counts = given["animal"].value_counts()
    labels = [name for name in counts.index[counts == 1] if columns.plain(name) in SUMMARIES]
    return given["animal"].isin(labels).to_numpy(bool)


def _is_outlier(given: Columns) -> np.ndarray:
    """As in Movebank, a fix that is marked as valid by hand is none, whatever else marks it."""
    marked = np.zeros(len(given["x"]), bool)
    for role in given.keys() & columns.OUTLIER_MARKS:
        marked |= cells.flags(given[role], default=False)
    if columns.VALID in given:
        marked &= ~cells.flags(given[columns.VALID], default=False)
    if columns.VISIBLE in given:
        marked |= ~cells.flags(given[columns.VISIBLE], default=True)
    return marked


def _is_of_another_sensor(given: Columns) -> np.ndarray:
    """Coarse fixes between those of a GPS would make a zigzag."""
    if "sensor" not in given or given["sensor"].nunique() < 2:
        return np.zeros(len(given["x"]), bool)
    sensors = cells.as_text(given["sensor"])
    is_gps = sensors.str.contains("gps", case=False).astype(bool)
    has_gps = is_gps.groupby(animals_of(given)).transform("any")
    return (has_gps & ~is_gps & (sensors != "")).to_numpy(bool)
