"""What must hold of any track. A few plainly bad fixes are dropped, and anything else is refused.

The fixes have their place in space in u, v and w, so that degrees and lengths are judged alike, and
their time as a number in `clock`.
"""

from typing import Any

import numpy as np
import pandas as pd

from . import cells, columns, geodesy
from .cells import refuse
from .profiles import IN_DEGREES
from .rows import Rows

PLACE = ["u", "v", "w"]
WILD, FAR = 5, 10  # times the fastest of the other moves: a lone fix to drop, and a jump to refuse
FEW = 0.002  # of the fixes
CLIMB = 1.1  # the height may lengthen the path by this factor


def moves(fixes: pd.DataFrame, by: Any = "animal", back: int = 1, timed: bool = False) -> pd.Series:
    """The distance to each fix from an earlier one. If `timed`, that in a usual interval."""
    change = fixes.groupby(by, observed=True)[[*PLACE, "clock"]].diff(back)
    distance = np.hypot(np.hypot(change.u, change.v), change.w)
    usual = change.clock.groupby(fixes.animal, observed=True).transform("median")
    return distance / np.fmax(change.clock / usual, 1) if timed else distance


def one_unit(rows: Rows, degrees: bool | None) -> str:
    """That of x and y, as far as the header tells it, or "degrees". It also places the fixes."""
    (x, y), fixes = rows.of("x", "y"), rows.fixes
    x_words, y_words = ({*columns.words(each), columns.plain(each[0])} for each in rows.headings)
    if len(units := (x_words | y_words) & columns.LENGTH_UNITS) > 1:
        raise ValueError(f"{x.name!r} and {y.name!r} have different units. Convert one of them")
    east, north = map(set, zip(*(pair.split("/") for pair in IN_DEGREES.split())))
    if degrees is not False and x_words & north and y_words & east:
        raise ValueError(f"x is the longitude and y the latitude, got x={x.name!r}, y={y.name!r}")
    says_degrees = x_words & east and y_words & north or x_words & {"deg", "degrees", "wgs84"}
    in_degrees = degrees or degrees is None and says_degrees
    u, v, w = geodesy.in_space(fixes.x, fixes.y) if in_degrees else (fixes.x, fixes.y, 0.0)
    is_number = fixes.time.dtype.kind == "f"
    clock = fixes.time if is_number else (fixes.time - fixes.time.min()).dt.total_seconds()
    rows.fixes = fixes.assign(u=u, v=v, w=w, clock=clock)
    return "degrees" if in_degrees else min(units, default="")


def flat_lengths(rows: Rows, unit: str, degrees: bool | None) -> None:
    fixes, path = rows.fixes, moves(rows.fixes)
    on_the_globe = fixes.x.between(-180, 360) & fixes.y.between(-90, 90)
    if unit == "degrees":
        problem = "is not a latitude, or has no longitude. If they are lengths, pass degrees=False"
        refuse(rows.of("y")[0], ~on_the_globe, problem)
    elif degrees is None and not unit and not rows.profile.signs:
        are_small = path[path > 0].median() < (0.5 if fixes.time.dtype.kind == "M" else 0.05)
        if are_small and on_the_globe.all() and np.hypot(fixes.x, fixes.y).min() > 1:
            raise ValueError("x and y look like degrees. Pass degrees=True, or degrees=False")
    for z in rows.of("z"):
        if np.hypot(path, cells.any_numbers(z).diff().fillna(0)).sum() > CLIMB * path.sum():
            remedy = f"Pass ignore={z.name!r} to take it as seen from above"
            raise ValueError(f"the track's height, {z.name!r}, varies much. {remedy}")


def no_blanks(rows: Rows) -> None:
    """Without a fix, loggers write one number for x and y, such as 0. It lies far from the rest."""
    commonest = rows.fixes.x[rows.fixes.x == rows.fixes.y].value_counts().index[:3]
    for blank in [rows.profile.missing, *commonest]:
        if (is_there := (rows.fixes.x == blank) & (rows.fixes.y == blank)).any():
            others, place = rows.fixes[~is_there], rows.fixes[PLACE][is_there].iloc[0]
            nearest = np.linalg.norm(others[PLACE] - place, axis=1).min(initial=np.inf)
            is_far = nearest > FAR * moves(others.sort_values("clock")).quantile(0.9)
            rows.drop(is_there & (is_far or blank == rows.profile.missing), "missing")


def one_place_at_a_time(rows: Rows) -> int:
    """Sorts the fixes, and tells how many were out of order. Of a few at odds, none is kept."""
    as_written = moves(rows.fixes)
    is_early = rows.fixes.groupby("animal", observed=True).clock.diff() < 0
    times = rows.of("x", "time")[-1]
    if times.dtype.kind == "O" and rows.fixes.time.dtype.kind == "m":
        refuse(times, is_early, "is earlier than the time above it, and has no date. Add dates")
    rows.fixes = rows.fixes.sort_values(["animal", "clock"])
    is_again, distance = rows.fixes.duplicated(["animal", "clock"]), moves(rows.fixes)
    is_apart = is_again & (distance > np.fmax(0, distance[~is_again].median() / 2))
    remedy = (
        "If the clocks went back, give times with their zone. If a track branches, name each "
        "branch. Else pass a finer time=, or as animal= all columns that tell animals apart. "
        f"The columns are {columns.listed(rows.table.columns)}"
    )
    if is_apart.mean() > FEW:
        refuse(times[is_apart.index], is_apart, f"has one animal in two places. {remedy}")
    rows.drop(is_again | is_apart.groupby((~is_again).cumsum()).transform("any"), "repeated")
    if moves(rows.fixes).sum() > as_written.sum() + FAR * as_written.quantile(0.9):
        refuse(times, is_early, f"is out of order, yet sorting makes the path longer. {remedy}")
    return int(is_early.sum())


def no_wild_fixes(rows: Rows) -> None:
    """A fix is dropped if the animal jumps there and back, far faster than it moves elsewhere."""
    to = moves(rows.fixes, timed=True)
    there_and_back = np.minimum(to, to.shift(-1))
    is_detour = there_and_back > moves(rows.fixes, back=2, timed=True).shift(-1)
    others = to[~(is_detour | is_detour.shift(fill_value=False))]
    rows.drop(is_detour & (there_and_back > WILD * _quantile(others, rows, 0.99)), "wild")


def no_jumps(rows: Rows) -> None:
    """The more an animal's moves vary, the longer one of them may be."""
    to = moves(rows.fixes, list(rows.fixes.filter(["animal", "trkseg"])), timed=True)
    others = to[to.groupby(rows.fixes.animal, observed=True).rank(ascending=False) > 2]
    fastest, usual = _quantile(others, rows, 0.99), _quantile(others, rows, 0.5)
    problem = "ends a jump that the rest of the track makes impossible"
    remedy = "If another animal begins there, pass animal=. If the jump is real, pass jumps=True"
    refuse(rows.of("x")[0], to > FAR * fastest * fastest / usual, f"{problem}. {remedy}")


def _quantile(distance: pd.Series, rows: Rows, share: float) -> np.ndarray:
    """For each fix, that of its animal's moves. With fewer than five of them, it is NaN."""
    by_animal = distance[distance > 0].groupby(rows.fixes.animal, observed=True)
    return by_animal.quantile(share)[by_animal.size() >= 5].reindex(rows.fixes.animal).to_numpy()
