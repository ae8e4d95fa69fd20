"""Takes a user's flights, as arrays or as a table, and puts them on whole steps."""

from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from .kaplan_meier import Flights
from .moves import LARGE_LOSS

DECIMALS = 2  # of a step: 3.004 steps are 3, so that rounded positions do not add one
MOST_GROUPS = 100  # for the errors, more animals than this are dealt into so many groups
# Noisy lengths count as whole steps if there are so many, and this share is so near to whole ones.
ENOUGH, WHOLE_SHARE, NEAR = 20, 0.9, 0.25


def read(lengths: Any, censored: Any) -> pd.DataFrame:
    """The flights that an estimate may use. A `censored` one is longer than its `length`."""
    given = _as_a_table(lengths, censored)
    allowed = "a list of numbers that is not empty, or a table of flights"
    length = checks.numbers("lengths", given.length, allowed)
    if not len(length):
        raise checks.error("lengths", length, allowed)
    if not (is_good := np.isfinite(length) & (length >= 0)).all():
        raise checks.error("lengths", length[~is_good][0], "finite and not negative")
    flights = given.assign(length=length, censored=_flags(given, "censored"))

    if {"start_seen", "last_share"} <= set(given):
        if not given.last_share.between(0, 1).all():
            raise checks.error("last_share", given.last_share.to_numpy(), "numbers from 0 to 1")
        # A flight may have ended at the record's last fix. It is only known to pass the one before.
        flights["length"] *= 1 - given.last_share * flights.censored
        # A record more often begins in a long flight than in a short one, so its first is left out.
        flights = flights[_flags(given, "start_seen")]
    elif "angle" in getattr(lengths, "attrs", {}) or "start" in given and flights.censored.any():
        raise ValueError(
            "these flights lack the columns that tell whose start was seen, so an estimate would "
            "be biased. Pass the whole table from fg.flights, as in fit_flights(flights)"
        )
    if flights.censored.all():
        raise ValueError(
            f"all {len(given):,} flights are censored, so none was seen from one turn to the next. "
            "At least one must be complete: try a smaller angle, a longer gap, or longer tracks"
        )
    flights.attrs = {"unseen": (unseen := len(given) - len(flights))}
    if unseen > LARGE_LOSS * len(given):
        checks.warn(
            f"Left out {unseen:,} of {len(given):,} flights ({unseen / len(given):.0%}), whose "
            "start was not seen. The others say little of flights that outlast a stretch."
        )
    return flights


def on_steps(flights: pd.DataFrame, step: float, nearest: bool = False) -> Flights:
    """Lengths are rounded up, unless `nearest` is asked for, or they are whole but for noise."""
    if flights.length.max() > 1e30 * step:  # the laws' powers of more would overflow
        raise checks.error("lengths", flights.length.max(), f"at most 1e30 steps of {step:g}")
    steps, censored = (flights.length / step).round(DECIMALS), flights.censored
    is_near = abs(steps - np.maximum(steps.round(), 1))[~censored] < NEAR
    are_whole = "last_share" in flights and len(is_near) >= ENOUGH and is_near.mean() >= WHOLE_SHARE
    if nearest or are_whole:
        steps = steps.round()
    names = flights.get("animal", pd.Series("", flights.index)).astype(str)
    groups = names.factorize(sort=True, use_na_sentinel=False)[0] % MOST_GROUPS
    # One that was lost 40% into a step counts 0.4 as having gone on after it, and 0.6 as not seen.
    part, whole = np.modf(steps)
    table = pd.DataFrame({"n": whole, "turned": ~censored, "animal": groups, "count": 1 - part})
    complete = table.assign(n=np.maximum(np.ceil(steps), 1), count=1.0)[~censored]
    every = pd.concat([complete, table[censored], table.assign(n=whole + 1, count=part)[censored]])
    alike = every[every["count"] > 0].groupby(["n", "turned", "animal"], as_index=False).sum()
    return Flights(**{name: column.to_numpy() for name, column in alike.items()})


def _as_a_table(lengths: Any, censored: Any) -> pd.DataFrame:
    if "length" in getattr(lengths, "columns", ()):
        if censored is not None:
            raise checks.error("censored", censored, "left out for a table. Is that the step=")
        return lengths.reset_index(drop=True)
    if np.ndim(lengths) != 1:
        raise checks.error("lengths", lengths, "a list of numbers, or a table of flights")
    table = pd.DataFrame({"length": lengths})
    if censored is not None and np.shape(censored) != (len(table),):
        raise checks.error("censored", censored, f"one flag for each of the {len(table):,} lengths")
    if not isinstance(lengths, pd.Series):  # only two Series are matched by their labels
        censored = None if censored is None else np.asarray(censored)
    return table.assign(censored=False if censored is None else censored).reset_index(drop=True)


def _flags(table: pd.DataFrame, name: str) -> pd.Series:
    flags = table.get(name, pd.Series(False, table.index))
    if not (is_good := flags.isin([True, False, 1, 0])).all():
        raise checks.error(f"each of {name}", flags[~is_good].iloc[0], "True or False")
    return flags.astype(bool)
