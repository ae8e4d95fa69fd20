"""Cuts tracks into flights: the straight runs between turns."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from .tracks import read_tracks

GAP_FACTOR = 2.5  # times the usual interval: one missed fix is no gap, and two in a row are
SLACK = 1e-6  # degrees: rounding cannot make a turn of exactly `angle` sharper than that


def flights(tracks: Any, angle: float = 30, *, gap: Any = None, still: float = 0) -> pd.DataFrame:
    """A row for each flight: its animal, the time of its start, its length, and if it is censored.

    tracks: from `read_tracks`, or anything that it reads.
    angle: a flight ends where two moves in a row differ by more than this, in degrees. A slow
        curve is therefore one flight, and its length is measured along the path.
    gap: no flight spans a longer interval between fixes. It is in seconds, or in the units of a
        time that is a number. By default it is 2.5 times each animal's median interval.
    still: a move of at most this length is standing still. It adds no length and makes no turn.

    A flight is censored if it touches a gap or either end of its track.
    """
    angle = checks.number("angle", angle, 0, 180)
    still = checks.number("still", still, 0)
    if gap is not None:
        is_duration = isinstance(gap, timedelta | np.timedelta64)
        seconds = pd.Timedelta(gap).total_seconds() if is_duration else gap
        gap = np.inf if seconds == np.inf else checks.number("gap", seconds, 0, above=True)
    is_read = list(getattr(tracks, "columns", ())) == ["animal", "time", "x", "y"]
    tracks = read_tracks(tracks, degrees=False if is_read else None)

    moves = _moves(tracks, gap)
    moves = moves[moves.length > still]
    starts_stretch = moves.stretch != moves.stretch.shift()
    ends_stretch = moves.stretch != moves.stretch.shift(-1)
    turn = abs((moves.heading.diff() + 180) % 360 - 180)
    starts_flight = starts_stretch | (turn > angle + SLACK)
    moves = moves.assign(at_an_end=starts_stretch | ends_stretch)
    by_flight = moves.groupby(starts_flight.cumsum())
    table = by_flight.agg(
        animal=("animal", "first"),
        start=("start", "first"),
        length=("length", "sum"),
        censored=("at_an_end", "any"),
    )
    return table.reset_index(drop=True)


def _moves(tracks: pd.DataFrame, gap: float | None) -> pd.DataFrame:
    """A row for each move between two fixes. Those with no gap between them share a `stretch`."""
    to_next = -tracks.groupby("animal")[["time", "x", "y"]].diff(-1)
    interval = to_next.time
    if interval.dtype.kind == "m":
        interval = interval.dt.total_seconds()
    if gap is None:
        longest = GAP_FACTOR * interval.groupby(tracks.animal).transform("median")
    else:
        longest = gap
    is_move = interval <= longest  # an animal's last fix has no interval
    moves = {
        "animal": tracks.animal,
        "start": tracks.time,
        "length": np.hypot(to_next.x, to_next.y),
        "heading": np.degrees(np.arctan2(to_next.y, to_next.x)),
        "stretch": (~is_move).cumsum(),
    }
    return pd.DataFrame(moves)[is_move]
