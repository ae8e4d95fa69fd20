"""Finds the likeliest law of each of the four families, for flights on whole steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from threadpoolctl import threadpool_limits

from . import likelihood
from .kaplan_meier import Flights
from .laws import Exponential, Law, Mixture, PowerLaw, log_likelihood

BETAS, TRUNCATED_BETAS = (0.003, 20.0), (-6.0, 20.0)  # the ranges that are searched
SHORTEST_SCALE = 0.05  # with it, all but 2 in 10^9 flights end at their first step
FAR = 1e6  # times the longest flight: a scale or a limit that is as good as infinite
LOG_ODDS = (-12.0, 12.0)
LIMIT_DROP = 3.0  # of the log-likelihood at `limit_high`: e ** -3 is 5%


class Fit(NamedTuple):
    """One family's best law. `values` has its columns of the table."""

    law: Law
    parameters: int
    values: dict[str, float]


def best_fits(flights: Flights, shortest: int) -> dict[str, Fit]:
    """Each family's fit to flights of `shortest` steps or more."""
    exponential = _exponential(flights, shortest)
    with threadpool_limits(1):  # on such small arrays, threads only wait for each other
        return {
            "exponential": exponential,
            "biexponential": _biexponential(flights, shortest, exponential),
            "levy": _levy(flights, shortest),
            "truncated_levy": _truncated_levy(flights, shortest),
        }


def _error(top: likelihood.Top, law_of: Callable[[np.ndarray], Law], flights: Flights) -> float:
    """Of a law's only parameter."""
    return likelihood.errors(top, law_of, flights, np.eye(1))[0] if top.is_known[0] else np.nan


def _exponential(flights: Flights, shortest: int) -> Fit:
    """Each decision is a turn with the same chance, so the share of turns is the estimate."""
    decisions = flights.decisions_from(shortest)
    chance = flights.turns_from(shortest) / decisions
    d = -1 / np.log1p(-chance)
    log_d_variance = d**2 * chance / (1 - chance) / decisions
    top = likelihood.Top(np.log([d]), np.array([[log_d_variance]]))
    d_sem = d * _error(top, lambda log_d: Exponential(np.exp(log_d[0]), shortest), flights)
    return Fit(Exponential(d, shortest), 1, {"d1": d, "d1_sem": d_sem})


def _biexponential(flights: Flights, shortest: int, single: Fit) -> Fit:
    """The search is over ln d1, ln d2 and the log-odds, from several starts."""

    def law_of(parameters: np.ndarray) -> Mixture:
        d1, d2 = np.exp(parameters[:2])
        return Mixture(Exponential(d1, shortest), Exponential(d2, shortest), parameters[2])

    def height(parameters: np.ndarray) -> float:
        return log_likelihood(law_of(parameters), flights)

    d, longest = single.values["d1"], float(flights.longest - shortest + 1)
    # A scale far below `shortest` would put w1 nearer to 1 than a float can.
    smallest = min(max(SHORTEST_SCALE, (shortest - 1) / 15), d)
    scales = np.log(smallest), np.log(FAR * longest)
    guesses = [(d / 3, 3 * d, 0), (d / 30, d, -2), (d, longest, 4), (1, longest / 3, 2)]
    starts = [(np.log(d1), np.log(d2), log_odds) for d1, d2, log_odds in guesses]
    top = likelihood.top(height, starts, [scales, scales, LOG_ODDS])

    if height(top.parameters) < log_likelihood(single.law, flights) + likelihood.FLAT:
        values = {"d1": d, "d2": d, "w1": 1.0} | dict.fromkeys(
            ["d1_sem", "d2_sem", "w1_sem"], np.nan
        )
        return Fit(single.law, 3, values)
    if top.parameters[0] > top.parameters[1]:  # the first scale is the short one
        swap, signs = [1, 0, 2], np.array([1, 1, -1])
        covariance = top.covariance[np.ix_(swap, swap)] * np.outer(signs, signs)
        top = likelihood.Top(top.parameters[swap] * signs, covariance)

    law = law_of(top.parameters)
    d1, d2, w1 = law.first.d, law.second.d, law.w1
    w1_slope = w1 * (1 - w1) * np.array([-(shortest - 1) / d1, (shortest - 1) / d2, 1])
    slopes = np.array([[d1, 0, 0], [0, d2, 0], w1_slope])
    is_known = top.is_known & [True, True, top.is_known[0] or shortest == 1]
    errors = np.where(is_known, likelihood.errors(top, law_of, flights, slopes), np.nan)
    values = {"d1": d1, "d2": d2, "w1": w1} | dict(zip(["d1_sem", "d2_sem", "w1_sem"], errors))
    return Fit(law, 3, values)


def _levy(flights: Flights, shortest: int) -> Fit:
    def law_of(parameters: np.ndarray) -> PowerLaw:
        return PowerLaw(float(parameters[0]), np.inf, shortest)

    top = likelihood.top(lambda beta: log_likelihood(law_of(beta), flights), [[1.0]], [BETAS])
    law = law_of(top.parameters)
    return Fit(law, 1, {"beta": law.beta, "beta_sem": _error(top, law_of, flights)})


def _truncated_levy(flights: Flights, shortest: int) -> Fit:
    """Each beta is judged at its own best limit, so that its error allows for the limit's."""
    lowest = max(flights.ended[-1], flights.reached.max(initial=0)) + 1

    def height(parameters: np.ndarray) -> float:
        return _best_limit(parameters[0], flights, shortest, lowest)[1]

    top = likelihood.top(height, [[0.5]], [TRUNCATED_BETAS])
    beta = float(top.parameters[0])
    limit, top_height = _best_limit(beta, flights, shortest, lowest)

    def above_the_drop(log_factor: float) -> float:
        """How far the best law with a higher limit lies above the height at `limit_high`."""
        higher = np.round(limit * np.exp(log_factor))
        best = minimize_scalar(
            lambda beta: -log_likelihood(PowerLaw(beta, higher, shortest), flights),
            bounds=TRUNCATED_BETAS,
        )
        return -best.fun - (top_height - LIMIT_DROP)

    limit_high = np.inf
    if above_the_drop(np.log(FAR)) < 0:
        limit_high = np.round(limit * np.exp(brentq(above_the_drop, 0, np.log(FAR), xtol=1e-4)))
    beta_sem = _error(top, lambda beta: PowerLaw(beta[0], limit, shortest), flights)
    values = {"beta": beta, "beta_sem": beta_sem, "limit": limit, "limit_high": limit_high}
    return Fit(PowerLaw(beta, limit, shortest), 2, values)


def _best_limit(beta: float, flights: Flights, shortest: int, lowest: float) -> tuple[float, float]:
    """The likeliest limit and its log-likelihood, from ever finer grids.

    That is the lowest limit that the flights allow, unless censored ones ask for more room.
    """
    low, high = 1.0, FAR * lowest if flights.reached.size else 1.0
    for _ in range(4):
        room = np.unique(np.round(np.geomspace(low, high, 25)))
        limits = lowest - 1 + room
        heights = log_likelihood(PowerLaw(beta, limits[:, None], shortest), flights)
        best = heights.argmax()
        low, high = room[max(best - 1, 0)], room[min(best + 1, len(room) - 1)]
        if high - low <= 2:
            break
    return float(limits[best]), float(heights[best])
