"""Where the tail of the flights begins, and whether it has an exponent there."""

import numpy as np
import pandas as pd

from . import families, goodness
from .kaplan_meier import Flights

FROM_MOVES = 20  # the recording distorts shorter flights
MOST = 600  # flights: more would show what is left of that distortion, which falls as 1 / length
PLENTY, ENOUGH, FEWEST = 100, 20, 5  # flights: to be fairly sure of an exponent, to fit, to quote
FALL, RISE = -4, 2.6  # standard errors by which a level beta may drift; missed turns make it fall
LEAD, LAG = 4, 10  # of AIC: a power law must beat one exponential, and be not far behind two


def start(sample: pd.DataFrame, move: float) -> float:
    """The least length to fit from. It lies well above the shortest that the animal flies."""
    if np.isnan(move):
        return float(sample.length[sample.length > 0].median())
    moves = sample.length[~sample.censored] / move
    least = np.fmax(FROM_MOVES, 2 * moves[sample.moves > 2].median())
    is_too_low = moves.rank(ascending=False) > MOST * (moves / least) ** 2
    return move * (np.round(np.fmax(least, moves[is_too_low].max())) - 0.5)


def within_reach(flights: Flights, least: int) -> int:
    """`least`. If too few flights get there, the laws are fitted from a half or a quarter of it."""
    for shortest in _doubled(least, -2, 1)[::-1]:
        if flights.turns_from(shortest) >= ENOUGH:
            return shortest
    raise ValueError(f"no law can be fitted, since {_lack(flights, least)}")


def doubt(family: str, fits: dict, p: float, flights: Flights, least: int, unit: float) -> str:
    """Why a power law has no exponent; empty if it has one. `p` is from its test of fit."""
    own, fit_of = fits[family], families.FAMILIES[family]
    lengths = [n for n in _doubled(least, -4, 4) if n > 1 and flights.turns_from(n + 1) >= FEWEST]
    is_short = own.law.shortest < least
    drifts = not FALL < goodness.drift(own.law, flights) < RISE
    is_exponential = own.aic > fits["exponential"].aic - LEAD
    if (is_short or is_exponential) and lengths and not drifts:  # shorter flights may show why
        shorter = flights.where(flights.n >= lengths[0])
        drifts = goodness.drift(fit_of(shorter, lengths[0]).law, shorter) > RISE
    if drifts:
        betas = {unit * n: fit_of(flights.where(flights.n >= n), n).law.beta for n in lengths}
        listed = ", ".join(f"{beta:.2f} from {length:g}" for length, beta in betas.items())
        reason = f"it does not level off as shortest rises ({listed})"
    elif is_short:
        reason = "too few flights are long"
    elif is_exponential or own.aic > fits["biexponential"].aic + LAG:
        reason = "one or two exponential laws fit about as well, or better"
    elif p < 0.001:
        reason = "this law fails its test of fit"
    elif own.law.limit < 10 * least:
        reason = "this law would hold over less than a decade of lengths"
    else:
        return ""
    is_scarce = flights.turns_from(least) < 0.9 * PLENTY
    return f"no beta, since {reason}" + f", and {_lack(flights, least)}" * bool(is_scarce)


def _doubled(length: int, first: int, end: int) -> list[int]:
    return np.unique(np.ceil(length * 2.0 ** np.arange(first, end)).astype(int)).tolist()


def _lack(flights: Flights, least: int) -> str:
    have = int(flights.turns_from(least))
    return (
        f"the record is short: it has {have} complete flights that are long enough, and {PLENTY} "
        f"would take {round(PLENTY / (have + 3), 1):g} times as much track or more"
    )
