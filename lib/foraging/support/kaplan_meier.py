"""Observed flights on whole steps, some of them censored, and their Kaplan–Meier estimate.

A flight is *at risk* at counter n if we saw whether it turned there. The estimate of the turn
probability is the share of those that did.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri

from . import checks

DECIMALS = 2  # of a step: 3.004 steps are 3, so that rounded positions do not add one
LONGEST = 1e15  # steps; floats hold every whole number up to here
TAIL_FLIGHTS = 10  # the longest complete flights, whose rate of turning goes on beyond the data
LEVEL = 0.95  # of bands and intervals
POOL_RATIO = 2**0.5  # between the first counters of neighbouring pools


@dataclass(frozen=True, eq=False)
class Flights:
    """The distinct lengths of some flights, in steps and in rising order.

    ended, ended_counts: the lengths of complete flights, and how many have each.
    reached, reached_counts: the counters that censored flights are known to have reached. One that
        was lost 40% into a step counts 0.4 as having gone on after that step, and 0.6 as not seen.
    """

    ended: np.ndarray
    ended_counts: np.ndarray
    reached: np.ndarray
    reached_counts: np.ndarray

    @property
    def longest(self) -> int:
        """The highest counter at which a flight is at risk."""
        return int(max(self.ended[-1], self.reached.max(initial=0) - 1))

    def from_length(self, shortest: int) -> "Flights":
        """Those that are at risk at counter `shortest`."""
        ended, reached = self.ended >= shortest, self.reached > shortest
        return Flights(
            self.ended[ended],
            self.ended_counts[ended],
            self.reached[reached],
            self.reached_counts[reached],
        )

    def turns_from(self, n: Any) -> Any:
        """How many complete flights have n steps or more."""
        return _count_from(self.ended, self.ended_counts, n)

    def at_risk(self, n: Any) -> Any:
        """How many flights were seen to turn or to go on at counter n."""
        return self.turns_from(n) + _count_from(self.reached, self.reached_counts, n + 1)

    def decisions_from(self, n: float) -> float:
        """`at_risk`, summed over the counters from n up."""
        complete = self.ended_counts @ np.maximum(self.ended - n + 1, 0)
        return float(complete + self.reached_counts @ np.maximum(self.reached - n, 0))


def _count_from(lengths: np.ndarray, counts: np.ndarray, n: Any) -> Any:
    from_each = np.append(np.cumsum(counts[::-1])[::-1], 0.0)
    return from_each[np.searchsorted(lengths, n)]


def read(lengths: Any, censored: Any, step: float) -> Flights:
    """Check a user's flights, and put them on whole steps. A part of a step counts as one."""
    step = checks.number("step", step, 0, above=True)
    if censored is None and {"length", "censored"} <= set(getattr(lengths, "columns", ())):
        lengths, censored = lengths["length"], lengths["censored"]
    steps = np.round(_checked_lengths(lengths, step) / step, DECIMALS)
    is_censored = _checked_flags(censored, lengths, len(steps))
    if is_censored.all():
        raise ValueError(
            f"all {len(steps):,} flights are censored, so no turn was seen. "
            "At least one must be complete: try a smaller angle, or longer tracks"
        )
    ended, ended_counts = np.unique(np.maximum(np.ceil(steps[~is_censored]), 1), return_counts=True)
    part, whole = np.modf(steps[is_censored])
    reached, places = np.unique(np.concatenate([whole + 1, whole + 2]), return_inverse=True)
    reached_counts = np.bincount(places, np.concatenate([1 - part, part]))
    used = reached_counts > 0
    return Flights(ended, ended_counts.astype(float), reached[used], reached_counts[used])


def _checked_lengths(lengths: Any, step: float) -> np.ndarray:
    values = checks.numbers("lengths", lengths, "a list of numbers")
    if values.ndim != 1 or values.size == 0:
        raise checks.error("lengths", lengths, "a list of at least one flight, and not empty")
    if np.ma.is_masked(lengths):
        raise checks.error("lengths", lengths, "free of masked values")
    good = np.isfinite(values) & (values >= 0)
    if not good.all():
        raise checks.error("lengths", values[~good][0], "finite and not negative")
    if values.max() > LONGEST * step:
        raise checks.error("lengths", values.max(), f"at most {LONGEST:g} steps of {step:g}")
    return values


def _checked_flags(censored: Any, lengths: Any, n: int) -> np.ndarray:
    if censored is None:
        return np.zeros(n, bool)
    flags = np.asarray(_in_the_order_of(lengths, censored))
    if flags.shape != (n,):
        raise checks.error("censored", censored, f"one flag for each of the {n:,} lengths")
    if flags.dtype != bool:
        for flag in flags.tolist():
            if not isinstance(flag, int | float | np.bool_) or flag not in (0, 1):
                raise checks.error("each of censored", flag, "True or False")
    return flags.astype(bool)


def _in_the_order_of(lengths: Any, censored: Any) -> Any:
    """Two pandas Series are matched by their labels."""
    if not (hasattr(lengths, "iloc") and hasattr(censored, "iloc")):
        return censored
    if lengths.index.equals(censored.index):
        return censored
    if not (censored.index.is_unique and lengths.index.isin(censored.index).all()):
        raise checks.error("the index of censored", censored.index, "that of lengths")
    return censored.loc[lengths.index]


def turn_probabilities(flights: Flights) -> np.ndarray:
    """The Kaplan–Meier estimate from n = 1. Its last value holds for all higher counters."""
    n = np.arange(1, min(flights.longest, checks.MAX_STEPS) + 1)  # no walk is longer than that
    turn = (flights.turns_from(n) - flights.turns_from(n + 1)) / flights.at_risk(n)
    if turn[-1] == 1:  # the longest flight was seen to end
        return turn
    start = flights.ended[flights.turns_from(flights.ended + 1) < TAIL_FLIGHTS][0]
    return np.append(turn, flights.turns_from(start) / flights.decisions_from(start))


def survival_band(flights: Flights, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pointwise limits of Pr(length >= n), by Greenwood's formula on the scale of log(-log).

    They are NaN where the data say nothing: up to the shortest turn, and beyond the longest flight.
    """
    turns, at_risk = flights.ended_counts, flights.at_risk(flights.ended)
    passed = np.searchsorted(flights.ended, n)  # the lengths below n
    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.append(0, np.cumsum(np.log1p(-turns / at_risk)))[passed]
        variance = np.append(0, np.cumsum(turns / (at_risk * (at_risk - turns))))[passed]
        factor = np.exp(ndtri((1 + LEVEL) / 2) * np.sqrt(variance) / -log_survival)
        factor = np.where(n <= flights.longest + 1, factor, np.nan)
        return np.exp(log_survival * factor), np.exp(log_survival / factor)


def pool_edges(longest: int) -> np.ndarray:
    """1, 2, 3, 4, 6, 8, 11, ..., longest + 1: the first counter of each pool, and the end."""
    firsts = np.round(POOL_RATIO ** np.arange(np.log(longest) / np.log(POOL_RATIO) + 1))
    return np.unique(np.append(firsts[firsts <= longest], longest + 1))


def pooled_turns(flights: Flights) -> dict[str, np.ndarray]:
    """The turn probability in pools of neighbouring counters, with Clopper–Pearson limits."""
    edges = pool_edges(flights.longest)
    turns = -np.diff(flights.turns_from(edges))
    decisions = -np.diff([flights.decisions_from(edge) for edge in edges])
    others = decisions - turns
    return {
        "first": edges[:-1].astype(int),
        "last": edges[1:].astype(int) - 1,
        "turns": turns.astype(int),
        "decisions": decisions,
        "turn_probability": turns / decisions,
        "low": np.where(turns > 0, betaincinv(turns, others + 1, (1 - LEVEL) / 2), 0.0),
        "high": np.where(others > 0, betaincinv(turns + 1, others, (1 + LEVEL) / 2), 1.0),
    }
