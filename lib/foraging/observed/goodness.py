"""A test of fit that allows for censoring: are turns as frequent as a law says, at every counter?

In pools of neighbouring counters, the turns that were seen are set against those that the law
expects of the flights at risk. That gives a χ², with a degree of freedom less for each parameter.
"""

import numpy as np
from scipy.special import chdtrc

from .kaplan_meier import Flights, pool_edges
from .likelihood import Fit

LEAST_VARIANCE = 5  # of a pool's turns; pools are joined until they have it, for χ² to hold
CELL_RATIO = 1.002  # far out, counters this near each other are taken together


def chi_squared_test(fit: Fit, flights: Flights, shortest: int, move: float) -> dict[str, float]:
    """At a steady speed lengths crowd near whole moves, so pools are parted between those."""
    span = float(flights.longest - shortest + 1)
    moves = np.round(shortest / move) + pool_edges(span / move + 1)[1:] - 1.5
    pools = np.append(shortest, np.ceil(move * moves[move * moves < flights.longest]))
    n_cells = int(np.log(span + 1) / np.log(CELL_RATIO)) + 2
    cells = np.union1d(np.round(np.geomspace(1, span + 1, n_cells)) + shortest - 1, pools)

    at_risk, chance = flights.at_risk(cells[:-1]), -np.expm1(np.diff(fit.law.log_survival(cells)))
    excess = -np.diff(flights.turns_from(cells)) - at_risk * chance
    variance = at_risk * chance * (1 - chance)
    firsts = [
        0
    ]  # each pool takes in the next until it is large enough, and the last takes the rest
    for edge in [*np.searchsorted(cells, pools), len(variance)]:
        if variance[firsts[-1] : edge].sum() >= LEAST_VARIANCE:
            firsts.append(edge)
    excess, variance = np.add.reduceat([excess, variance], np.array(firsts[:-1], int), axis=1)

    chi_squared, freedom = float(np.sum(excess**2 / variance)), max(0, len(excess) - fit.parameters)
    p_value = float(chdtrc(freedom, chi_squared)) if freedom else np.nan
    return {"chi_squared": chi_squared, "freedom": freedom, "p_value": p_value}
