"""Finds the likeliest law within bounds on its parameters, and the errors of its values."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from .kaplan_meier import Flights
from .laws import Law

FLAT = 1e-3  # a parameter that loses less log-likelihood at its bound is not determined
NUDGE = 1e-3  # of a parameter, for its derivatives


class Fit(NamedTuple):
    """A law, its log-likelihood, its number of parameters, and its columns of the fits' table."""

    law: Any
    height: float
    parameters: int
    values: dict[str, float]

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.height


def log_likelihood(law: Law, flights: Flights) -> float:
    """A complete flight tells its length, and a censored one the length that it reached."""
    n, turned, count = flights.n, flights.turned, flights.count
    complete = law.log_mass(n[turned]) @ count[turned]
    return float(complete + law.log_survival(n[~turned] + 1) @ count[~turned])


def likeliest(law_of: Callable[..., Law], flights: Flights, starts: Any, bounds: Any) -> Fit:
    """The highest point that a climb from any of the starts reaches.

    Each error is the larger of two: that from the curvature, which takes flights to be independent,
    and the jackknife's, from how far the top moves without each animal.
    """

    def height(at: np.ndarray, some: Flights = flights) -> float:
        return log_likelihood(law_of(*at), some)

    def slopes(function: Callable[[np.ndarray], Any], at: np.ndarray) -> np.ndarray:
        rises = [np.subtract(function(at + each), function(at - each)) for each in nudges]
        return np.array(rises) / (2 * NUDGE)

    top, is_free = _climb(height, starts, bounds, flights.turns_from(0))
    nudges, law = NUDGE * np.eye(len(top))[is_free], law_of(*top)
    errors = np.full(len(law.values()), np.nan)
    curvature = slopes(lambda at: slopes(height, at), top)
    if is_free.any() and (np.linalg.eigvalsh(curvature) < 0).all():
        covariance = np.linalg.inv(-curvature)
        effects = slopes(lambda at: list(law_of(*at).values().values()), top).T
        variance = np.diag(effects @ covariance @ effects.T)
        if animals := flights.animals():
            pulls = slopes(lambda at: [height(at, own) for own in animals], top)
            shares = [own.turns_from(0) / flights.turns_from(0) for own in animals]
            # One of Newton's steps from the top. An animal takes its share of the curvature along.
            shifts = effects @ covariance @ pulls / (1 - np.array(shares))
            variance = np.maximum(variance, (1 - 1 / len(animals)) * (shifts**2).sum(axis=1))
        errors = np.sqrt(np.where(variance > 0, variance, np.nan))
    values = law.values() | {f"{name}_sem": error for name, error in zip(law.values(), errors)}
    return Fit(law, height(top), len(top), values)


def _climb(height: Callable, starts: Any, bounds: Any, size: float) -> tuple[Any, np.ndarray]:
    """The top, and which of its parameters are free. The others are put at their bounds."""
    settings = {"bounds": bounds, "jac": "3-point", "options": {"ftol": 1e-14, "gtol": 1e-9}}
    inside = np.clip(starts, *np.transpose(bounds))
    climbs = [minimize(lambda at: -height(at) / size, start, **settings) for start in inside]
    top, is_free = min(climbs, key=lambda climb: climb.fun).x, np.ones(len(bounds), bool)
    for k, ends in enumerate(bounds):
        for end in ends:
            at_the_end = np.where(np.arange(len(top)) == k, end, top)
            if is_free[k] and height(at_the_end) > height(top) - FLAT:
                top, is_free[k] = at_the_end, False
    return top, is_free
