"""A test of fit that allows for censoring: are turns as frequent as a law says, at every counter?

In pools of neighbouring counters, the turns that were seen are set against those that the law
expects of the flights at risk. That gives a χ², with a degree of freedom less for each parameter.
"""

import numpy as np
from scipy.special import chdtrc

from .kaplan_meier import Flights, pool_edges
from .laws import Law

LEAST_VARIANCE = 5  # of a pool's turns; pools are joined until they have it, for χ² to hold
CELL_RATIO = 1.002  # far out, counters this near each other are taken together


def chi_squared_test(
    law: Law, flights: Flights, shortest: int, parameters: int
) -> dict[str, float]:
    """chi_squared, its degrees of freedom, and p_value, which is NaN if there are none."""
    span = float(flights.longest - shortest + 1)
    pools = pool_edges(span) + shortest - 1
    n_cells = int(np.log(span + 1) / np.log(CELL_RATIO)) + 2
    cells = np.union1d(np.round(np.geomspace(1, span + 1, n_cells)) + shortest - 1, pools)

    at_risk, chance = flights.at_risk(cells[:-1]), -np.expm1(np.diff(law.log_survival(cells)))
    excess = -np.diff(flights.turns_from(cells)) - at_risk * chance
    variance = at_risk * chance * (1 - chance)
    firsts = np.searchsorted(cells, pools[:-1])
    excess, variance = _joined(np.add.reduceat(excess, firsts), np.add.reduceat(variance, firsts))

    chi_squared, freedom = float(np.sum(excess**2 / variance)), max(0, len(excess) - parameters)
    p_value = float(chdtrc(freedom, chi_squared)) if freedom else np.nan
    return {"chi_squared": chi_squared, "freedom": freedom, "p_value": p_value}


def _joined(excess: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pool takes in the next until it is large enough. What is left goes to the last."""
    firsts, gathered = [0], 0.0
    for k, each in enumerate(variance):
        gathered += each
        if gathered >= LEAST_VARIANCE:
            firsts.append(k + 1)
            gathered = 0.0
    complete = np.array(firsts[:-1], int)
    return np.add.reduceat(excess, complete), np.add.reduceat(variance, complete)
