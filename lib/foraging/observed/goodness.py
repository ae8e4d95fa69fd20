"""Tests of fit that allow for censoring: are turns as frequent as a law says, at every counter?

The turns that were seen are set against those that the law expects of the flights at risk.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from .kaplan_meier import Flights, pool_edges
from .laws import Law, PowerLaw
from .likelihood import NUDGE, Fit

LEAST_VARIANCE = 5  # of a pool's turns; pools are joined until they have it, for χ² to hold
CELL_RATIO = 1.002  # far out, counters this near each other are taken together


def chi_squared_test(fit: Fit, flights: Flights, shortest: int, move: float) -> dict[str, float]:
    """In pools of counters. At a steady speed lengths crowd near whole moves, so none is split."""
    edges = pool_edges((flights.longest - shortest) / move + 2)[1:]
    moves = np.round(shortest / move) + edges - 1.5
    pools = np.append(shortest, np.ceil(move * moves[move * moves < flights.longest]))
    cells = np.union1d(_cells(flights, shortest), pools)
    _, excess, variance = _turns(fit.law, flights, cells)
    firsts = [0]  # each pool takes in the next until it is large enough, and the last the rest
    for edge in [*np.searchsorted(cells, pools), len(variance)]:
        if variance[firsts[-1] : edge].sum() >= LEAST_VARIANCE:
            firsts.append(edge)
    excess, variance = np.add.reduceat([excess, variance], np.array(firsts[:-1], int), axis=1)
    chi_squared, freedom = float(np.sum(excess**2 / variance)), max(0, len(excess) - fit.parameters)
    p_value = float(chdtrc(freedom, chi_squared)) if freedom else np.nan
    return {"chi_squared": chi_squared, "freedom": freedom, "p_value": p_value}


@np.errstate(invalid="ignore")  # flights of one length give NaN
def drift(law: PowerLaw, flights: Flights) -> float:
    """By how many standard errors beta rises with ln L, in a score test."""
    cells = _cells(flights, law.shortest)
    chance, excess, variance = _turns(law, flights, cells)
    of_beta = _turns(replace(law, beta=law.beta + NUDGE), flights, cells)[0] / chance - 1
    of_rise = of_beta * np.log(cells[:-1] / law.shortest)
    of_rise -= of_beta * (of_rise * of_beta @ variance) / (of_beta**2 @ variance)  # beta is fitted
    return float(of_rise @ excess / np.sqrt(of_rise**2 @ variance))


def _cells(flights: Flights, shortest: int) -> np.ndarray:
    span = float(flights.longest - shortest + 2)
    n_cells = int(np.log(span) / np.log(CELL_RATIO)) + 2
    return np.unique(np.round(np.geomspace(1, span, n_cells))) + shortest - 1


def _turns(law: Law, flights: Flights, cells: np.ndarray) -> tuple[np.ndarray, ...]:
    """In each cell, the law's chance of a turn, the excess of those seen, and its variance."""
    at_risk, chance = flights.at_risk(cells[:-1]), -np.expm1(np.diff(law.log_survival(cells)))
    excess = -np.diff(flights.turns_from(cells)) - at_risk * chance
    return chance, excess, at_risk * chance * (1 - chance)
