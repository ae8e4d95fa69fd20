"""The moves between a track's fixes, and the gaps among them."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from .flight_input import LARGE_LOSS

GAP_FACTOR = 2.5  # times the usual interval: one missed fix is no gap, and two in a row are
# Each way to lose a part of a path, with what the user can do about it.
LOSSES = {
    "gaps": "lies in gaps between fixes (a longer gap= keeps more)",
    "still": "counts as standing still (a smaller still= keeps more)",
    "ends": "is left over at the ends of the stretches between gaps",
}


def duration(name: str, value: Any) -> float:
    """Seconds, or the unit of a time that is a number."""
    is_duration = isinstance(value, timedelta | np.timedelta64)
    seconds = pd.Timedelta(value).total_seconds() if is_duration else value
    return checks.number(name, seconds, 0, above=True)


def between_fixes(tracks: pd.DataFrame, gap: Any) -> pd.DataFrame:
    """A row for each fix, with the move to the next. An animal's last fix has a move of NaN.

    `is_seen` is False for that, and for a move across a gap.
    """
    to_next = -tracks.groupby("animal")[["time", "x", "y"]].diff(-1)
    interval = to_next.time
    if interval.dtype.kind == "m":
        interval = interval.dt.total_seconds()
    if gap is None:
        longest = GAP_FACTOR * interval.groupby(tracks.animal).transform("median")
    elif isinstance(gap, float) and gap == np.inf:
        longest = gap
    else:
        longest = duration("gap", gap)
    moves = {"dx": to_next.x, "dy": to_next.y, "length": np.hypot(to_next.x, to_next.y)}
    return pd.DataFrame(moves | {"interval": interval, "is_seen": interval <= longest})


def stretches(is_seen: pd.Series) -> pd.Series:
    """A number for each fix, which those with no gap between them share."""
    return (~is_seen).shift(fill_value=False).cumsum()


def shares_lost(path: float, **lengths: float) -> dict[str, float]:
    """The share of the path that went in each way, with a warning if that is much."""
    shares = {way: float(max(0, length) / path) if path else 0.0 for way, length in lengths.items()}
    if sum(shares.values()) > LARGE_LOSS:
        ways = [f"{share:.0%} {LOSSES[way]}" for way, share in shares.items() if share >= 0.005]
        checks.warn(f"Lost {sum(shares.values()):.0%} of the path: {'; '.join(ways)}.")
    return shares
