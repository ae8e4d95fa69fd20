"""The policy of a game, or of a walker in a crowd: a table of percepts and actions."""

from typing import Any

import numpy as np

from ..support import checks, labels
from .freezing.program import is_numeric


def checked_table(name: str, policy: Any, shape: tuple[int, int], hint: str = "") -> np.ndarray:
    """An array of that shape. A labelled table is read by its labels."""
    table = labels.by_percept(policy)
    if not is_numeric(table) or np.shape(table) != shape:
        given = np.shape(table) if is_numeric(table) else policy
        allowed = "array of probabilities: a row for each percept, a column for each action"
        raise checks.error(name, given, f"a {shape} {allowed}{hint}")
    table = np.array(table, float, order="C")
    good = np.all(table >= 0, axis=1) & (abs(table.sum(axis=1) - 1) <= 1e-6)
    if not good.all():
        percept = int(good.argmin())
        row = table[percept].tolist()
        raise checks.error(f"row {percept} of {name}", row, "probabilities that sum to 1")
    return table
