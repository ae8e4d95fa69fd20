"""The moves between a track's fixes, and the gaps among them."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ..support import checks

GAP_FACTOR = 2.5  # times the usual interval: one missed fix is no gap, and two in a row are
LARGE_LOSS = 0.2  # of a path, its fixes or its flights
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
    """The move from each fix to its animal's next. `is_seen` is False for none, or across a gap."""
    to_next = -tracks.drop(columns="animal").groupby(tracks.animal).diff(-1)
    interval = to_next.time.dt.total_seconds() if to_next.time.dtype.kind == "m" else to_next.time
    if gap is None:
        gap = GAP_FACTOR * interval.groupby(tracks.animal).transform("median")
    elif gap != np.inf:
        gap = duration("gap", gap)
    is_seen = (interval <= gap) & (to_next.get("trkseg", 0) == 0)  # GPX parts a record so
    length = np.hypot(to_next.x, to_next.y)
    return pd.DataFrame({"length": length, "interval": interval, "is_seen": is_seen})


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
