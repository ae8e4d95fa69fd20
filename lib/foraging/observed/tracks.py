"""Reads tracks: one clean table of fixes, from a file or a table as people have them."""

from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from .reading import geodesy, invariants, tables, times, unused
from .reading.rows import Rows

COLUMNS = ["animal", "time", "x", "y"]


def read_tracks(
    path_or_table: Any,
    animal: Any = None,
    time: Any = None,
    x: Any = None,
    y: Any = None,
    *,
    degrees: bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    likelihood: float | None = None,
    ignore: Any = None,
    jumps: bool = False,
) -> pd.DataFrame:
    """A row for each fix, with the columns animal, time, x and y, sorted by the first two.

    animal, time, x, y: those columns, by name or by number from 0, where they are not evident.
    degrees: whether x and y are longitude and latitude, which become metres.
    date_order ("dmy", "mdy" or "ymd"), decimal ("." or ","), encoding: for an ambiguous file.
    likelihood: drops the fixes of which a video tracker was less sure than this.
    ignore: columns that do not matter. jumps: whether to keep jumps that seem impossible.

    A warning and `.attrs` count the rows that were dropped or sorted. See `docs/tracks.md`.
    """
    degrees = degrees if degrees is None else checks.flag("degrees", degrees)
    date_order = date_order and checks.choice("date_order", date_order, times.ORDERS)
    decimal = decimal and checks.choice("decimal", decimal, [".", ","])
    likelihood = likelihood if likelihood is None else checks.number("likelihood", likelihood, 0, 1)
    given = {"animal": animal, "time": time, "x": x, "y": y, "ignore": ignore}
    rows = Rows(tables.read(path_or_table, given, encoding), given)
    rows.drop_the_empty()
    rows.drop_the_marked(likelihood)
    rows.read_values(date_order, decimal)
    unit = invariants.one_unit(rows, degrees)
    invariants.no_blanks(rows)
    unsorted = invariants.one_place_at_a_time(rows)
    if not checks.flag("jumps", jumps):
        invariants.no_wild_fixes(rows)
    unused.check_the_names(rows)
    unused.check(rows)
    invariants.flat_lengths(rows, unit, degrees)
    if not jumps:
        invariants.no_jumps(rows)

    fixes = rows.fixes.filter([*COLUMNS, "trkseg"]).astype({"animal": str}).reset_index(drop=True)
    if fixes.time.dtype.kind == "m":
        fixes["time"] = fixes.time.dt.total_seconds()
    if in_degrees := unit == "degrees":
        unit, (fixes["x"], fixes["y"]) = "m", geodesy.unrolled(fixes)
    used = {role: rows.table.columns[k] for role in COLUMNS for k in rows.places[role]}
    fixes.attrs = {"columns": used, "unit": unit, "in_metres": in_degrees, "rows": rows.count}
    fixes.attrs |= {"dropped": dict(rows.dropped), "unsorted": unsorted}
    n = rows.dropped.total()
    said = [f"Dropped {n:,} of {rows.count:,} rows: {rows.account()}."] * bool(n)
    said += [f"Sorted by time: {unsorted:,} rows were out of order."] * bool(unsorted)
    if said:
        checks.warn(" ".join(said))
    return fixes


def as_tracks(tracks: Any, jumps: bool = False) -> pd.DataFrame:
    """A table from `read_tracks` as it is, if it is still in order. Anything else is read."""
    if "dropped" not in getattr(tracks, "attrs", ()) or not set(COLUMNS) <= set(tracks):
        return read_tracks(tracks, jumps=jumps)
    order = pd.MultiIndex.from_frame(tracks[["animal", "time"]])
    is_whole = tracks[COLUMNS].notna().all(axis=None) and np.isfinite(tracks.x + tracks.y).all()
    if len(tracks) and is_whole and order.is_monotonic_increasing and order.is_unique:
        return tracks.filter([*COLUMNS, "trkseg"]).reset_index(drop=True)
    return read_tracks(tracks, degrees=False, jumps=True)
