"""Reads tracks: one clean table of fixes, from a file or a table as people have them."""

from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from . import cells, columns, geodesy, tables, times

NULL_ISLAND = 100  # usual moves: a fix at 0°, 0° this far from all others is a logger's blank
DEGREE_MOVE = 0.05  # a usual move below this, in the range of degrees, looks like degrees
DROPPED = {
    "header": "repeat the header",
    "summary": "sum up the others",
    "outlier": "are marked as outliers",
    "missing": "have a missing position, time or animal",
    "repeated": "have a repeated timestamp (the first is kept)",
}
SUMMARIES = {"total", "totals", "sum", "mean", "average", "summe", "gesamt", "mittelwert"}
Columns = dict[str, pd.Series]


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
) -> pd.DataFrame:
    """A row for each fix, with the columns animal, time, x and y, sorted by the first two.

    animal, time, x, y: the names of those columns, where they are not evident. `time` may be a
        pair, of the date and the time of day. Without a time column the rows' order is the time,
        and without an animal column there is one animal.
    degrees: whether x and y are longitude and latitude, which become metres. By default their
        names decide. Other coordinates are taken as they are.
    date_order ("dmy", "mdy" or "ymd"), decimal ("." or ","), encoding: for an ambiguous file.

    A warning tells of rows that were dropped or sorted, and `.attrs` has the counts.
    `docs/tracks.md` has the rules.
    """
    degrees = degrees if degrees is None else checks.flag("degrees", degrees)
    date_order = date_order and checks.choice("date_order", date_order, times.ORDERS)
    decimal = decimal and checks.choice("decimal", decimal, [".", ","])
    given, header = tables.read(path_or_table, columns.Names(animal, time, x, y), encoding)
    if animal is None and _numbers_the_rows(given.get("animal")):
        del given["animal"]
    names_say_degrees = degrees is not False and columns.says_degrees(
        given["x"].name, given["y"].name
    )
    in_degrees = bool(degrees or names_say_degrees)

    dropped = dict.fromkeys(DROPPED, 0)
    n_rows = len(given["x"])
    fixes = _fixes(_usable(given, dropped), in_degrees, date_order, decimal)
    if in_degrees:
        is_blank = _is_null_island(fixes)
        dropped["missing"] += int(is_blank.sum())
        fixes = fixes[~is_blank]
    fixes, unsorted, dropped["repeated"] = _in_order(fixes, given.get("time"))
    if in_degrees:
        positions = fixes.x.to_numpy(), fixes.y.to_numpy(), pd.factorize(fixes.animal)[0]
        fixes["x"], fixes["y"] = geodesy.unrolled(*positions)
    elif degrees is None and _looks_like_degrees(fixes):
        checks.warn(
            f"{given['x'].name!r} and {given['y'].name!r} are taken as they are, but look like "
            "longitude and latitude. Pass degrees=True if they are, and degrees=False if not."
        )

    used = {
        role: given[role].name for role in ("animal", "date", "time", "x", "y") if role in given
    }
    fixes.attrs = {"columns": used, "in_metres": in_degrees, "rows": n_rows}
    fixes.attrs |= {"dropped": dropped, "unsorted": unsorted}
    _tell(fixes.attrs, header)
    return fixes


def _numbers_the_rows(animals: pd.Series | None) -> bool:
    """A column that is just called "id", and differs in every row, does not name animals."""
    if animals is None or columns.plain(animals.name) not in columns.VAGUE:
        return False
    return len(animals) > 1 and animals.is_unique


def _usable(given: Columns, dropped: dict[str, int]) -> Columns:
    """The rows that hold a fix. The others are counted in `dropped`, each under one reason."""
    if given["x"].empty:
        raise ValueError("there are no fixes: the table has a header, but no rows")

    def without(rows: Columns, unwanted: np.ndarray, reason: str) -> Columns:
        dropped[reason] += int(unwanted.sum())
        return (
            {role: column[~unwanted] for role, column in rows.items()} if unwanted.any() else rows
        )

    is_header = (given["x"].astype(object) == str(given["x"].name)).to_numpy(bool)
    given = without(given, is_header, "header")
    given = without(given, _is_summary(given), "summary")
    is_missing = _is_missing(given)
    if "time" not in given:  # counted before more rows go, so that these leave gaps
        given = given | {"time": _row_numbers(given)}
    given = without(given, is_missing, "missing")
    given = without(given, _is_outlier(given), "outlier")
    if given["x"].empty:
        raise ValueError(f"there are no fixes: {_told(dropped)}")
    return given


def _is_missing(given: Columns) -> np.ndarray:
    """The rows that lack a position, a time or an animal."""
    lacking = {
        role: cells.names(column) == "" if role == "animal" else cells.is_missing(column)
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


def _row_numbers(given: Columns) -> pd.Series:
    """Within each animal."""
    animals = cells.names(given["animal"]) if "animal" in given else np.zeros(len(given["x"]))
    return given["x"].groupby(animals).cumcount()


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
    animal = cells.names(given["animal"]) if "animal" in given else "animal"
    time = times.read(given["time"], given.get("date"), date_order, decimal)
    return pd.DataFrame({"animal": animal, "time": time, "x": x, "y": y}, given["x"].index)


def _usual_move(fixes: pd.DataFrame) -> float:
    """The median of the moves that are not zero, in the coordinates as they stand."""
    moves = np.hypot(*fixes.groupby("animal")[["x", "y"]].diff().to_numpy().T)
    return float(np.median(moves[moves > 0])) if (moves > 0).any() else np.inf


def _is_null_island(fixes: pd.DataFrame) -> np.ndarray:
    at_zero = ((fixes.x == 0) & (fixes.y == 0)).to_numpy()
    if at_zero.all() or not at_zero.any():
        return np.zeros(len(fixes), bool)
    others = fixes[~at_zero]
    nearest = np.hypot((others.x + 180) % 360 - 180, others.y).min()
    return at_zero & (nearest > NULL_ISLAND * _usual_move(others.sort_values("time")))


def _looks_like_degrees(fixes: pd.DataFrame) -> bool:
    in_range = fixes.x.between(-180, 360).all() and fixes.y.between(-90, 90).all()
    return bool(in_range and _usual_move(fixes) < DEGREE_MOVE)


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


def _told(dropped: dict[str, int]) -> str:
    return "; ".join(f"{n:,} {DROPPED[reason]}" for reason, n in dropped.items() if n)


def _tell(report: dict[str, Any], header: list[Any]) -> None:
    """Warn of all that was dropped or moved."""
    sentences = []
    if n := sum(report["dropped"].values()):
        sentences.append(f"Dropped {n:,} of {report['rows']:,} rows: {_told(report['dropped'])}.")
    if n := report["unsorted"]:
        sentences.append(f"Sorted by time: {n:,} rows were out of order.")
    if "animal" not in report["columns"] and (n or report["dropped"]["repeated"]):
        others = [name for name in header if name not in report["columns"].values()]
        if others:
            sentences.append(
                f"All rows count as one animal. If one of {columns.listed(others)} tells animals "
                "apart, name it with animal=."
            )
    if sentences:
        checks.warn(" ".join(sentences))
