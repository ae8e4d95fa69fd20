"""Observed flights on whole steps, some of them censored, and their Kaplan–Meier estimate.

A flight is *at risk* at counter n if we saw whether it turned there. The estimate of the turn
probability is the share of those that did. The flights of one animal are not independent, so the
limits are also found by leaving out each animal in turn (the jackknife), and the wider ones count.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from ..support import checks

TAIL_FLIGHTS = 10  # the longest complete flights, whose rate of turning goes on beyond the data
LEVEL = 0.95  # of bands and intervals
POOL_RATIO = 2**0.5  # between the first counters of neighbouring pools


@dataclass(frozen=True, eq=False)
class Flights:
    """Flights in rising order of `n`, the last counter at which they were at risk.

    `count` is how many of an `animal`'s are alike, and `turned` whether they ended there.
    """

    n: np.ndarray
    turned: np.ndarray
    animal: np.ndarray
    count: np.ndarray

    @property
    def longest(self) -> int:
        return int(self.n[-1])

    def where(self, keep: np.ndarray) -> "Flights":
        return Flights(self.n[keep], self.turned[keep], self.animal[keep], self.count[keep])

    def animals(self) -> list["Flights"]:
        """Each one's own flights, unless leaving one out would leave no turn."""
        have_turned = len(set(self.animal[self.turned]))
        return [self.where(self.animal == k) for k in np.unique(self.animal) if have_turned > 1]

    def turns_from(self, n: Any) -> Any:
        """How many complete flights have n steps or more."""
        return self.where(self.turned).at_risk(n)

    def at_risk(self, n: Any) -> Any:
        """How many flights were seen to turn or to go on at counter n."""
        return np.append(np.cumsum(self.count[::-1])[::-1], 0.0)[np.searchsorted(self.n, n)]

    def decisions_from(self, n: float) -> float:
        """`at_risk`, summed over the counters from n up."""
        return float(self.count @ np.maximum(self.n - n + 1, 0))


def _turns_at(flights: Flights, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return flights.turns_from(n) - flights.turns_from(n + 1), flights.at_risk(n)


def turn_probabilities(flights: Flights) -> np.ndarray:
    """The Kaplan–Meier estimate from n = 1. Its last value holds for all higher counters."""
    ended = flights.n[flights.turned & (flights.n <= checks.MAX_STEPS)]  # no walk is longer
    last = flights.longest if flights.longest <= checks.MAX_STEPS else int(ended.max(initial=0))
    turn = np.zeros(last + 1)
    turn[ended.astype(int) - 1] = np.divide(*_turns_at(flights, ended))
    if last < flights.longest:  # the others go on for longer than any walk
        return turn
    if turn[last - 1] == 1:  # the longest flight was seen to end
        return turn[:last]
    start = ended[flights.turns_from(ended + 1) < TAIL_FLIGHTS][0]
    turn[last] = flights.turns_from(start) / flights.decisions_from(start)
    return turn


def _jackknife_shifts(flights: Flights, counts: Callable) -> np.ndarray:
    """(animal, rate): how far each rate falls without that animal. `counts` are its two parts."""
    turns, decisions = counts(flights)
    own = np.reshape([counts(each) for each in flights.animals()], (-1, 2, len(turns)))
    excess, others = own[:, 0] - own[:, 1] * turns / decisions, decisions - own[:, 1]
    return np.divide(excess, others, out=np.zeros(others.shape), where=others > 1e-9 * decisions)


def _jackknife_variance(shifts: np.ndarray) -> np.ndarray:
    """It is raised by Student's factor, so that normal limits hold for a few animals too."""
    n_animals, upper = len(shifts), (1 + LEVEL) / 2
    if n_animals < 2:
        return np.zeros(shifts.shape[1])
    student = stdtrit(n_animals - 1, upper) / ndtri(upper)
    return student**2 * (1 - 1 / n_animals) * (shifts**2).sum(axis=0)


def survival_band(flights: Flights, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pointwise limits of Pr(length >= n), by Greenwood's formula on the scale of log(-log).

    They are NaN where the data say nothing: up to the shortest turn, and beyond the longest flight.
    """
    ended = np.unique(flights.n[flights.turned])
    counts = partial(_turns_at, n=ended)
    turns, at_risk = counts(flights)
    passed = np.searchsorted(ended, n)  # the lengths below n
    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.append(0, np.cumsum(np.log1p(-turns / at_risk)))[passed]
        greenwood = np.cumsum(turns / (at_risk * (at_risk - turns)))
        log_shifts = np.cumsum(_jackknife_shifts(flights, counts) / (1 - turns / at_risk), axis=1)
        variance = np.append(0, np.fmax(greenwood, _jackknife_variance(log_shifts)))[passed]
        exponent = ndtri((1 + LEVEL) / 2) * np.sqrt(variance) / -log_survival
        factor = np.where(n <= flights.longest + 1, np.exp(np.minimum(exponent, 100)), np.nan)
        return np.exp(log_survival * factor), np.exp(log_survival / factor)


def pool_edges(longest: float) -> np.ndarray:
    """1, 2, 3, 4, 6, 8, 11, ..., longest + 1: the first counter of each pool, and the end."""
    firsts = np.round(POOL_RATIO ** np.arange(np.log(longest) / np.log(POOL_RATIO) + 1))
    return np.unique(np.append(firsts[firsts <= longest], longest + 1))


def pooled_turns(flights: Flights) -> dict[str, np.ndarray]:
    """The turn probability in pools of neighbouring counters, with Clopper–Pearson limits."""
    edges = pool_edges(flights.longest)

    def counts(some: Flights) -> tuple[np.ndarray, np.ndarray]:
        return -np.diff(some.turns_from(edges)), -np.diff([some.decisions_from(n) for n in edges])

    turns, decisions = counts(flights)
    # Where animals differ, their decisions are worth fewer independent ones.
    binomial = turns * (decisions - turns) / decisions**3
    between = _jackknife_variance(_jackknife_shifts(flights, counts))
    is_wider = (between > binomial) & (binomial > 0)
    worth = np.divide(binomial, between, out=np.ones(len(turns)), where=is_wider)
    yes, no = worth * turns, worth * (decisions - turns)
    return {
        "first": edges[:-1].astype(int),
        "last": edges[1:].astype(int) - 1,
        "turns": turns.astype(int),
        "decisions": decisions,
        "turn_probability": turns / decisions,
        "low": np.where(yes > 0, betaincinv(yes, no + 1, (1 - LEVEL) / 2), 0.0),
        "high": np.where(no > 0, betaincinv(yes + 1, no, (1 + LEVEL) / 2), 1.0),
    }
