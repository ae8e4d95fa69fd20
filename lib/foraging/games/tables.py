"""The policy of a game, or of a walker in a crowd: a table of percepts and actions."""

from typing import Any

import numpy as np

from ..policy import Policy
from ..support import checks, labels
from .freezing.freezer import is_numeric

FEW = 0.01  # a share of flights that is too small to make another walk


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


def check_tail(policy: Policy, last: int, turn: float) -> None:
    """Refuse a policy that is another walk if it keeps the chance `turn` from counter `last` on."""
    further = np.unique(np.geomspace(1, checks.MAX_STEPS, 2000).astype(int))
    share = policy.survival(last + 1)
    as_a_table = share * (1 - turn) ** further
    if share > FEW and abs(policy.survival(last + 1 + further) - as_a_table).max() > FEW * share:
        raise ValueError(
            f"{share:.1%} of this policy's flights outlast the game's last percept, {last:,}, and "
            "its chance to turn still varies there, so the table would be another walk. Give "
            'the game more percepts, or pass tail="constant" to keep the last chance from there on'
        )
