"""Finds the top of a log-likelihood within bounds, and the errors of the parameters there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from .kaplan_meier import Flights
from .laws import Law, log_likelihood

Function = Callable[[np.ndarray], float]
Bounds = Sequence[tuple[float, float]]
FLAT = 1e-3  # a parameter that loses less log-likelihood at its bound is not determined
NUDGE = 1e-3  # of a parameter, for its derivatives
NEWTON_STEPS = 3


class Top(NamedTuple):
    """The best parameters. `covariance` is NaN for those that the data do not determine."""

    parameters: np.ndarray
    covariance: np.ndarray

    @property
    def is_known(self) -> np.ndarray:
        """Which parameters the data determine."""
        return np.isfinite(np.diag(self.covariance))


def top(function: Function, starts: Sequence[Sequence[float]], bounds: Bounds) -> Top:
    """The highest point that a climb from any of the starts reaches."""
    low, high = np.transpose(bounds)
    inside = [np.clip(start, low, high) for start in starts]
    scale = 1 + abs(function(inside[0]))  # the optimiser's first step suits values near 1
    options = {"ftol": 1e-14, "gtol": 1e-9}
    climbs = [
        minimize(lambda p: -function(p) / scale, start, bounds=bounds, options=options)
        for start in inside
    ]
    best = min(climbs, key=lambda climb: climb.fun).x

    is_free = np.ones(len(best), bool)
    for k, ends in enumerate(bounds):
        for end in ends:
            at_the_end = np.where(np.arange(len(best)) == k, end, best)
            if is_free[k] and function(at_the_end) > function(best) - FLAT:
                best, is_free[k] = at_the_end, False

    # Newton's steps settle the last digits, in which the climb differs between processors.
    covariance = np.full((len(best), len(best)), np.nan)
    for _ in range(NEWTON_STEPS if is_free.any() else 0):
        slope, curvature = _derivatives(function, best, np.flatnonzero(is_free))
        if not (np.linalg.eigvalsh(curvature) < 0).all():
            break
        covariance[np.ix_(is_free, is_free)] = inverse = np.linalg.inv(-curvature)
        better = best.copy()
        better[is_free] += inverse @ slope
        if (
            (better < low).any()
            or (better > high).any()
            or function(better) < function(best) - FLAT
        ):
            break
        best = better
    return Top(best, covariance)


def errors(
    top: Top, law_of: Callable[[np.ndarray], Law], flights: Flights, slopes: np.ndarray
) -> np.ndarray:
    """The standard errors of `slopes @ parameters`, with the undetermined parameters held fixed.

    Each is the larger of two: that from the curvature, which takes flights to be independent, and
    the jackknife's, from how far the top moves without each animal.
    """
    covariance = np.nan_to_num(top.covariance)
    variance = np.diag(slopes @ covariance @ slopes.T)
    if not flights.animals:
        return np.sqrt(variance)

    def heights(parameters: np.ndarray) -> np.ndarray:
        return np.array([log_likelihood(law_of(parameters), own) for own in flights.animals])

    turns = np.array([own.ended_counts.sum() for own in flights.animals])
    nudges = NUDGE * np.diag(top.is_known)
    pulls = [heights(top.parameters + a) - heights(top.parameters - a) for a in nudges]
    # One of Newton's steps from the top. An animal takes its share of the curvature with it.
    shifts = slopes @ covariance @ np.array(pulls) / (2 * NUDGE) / (1 - turns / turns.sum())
    jackknife = (1 - 1 / len(turns)) * (shifts**2).sum(axis=1)
    return np.sqrt(np.maximum(variance, jackknife))


def _derivatives(
    function: Function, at: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the Hessian in the free parameters, by central differences."""
    nudges = NUDGE * np.eye(len(at))[free]
    slope = np.array([function(at + a) - function(at - a) for a in nudges]) / (2 * NUDGE)
    curvature = np.empty((len(free), len(free)))
    for i, a in enumerate(nudges):
        for j, b in enumerate(nudges[: i + 1]):
            alike = function(at + a + b) + function(at - a - b)
            opposed = function(at + a - b) + function(at - a + b)
            curvature[i, j] = curvature[j, i] = (alike - opposed) / (2 * NUDGE) ** 2
    return slope, curvature
