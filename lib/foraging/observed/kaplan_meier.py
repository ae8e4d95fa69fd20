"""Observed flights on whole steps, some of them censored, and their Kaplan–Meier estimate.

A flight is *at risk* at counter n if we saw whether it turned there. The estimate of the turn
probability is the share of those that did. The flights of one animal are not independent, so the
limits are also found by leaving out each animal in turn (the jackknife), and the wider ones count.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from ..support import checks

TAIL_FLIGHTS = 10  # the longest complete flights, whose rate of turning goes on beyond the data
LEVEL = 0.95  # of bands and intervals
POOL_RATIO = 2**0.5  # between the first counters of neighbouring pools


@dataclass(frozen=True, eq=False)
class Flights:
    """The distinct lengths of some flights, in steps and in rising order.

    ended, ended_counts: the lengths of complete flights, and how many have each.
    reached, reached_counts: the counters that censored flights are known to have reached. One that
        was lost 40% into a step counts 0.4 as having gone on after that step, and 0.6 as not seen.
    animals: the same for each animal, if several have a complete flight.
    """

    ended: np.ndarray
    ended_counts: np.ndarray
    reached: np.ndarray
    reached_counts: np.ndarray
    animals: tuple["Flights", ...] = ()

    @property
    def longest(self) -> int:
        """The highest counter at which a flight is at risk."""
        return int(max(self.ended[-1], self.reached.max(initial=0) - 1))

    def from_length(self, shortest: int) -> "Flights":
        """Those that are at risk at counter `shortest`."""
        ended, reached = self.ended >= shortest, self.reached > shortest
        everyone = Flights(
            self.ended[ended],
            self.ended_counts[ended],
            self.reached[reached],
            self.reached_counts[reached],
        )
        animals = [own.from_length(shortest) for own in self.animals]
        return everyone.with_animals([own for own in animals if own.at_risk(shortest)])

    def with_animals(self, animals: Sequence["Flights"]) -> "Flights":
        """The same, with each animal's own flights, unless leaving one out would leave no turn."""
        have_turned = sum(own.ended.size > 0 for own in animals)
        return replace(self, animals=tuple(animals)) if have_turned > 1 else self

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


def turn_probabilities(flights: Flights) -> np.ndarray:
    """The Kaplan–Meier estimate from n = 1. Its last value holds for all higher counters."""
    ended = flights.ended[flights.ended <= checks.MAX_STEPS]  # no walk is longer than that
    last = flights.longest if flights.longest <= checks.MAX_STEPS else int(ended.max(initial=0))
    turn = np.zeros(last + 1)
    turn[ended.astype(int) - 1] = flights.ended_counts[: len(ended)] / flights.at_risk(ended)
    if last < flights.longest:  # the others go on for longer than any walk
        return turn
    if turn[last - 1] == 1:  # the longest flight was seen to end
        return turn[:last]
    start = flights.ended[flights.turns_from(flights.ended + 1) < TAIL_FLIGHTS][0]
    turn[last] = flights.turns_from(start) / flights.decisions_from(start)
    return turn


def _jackknife_shifts(
    flights: Flights, counts: Callable[[Flights], tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """(animal, rate): how far each rate falls without that animal. `counts` are its two parts."""
    turns, decisions = counts(flights)
    shifts = np.zeros((len(flights.animals), len(turns)))
    for shift, own in zip(shifts, flights.animals):
        own_turns, own_decisions = counts(own)
        others = decisions - own_decisions
        excess = own_turns - own_decisions * turns / decisions
        np.divide(excess, others, out=shift, where=others > 1e-9 * decisions)
    return shifts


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

    def counts(some: Flights) -> tuple[np.ndarray, np.ndarray]:
        at = flights.ended
        return some.turns_from(at) - some.turns_from(at + 1), some.at_risk(at)

    turns, at_risk = counts(flights)
    passed = np.searchsorted(flights.ended, n)  # the lengths below n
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
