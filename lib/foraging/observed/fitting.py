"""Fits four families of policies to observed flights, by maximum likelihood."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from threadpoolctl import threadpool_limits

from ..policy import Policy
from ..support import checks, kaplan_meier
from ..support.kaplan_meier import Flights
from . import goodness, likelihood
from .laws import Exponential, Law, Mixture, PowerLaw, TruncatedLevy, log_likelihood

COLUMNS = """beta beta_sem d1 d1_sem d2 d2_sem w1 w1_sem limit limit_high flights log_likelihood aic
    delta_aic chi_squared freedom p_value note policy""".split()
BETAS, TRUNCATED_BETAS = (0.003, 20.0), (-6.0, 20.0)  # the ranges that are searched
SHORTEST_SCALE = 0.05  # with it, all but 2 in 10^9 flights end at their first step
FAR = 1e6  # times the longest flight: a scale or a limit that is as good as infinite
LOG_ODDS = (-12.0, 12.0)
LIMIT_DROP = 3.0  # of the log-likelihood at `limit_high`: e ** -3 is 5%
NOT_DETERMINED = "the flights do not determine "


class Fit(NamedTuple):
    """One family's best law. `values` has its columns of the table."""

    law: Law
    policy: Policy
    parameters: int
    values: dict[str, float]


def fit_flights(
    lengths: ArrayLike, censored: ArrayLike | None = None, step: float = 1, shortest: int = 1
) -> pd.DataFrame:
    """The rows exponential, biexponential, levy and truncated_levy, each with its best fit.

    lengths, censored, step: as in `Policy.from_flights`.
    shortest: in steps. Shorter flights are left out, and the laws are fitted to the rest alone.

    The parameters are in steps: d1 (also the exponential's scale), d2, w1, beta and limit. The
    paper's beta is the ecologists' μ less 1. Each has a standard error in NAME_sem, except that
    `limit_high` is the limit's 95% upper bound. An error that cannot be had is NaN, and `note`
    says why. `aic` ranks the fits, and a small `p_value` says that one is bad, even if it is the
    best. `policy` is the fitted law as a `Policy`, over all lengths from 1.
    """
    shortest = checks.count("shortest", shortest)
    every_flight = kaplan_meier.read(lengths, censored, step)
    flights = every_flight.from_length(shortest)
    if not flights.ended.size:
        longest = f"at most {every_flight.ended[-1]:.0f}, the steps of the longest complete flight"
        raise checks.error("shortest", shortest, longest)
    if flights.longest == shortest and not flights.reached.size:
        raise ValueError(
            f"all flights that are fitted have the length {shortest} in steps of {step:g}, which "
            "tells no law from another. Take a smaller step, or a smaller shortest"
        )

    exponential = _exponential(flights, shortest)
    with threadpool_limits(1):  # on such small arrays, threads only wait for each other
        fits = {
            "exponential": exponential,
            "biexponential": _biexponential(flights, shortest, exponential),
            "levy": _levy(flights, shortest),
            "truncated_levy": _truncated_levy(flights, shortest),
        }
    rows = [_row(fit, flights, shortest) for fit in fits.values()]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="family"), COLUMNS)
    return table.assign(delta_aic=table.aic - table.aic.min())


def _row(fit: Fit, flights: Flights, shortest: int) -> dict[str, Any]:
    height = float(log_likelihood(fit.law, flights))
    test = goodness.chi_squared_test(fit.law, flights, shortest, fit.parameters)
    unknown = [name.partition("_")[0] for name, v in fit.values.items() if not np.isfinite(v)]
    notes = [NOT_DETERMINED + ", ".join(unknown)] if unknown else []
    if not test["freedom"]:
        notes.append("too few flights or lengths for a test of fit")
    return {
        **fit.values,
        "flights": round(float(flights.at_risk(shortest))),
        "log_likelihood": height,
        "aic": 2 * fit.parameters - 2 * height,
        **test,
        "note": "; ".join(notes),
        "policy": fit.policy,
    }


def _exponential(flights: Flights, shortest: int) -> Fit:
    """Each decision is a turn with the same chance, so the share of turns is the estimate."""
    decisions = flights.decisions_from(shortest)
    chance = flights.turns_from(shortest) / decisions
    d = -1 / np.log1p(-chance)
    d_sem = d**2 * np.sqrt(chance / (1 - chance) / decisions)
    return Fit(Exponential(d, shortest), Policy.constant(chance), 1, {"d1": d, "d1_sem": d_sem})


def _biexponential(flights: Flights, shortest: int, single: Fit) -> Fit:
    """The search is over ln d1, ln d2 and the log-odds, from several starts."""

    def law_of(parameters: np.ndarray) -> Mixture:
        d1, d2 = np.exp(parameters[:2])
        return Mixture(Exponential(d1, shortest), Exponential(d2, shortest), parameters[2])

    def height(parameters: np.ndarray) -> float:
        return log_likelihood(law_of(parameters), flights)

    d, longest = single.values["d1"], flights.longest - shortest + 1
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
        return Fit(single.law, Policy.biexponential(d, d, 1), 3, values)
    if top.parameters[0] > top.parameters[1]:  # the first scale is the short one
        swap, signs = [1, 0, 2], np.array([1, 1, -1])
        covariance = top.covariance[np.ix_(swap, swap)] * np.outer(signs, signs)
        top = likelihood.Top(top.parameters[swap] * signs, covariance)

    law = law_of(top.parameters)
    d1, d2, w1 = law.first.d, law.second.d, law.w1
    w1_slope = w1 * (1 - w1) * np.array([-(shortest - 1) / d1, (shortest - 1) / d2, 1])
    is_known = np.isfinite(top.errors)
    w1_variance = w1_slope @ np.nan_to_num(top.covariance) @ w1_slope
    can_tell_w1 = is_known[2] and (is_known[0] or shortest == 1)
    values = {"d1": d1, "d1_sem": d1 * top.errors[0], "d2": d2, "d2_sem": d2 * top.errors[1]}
    values |= {"w1": w1, "w1_sem": np.sqrt(w1_variance) if can_tell_w1 else np.nan}
    return Fit(law, Policy.biexponential(d1, d2, w1), 3, values)


def _levy(flights: Flights, shortest: int) -> Fit:
    def height(parameters: np.ndarray) -> float:
        return log_likelihood(PowerLaw(parameters[0], np.inf, shortest), flights)

    top = likelihood.top(height, [[1.0]], [BETAS])
    beta = float(top.parameters[0])
    values = {"beta": beta, "beta_sem": top.errors[0]}
    return Fit(PowerLaw(beta, np.inf, shortest), Policy.levy(beta), 1, values)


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
    values = {"beta": beta, "beta_sem": top.errors[0], "limit": limit, "limit_high": limit_high}
    return Fit(PowerLaw(beta, limit, shortest), TruncatedLevy(beta, int(limit)), 2, values)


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
