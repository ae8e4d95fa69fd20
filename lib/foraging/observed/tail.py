"""Where the tail of the flights begins, and whether it has an exponent there."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from .families import FAMILIES
from .kaplan_meier import Flights
from .likelihood import Fit, log_likelihood

POWER_LAWS = "levy", "truncated_levy"
FROM_MOVES = 20  # the recording distorts shorter flights
MOST = 600  # flights: more would show what is left of that distortion, which falls as 1 / length
PLENTY, ENOUGH, FEWEST = 100, 20, 5  # flights: to be fairly sure of an exponent, to try, to compare
SIGMAS = 3  # beta has levelled off if it moves by less, in standard errors of the change
LEAD, LAG = 4, 10  # of AIC: a power law must beat one exponential, and be not far behind two


def start(sample: pd.DataFrame, move: float) -> float:
    """The least length to fit from. It lies well above the shortest that the animal flies."""
    if np.isnan(move):
        return float(sample.length[sample.length > 0].median())
    moves = sample.length[~sample.censored] / move
    least = np.fmax(FROM_MOVES, 2 * moves[sample.length > 2 * sample.move].median())
    is_too_low = moves.rank(ascending=False) > MOST * (moves / least) ** 2
    return move * (np.round(np.fmax(least, moves[is_too_low].max())) - 0.5)


def search(flights: Flights, least: int, unit: float) -> tuple[int, dict[str, str]]:
    """The first of `least`, twice that, ... to have an exponent, and why a law has none there."""
    doubled = np.unique(np.ceil(least * 2.0 ** np.arange(-4, 30)).astype(int)).tolist()
    rungs = [n for n in doubled if flights.turns_from(n + 1) >= FEWEST]
    full = [n for n in rungs if flights.turns_from(n) >= ENOUGH]

    @cache
    def fit(family: str, shortest: int) -> Fit:
        return FAMILIES[family](flights.from_length(shortest), shortest)

    def drift(family: str, low: int) -> str:
        """By likelihood ratios. Two fits share flights, and so differ less by chance."""
        higher = [n for n in rungs if low < n <= 8 * low]
        for high in higher:
            law = replace(fit(family, low).law, shortest=high)
            loss = fit(family, high).height - log_likelihood(law, flights.from_length(high))
            if 2 * loss > SIGMAS**2 * (1 - flights.turns_from(high) / flights.turns_from(low)):
                betas = {n: fit(family, n).values["beta"] for n in [low, *higher]}
                listed = ", ".join(f"{beta:.2f} from {unit * n:g}" for n, beta in betas.items())
                return f"it does not level off as shortest rises ({listed})"
        return ""

    def doubt(family: str, shortest: int) -> str:
        """Empty, if there is none."""
        own = fit(family, shortest)
        if reason := drift(family, shortest):
            return reason
        if own.aic > fit("exponential", shortest).aic - LEAD:
            below = rungs[max(0, rungs.index(shortest) - 1)]
            return drift(family, below) or "an exponential law fits about as well, or better"
        if own.values.get("limit", np.inf) < 10 * shortest:
            return "this law would hold over less than a decade of lengths"
        return "two exponentials fit far better" * (
            own.aic > fit("biexponential", shortest).aic + LAG
        )

    doubts = {}
    for shortest in [n for n in full if n >= least]:
        doubts[shortest] = {name: why for name in POWER_LAWS if (why := doubt(name, shortest))}
        if len(doubts[shortest]) < len(POWER_LAWS):
            return shortest, doubts[shortest]
    have = int(flights.turns_from(least))
    lack = (
        f"the record is short: it has {have} complete flights from shortest={unit * least:g} up, "
        f"and {PLENTY} would take about {PLENTY / (have + 1):.1f} times as much track"
    )
    if doubts:
        and_lack = f", and {lack}" * (have < PLENTY - 10)
        return least, {name: why + and_lack for name, why in doubts[least].items()}
    if drifts := [why for n in full[-3:] if (why := drift("levy", n))]:
        return full[-1], {"levy": f"{drifts[0]}, and {lack}", "truncated_levy": lack}
    if have >= ENOUGH / 2:
        return least, dict.fromkeys(POWER_LAWS, lack)
    raise ValueError(f"no law can be fitted, since {lack}, or less noise and fewer gaps")
