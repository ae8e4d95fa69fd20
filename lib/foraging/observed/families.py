"""The likeliest law of each of the four families, for flights of `shortest` steps or more."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from .kaplan_meier import Flights
from .laws import Exponential, Mixture, PowerLaw
from .likelihood import FLAT, Fit, likeliest, log_likelihood

BETAS, TRUNCATED_BETAS, LOG_ODDS = (0.003, 20.0), (-6.0, 20.0), (-12.0, 12.0)  # are searched
SHORTEST_SCALE = 0.05  # with it, all but 2 in 10^9 flights end at their first step
FAR = np.log(1e6)  # of a ratio to the longest flight: such a scale or limit is as good as infinite
LIMIT_DROP = 3.0  # of the log-likelihood at `limit_high`: e ** -3 is 5%


def exponential(flights: Flights, shortest: int) -> Fit:
    """Each decision is a turn with the same chance, so the share of turns is the estimate."""
    log_d = -np.log(-np.log1p(-flights.turns_from(shortest) / flights.decisions_from(shortest)))
    bounds = [(log_d - FAR, log_d + FAR)]
    return likeliest(lambda log_d: Exponential(np.exp(log_d), shortest), flights, [[log_d]], bounds)


def biexponential(flights: Flights, shortest: int) -> Fit:
    """The search is over ln d1, ln d2 and the log-odds, from several starts."""

    def law_of(log_d1: float, log_d2: float, log_odds: float) -> Mixture:
        first, second = (Exponential(d, shortest) for d in np.exp([log_d1, log_d2]))
        return Mixture(first, second, log_odds)

    single = exponential(flights, shortest)
    d, longest = single.values["d1"], float(flights.longest - shortest + 1)
    # A scale far below `shortest` would put w1 nearer to 1 than a float can.
    scales = np.log(min(max(SHORTEST_SCALE, (shortest - 1) / 15), d)), np.log(longest) + FAR
    guesses = [(d / 3, 3 * d, 0), (d / 30, d, -2), (d, longest, 4), (1, longest / 3, 2)]
    starts = [(np.log(d1), np.log(d2), log_odds) for d1, d2, log_odds in guesses]
    fit = likeliest(law_of, flights, starts, [scales, scales, LOG_ODDS])
    if fit.height < single.height + FLAT:
        values = dict.fromkeys(fit.values, np.nan) | {"d1": d, "d2": d, "w1": 1.0}
        return single._replace(parameters=3, values=values)
    is_at_a_bound = np.isnan(fit.values["d1_sem"]) and shortest > 1  # which then sets w1 too
    return fit._replace(values=fit.values | {"w1_sem": np.nan}) if is_at_a_bound else fit


def levy(flights: Flights, shortest: int) -> Fit:
    return likeliest(lambda beta: PowerLaw(beta, np.inf, shortest), flights, [[1.0]], [BETAS])


def truncated_levy(flights: Flights, shortest: int) -> Fit:
    """The limit is the lowest that the flights allow, unless censored ones ask for more room."""
    lowest = np.max(flights.n + ~flights.turned) + 1

    def law_of(beta: float, log_room: float) -> PowerLaw:
        return PowerLaw(beta, lowest * np.exp(log_room), shortest)

    def above_the_drop(log_room: float) -> float:
        """How far the best law with this limit lies above the height at `limit_high`."""
        best = minimize_scalar(
            lambda beta: -log_likelihood(law_of(beta, log_room), flights), bounds=TRUNCATED_BETAS
        )
        return -best.fun - (fit.height - LIMIT_DROP)

    fit = likeliest(law_of, flights, [[0.5, 0.01]], [TRUNCATED_BETAS, (0, FAR)])
    limit, high = np.round(fit.law.limit), np.inf
    if above_the_drop(FAR) < 0:
        high = lowest * np.exp(brentq(above_the_drop, np.log(limit / lowest), FAR, xtol=1e-4))
    law = PowerLaw(fit.values["beta"], limit, shortest)
    values = fit.values | {"limit": limit, "limit_high": np.round(high)}
    return Fit(law, log_likelihood(law, flights), 2, values)


FAMILIES = {each.__name__: each for each in (exponential, biexponential, levy, truncated_levy)}
