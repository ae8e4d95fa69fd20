"""Reads tracks: one clean table of fixes, from a file or a table as people have them."""

from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from .reading import cells, columns, doubts, geodesy, rows, tables, times
from .reading.tables import Columns

BLANKS = (0, -1, -999, -9999)  # what loggers write for both x and y when they have no fix
FAR = 100  # usual moves: such a fix is a blank if all others are so far from it
DEGREE_MOVE = 0.05  # a usual move below this, in the range of degrees, looks like degrees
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
) -> pd.DataFrame:
    """A row for each fix, with the columns animal, time, x and y, sorted by the first two.

    animal, time, x, y: those columns, by name or by number from 0, where they are not evident.
        `time` may be a pair, of the date and the time of day. Without a time column, or with
        time=False, the rows' order is the time. Without an animal column there is one animal.
    degrees: whether x and y are longitude and latitude, which become metres. By default their
        names decide. Other coordinates are taken as they are.
    date_order ("dmy", "mdy" or "ymd"), decimal ("." or ","), encoding: for an ambiguous file.
    likelihood: drops the fixes of which a video tracker was less sure than this.

    A warning tells of rows that were dropped or sorted, and `.attrs` has the counts. It also tells
    of columns that were not used and may matter. `docs/tracks.md` has the rules.
    """
    degrees = degrees if degrees is None else checks.flag("degrees", degrees)
    date_order = date_order and checks.choice("date_order", date_order, times.ORDERS)
    decimal = decimal and checks.choice("decimal", decimal, [".", ","])
    likelihood = likelihood if likelihood is None else checks.number("likelihood", likelihood, 0, 1)
    given, unused = tables.read(path_or_table, columns.Names(animal, time, x, y), encoding)
    below = rows.rest_of_the_header(given)
    x_name, y_name = (_with_units(given[role], below) for role in "xy")
    names_say_degrees = degrees is not False and columns.says_degrees(x_name, y_name)
    in_degrees = bool(degrees or names_say_degrees)

    def read(given: Columns) -> tuple[Columns, dict[str, int], pd.DataFrame]:
        kept, dropped = rows.usable(given, likelihood)
        return kept, dropped, _fixes(kept, in_degrees, date_order, decimal)

    said = []
    is_guessed = animal is None and "animal" in given
    if is_guessed and doubts.numbers_the_rows(given["animal"].iloc[below:]):
        given = _with_the_next_animal(given)
    kept, dropped, fixes = read(given)
    if is_guessed and "animal" in given and doubts.names_no_animals(given["animal"], fixes):
        name, given = given["animal"].name, _with_the_next_animal(given)
        kept, dropped, fixes = read(given)
        said.append(
            f"{name!r} is not taken for the animal, since it changes along one path. "
            f"Pass animal={name!r} if it is."
        )
    is_blank = _is_blank(fixes, in_degrees)
    if is_blank.any():
        said.append(
            f"A fix at x = y = {fixes.x[is_blank].iloc[0]:g}, far from all others, is taken for a "
            "logger's blank, and so as missing. If it is real, shift the coordinates."
        )
    dropped["missing"] += int(is_blank.sum())
    fixes = fixes[~is_blank]

    # Without times, not even a column of animals shows where one record ends and the next begins.
    unsure = ["animal"] if animal is None and not {"animal", "time"} <= given.keys() else []
    unsure += ["time"] if time is None and "time" not in given else []
    said += doubts.of_unused(unused, fixes, unsure)
    said += doubts.of_names(fixes)
    said += doubts.of_qualifiers(kept, in_degrees, likelihood)
    fixes, unsorted, dropped["repeated"] = _in_order(fixes, given.get("time"))
    if in_degrees:
        positions = fixes.x.to_numpy(), fixes.y.to_numpy(), pd.factorize(fixes.animal)[0]
        fixes["x"], fixes["y"] = geodesy.unrolled(*positions)
    elif degrees is None and _looks_like_degrees(fixes):
        said.append(
            f"{given['x'].name!r} and {given['y'].name!r} are taken as they are, but look like "
            "longitude and latitude. Pass degrees=True if they are, and degrees=False if not."
        )

    used = {role: given[role].name for role in ["animal", "date", *COLUMNS[1:]] if role in given}
    fixes.attrs = {"columns": used, "in_metres": in_degrees, "rows": len(given["x"]) - below}
    fixes.attrs |= {"dropped": dropped, "unsorted": unsorted}
    if sentences := _account(fixes.attrs, list(unused.columns)) + said:
        checks.warn(" ".join(sentences))
    return fixes


def as_tracks(tracks: Any) -> pd.DataFrame:
    """A table from `read_tracks` as it is, if it is still in order. Anything else is read."""
    if list(getattr(tracks, "columns", ())) != COLUMNS:
        return read_tracks(tracks)
    kinds = "".join(dtype.kind for dtype in tracks.dtypes)
    if "dropped" in tracks.attrs and len(tracks) and kinds in ("Offf", "OMff"):
        order = pd.MultiIndex.from_frame(tracks[["animal", "time"]])
        is_whole = tracks.notna().all(axis=None) and np.isfinite(tracks.x + tracks.y).all()
        if is_whole and order.is_monotonic_increasing and order.is_unique:
            return tracks.reset_index(drop=True)
    return read_tracks(tracks, degrees=False)


def _with_units(column: pd.Series, header_rows: int) -> str:
    """A column's name, with what the header's other rows say of it in brackets."""
    more = [f"({text.strip('()[]')})" for text in cells.as_text(column.iloc[:header_rows])]
    return " ".join([str(column.name), *more])


def _with_the_next_animal(given: Columns) -> Columns:
    others = {role: column for role, column in given.items() if role != "animal"}
    if "next_animal" in others and not doubts.numbers_the_rows(others["next_animal"]):
        others["animal"] = others.pop("next_animal")
    return others


def _fixes(
    given: Columns, in_degrees: bool, date_order: str | None, decimal: str | None
) -> pd.DataFrame:
    decimal = decimal or cells.decimal_mark([given["x"], given["y"], given["time"]])
    x, y = (cells.numbers(given[role], decimal, in_degrees) for role in "xy")
    if in_degrees:
        hint = "If the coordinates are projected, pass degrees=False"
        if (is_bad := (x < -180) | (x > 360)).any():
            raise tables.complaint(given["x"], is_bad, f"is not a longitude. {hint}")
        if (is_bad := abs(y) > 90).any():
            raise tables.complaint(given["y"], is_bad, f"is not a latitude. {hint}")
    animal = rows.animals_of(given)
    time = times.read(given["time"], given.get("date"), date_order, decimal)
    return pd.DataFrame({"animal": animal, "time": time, "x": x, "y": y}, given["x"].index)


def _is_blank(fixes: pd.DataFrame, in_degrees: bool) -> np.ndarray:
    is_blank = np.zeros(len(fixes), bool)
    for blank in BLANKS:
        is_there = ((fixes.x == blank) & (fixes.y == blank)).to_numpy()
        if is_there.any() and not is_there.all():
            others = fixes[~is_there]
            x = (others.x + 180) % 360 - 180 if in_degrees else others.x
            nearest = np.hypot(x - blank, others.y - blank).min()
            is_blank |= is_there & (nearest > FAR * doubts.usual_move(others.sort_values("time")))
    return is_blank


def _looks_like_degrees(fixes: pd.DataFrame) -> bool:
    in_range = fixes.x.between(-180, 360).all() and fixes.y.between(-90, 90).all()
    return bool(in_range and doubts.usual_move(fixes) < DEGREE_MOVE)


def _in_order(fixes: pd.DataFrame, time_cells: pd.Series | None) -> tuple[pd.DataFrame, int, int]:
    """The sorted fixes, how many were earlier than the one above, and how many were repeats."""
    is_early = (fixes.time < fixes.groupby("animal").time.shift()).to_numpy()
    if fixes.time.dtype.kind == "m" and time_cells is not None:
        if is_early.any():
            problem = "is earlier than the time above it, and has no date to tell why. Add dates"
            raise tables.complaint(time_cells.loc[fixes.index], is_early, problem)
        fixes = fixes.assign(time=fixes.time.dt.total_seconds())
    elif fixes.time.dtype.kind == "M":
        fixes = fixes.assign(time=fixes.time.dt.tz_localize("UTC"))
    is_repeat = fixes.duplicated(["animal", "time"])
    kept = fixes[~is_repeat].sort_values(["animal", "time"], ignore_index=True)
    return kept, int(is_early.sum()), int(is_repeat.sum())


def _account(report: dict[str, Any], unused: list[Any]) -> list[str]:
    """Sentences on all that was dropped or moved."""
    sentences, dropped = [], report["dropped"]
    if n := sum(dropped.values()):
        sentences.append(f"Dropped {n:,} of {report['rows']:,} rows: {rows.told(dropped)}.")
    if n := report["unsorted"]:
        sentences.append(f"Sorted by time: {n:,} rows were out of order.")
    if unused and (dropped["repeated"] or (n and "animal" not in report["columns"])):
        sentences.append(
            f"If one of {columns.listed(unused)} tells animals apart, or is a finer time, name it "
            "with animal= or time=."
        )
    return sentences
