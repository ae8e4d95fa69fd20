"""Turns a policy into an alias table, from which a kernel draws a flight's length in one go."""

import numpy as np

from ..kernels import draws
from ..policy import Policy
from ..support import checks, threads
from .grid import next_power_of_two

SLICE = 10**5  # values of a policy computed between two looks at the stop flag


def alias_table(policy: Policy, longest: int) -> np.ndarray:
    """The alias table of min(L, longest)."""
    checks.instance("policy", policy, Policy)
    parts = []
    for first in range(1, longest + 1, SLICE):
        threads.check_stop()
        parts.append(policy.survival(np.arange(first, min(first + SLICE, longest + 1))))
    survival = np.concatenate(parts)
    return alias_of(mass_between(survival))


def mass_between(survival: np.ndarray) -> np.ndarray:
    """The probability between each value of a survival function and the next, or the end."""
    return np.maximum(-np.diff(survival, append=0.0), 0.0)


def alias_of(mass: np.ndarray) -> np.ndarray:
    """The alias table of weights for lengths from 1 up."""
    used = int(np.flatnonzero(mass)[-1]) + 1
    n = next_power_of_two(used)
    padded = np.zeros(n)
    padded[:used] = mass[:used] * (n / mass.sum())
    table = np.empty(n, np.uint64)
    draws.fill_alias(table, padded, np.empty(n, np.int64))
    return table
