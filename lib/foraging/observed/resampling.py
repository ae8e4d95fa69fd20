"""Puts an uneven record on even intervals."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from .moves import GAP_FACTOR, between_fixes, duration, shares_lost, stretches
from .reading.files import check_size
from .tracks import as_tracks

ROUNDS = 10  # of dropping fixes that are too fast, and so the most in a row that can go
SLACK = 1e-9  # of an interval, so that rounding does not cost a stretch its last fix


def resample(
    tracks: Any, every: Any, *, gap: Any = None, max_speed: float | None = None
) -> pd.DataFrame:
    """Tracks with a fix at every interval `every`, on the straight lines between the given fixes.

    every, gap: in seconds, or in the unit of a time that is a number. A gap is never bridged.
    max_speed: in the unit of x and y for each of those. Fixes that imply a higher one are dropped
        first, and counted in `.attrs["too_fast"]`.
    """
    every = duration("every", every)
    speed = np.inf if max_speed is None else checks.number("max_speed", max_speed, 0, above=True)
    given = as_tracks(tracks, jumps=max_speed is not None)
    tracks = _without_the_too_fast(given, speed)
    if too_fast := len(given) - len(tracks):
        share = f"{too_fast:,} of {len(given):,} fixes ({too_fast / len(given):.0%})"
        checks.warn(f"Dropped {share}, which imply a speed above max_speed={speed:g}.")
    moves = between_fixes(tracks, gap)
    is_seen = moves.is_seen & (moves.length <= speed * moves.interval)
    check_size(f"a record with every={every:g}", rows=int(moves.interval[is_seen].sum() / every))

    origins = tracks.groupby("animal").time.transform("first")
    elapsed = tracks.time - origins
    is_dated = elapsed.dtype.kind == "m"
    clock = (elapsed.dt.total_seconds() if is_dated else elapsed).to_numpy()
    times, places = _even_times(clock, stretches(is_seen).to_numpy(), every)
    at = partial(np.interp, xp=np.arange(len(tracks)))
    place, time = np.concatenate(places), np.concatenate(times)
    before = place.astype(int)  # the given fix at or before each new one
    since = pd.to_timedelta(time, "s").round("us") if is_dated else time
    even = {"animal": tracks.animal.array[before], "time": origins.array[before] + since}
    result = pd.DataFrame(even | {"x": at(place, fp=tracks.x), "y": at(place, fp=tracks.y)})

    travelled = moves.length.fillna(0).cumsum().shift(fill_value=0)
    covered = np.diff(at([each[[0, -1]] for each in places], fp=travelled)).sum()
    path, watched = moves.length.sum(), moves.length[is_seen].sum()
    lost = shares_lost(path, gaps=path - watched, ends=watched - covered)
    result.attrs = given.attrs | {"lost": lost, "too_fast": too_fast}
    return result


def _without_the_too_fast(tracks: pd.DataFrame, speed: float) -> pd.DataFrame:
    """Moves that are too fast part a track into pieces. Each costs the shorter piece a fix."""
    for _ in range(ROUNDS if speed < np.inf else 0):
        moves = between_fixes(tracks, np.inf)
        is_too_fast = moves.length > speed * moves.interval
        pieces = stretches(moves.is_seen & ~is_too_fast).to_numpy()
        sizes, before = np.bincount(pieces)[pieces], np.flatnonzero(is_too_fast)
        if not before.size:
            break
        culprits = np.where(sizes[before] < sizes[before + 1], before, before + 1)
        tracks = tracks.drop(index=np.unique(culprits)).reset_index(drop=True)
    return tracks


def _even_times(clock: np.ndarray, stretch: np.ndarray, every: float) -> tuple[list, list]:
    """For each stretch, the new times and their places among the fixes: 4.5 is between 4 and 5.

    `clock` starts again at 0 with each animal.
    """
    times, places, earliest = [], [], 0.0
    for fixes in np.split(np.arange(len(clock)), np.flatnonzero(np.diff(stretch)) + 1):
        first, last = clock[fixes[[0, -1]]]
        start = max(first, earliest) if first > 0 else 0.0
        intervals = int((last - start) / every + SLACK)
        if intervals > 0:
            times.append(start + every * np.arange(intervals + 1))
            places.append(np.interp(times[-1], clock[fixes], fixes))
            # A gap that is short beside `every` is widened, so that `flights` still finds it.
            earliest = times[-1][-1] + np.ceil(GAP_FACTOR) * every
        elif first == 0:
            earliest = 0.0
    if not times:
        remedy = "Take a shorter interval, or a longer gap="
        raise ValueError(f"no stretch between two gaps lasts for every={every:g}. {remedy}")
    return times, places
