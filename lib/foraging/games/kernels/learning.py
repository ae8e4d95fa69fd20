"""Projective simulation for any table of percepts and actions, at a fixed cost for each step.

`Agent.learn` states the rule. Here nothing is done to the whole table. Glow and damping are each
one running factor, and rewards go into one running sum, so that at any time

    glow = faded * edge[GLOW]
    h    = initial + kept * (edge[EXCESS] + edge[GLOW] * paid)

New glow must not share in earlier rewards, so their worth is taken off EXCESS as it is added. Once
`faded` is so small that this would lose digits, all glowing edges are settled and the running
values start again. Faint edges then leave the list, which so stays short.
Between two rewards only `kept` changes an h-value, so choices are absorbed in batches.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from ...kernels.jit import kernel
from ...kernels.lanes import rarely
from ...kernels.learn import FAINT

EXCESS, GLOW = range(2)  # the columns of `edges`
LEAST_FADED, LEAST_KEPT = 1e-6, 1e-100
KEPT, FADED, PER_FADED, PAID = range(4)  # the entries of `running`


class Memory(NamedTuple):
    """An agent. Edge number percept * actions + action joins that percept to that action."""

    initial: np.ndarray  # (actions,), the initial h-values
    keep: float  # 1 - damping
    fade: float  # 1 - glow_damping
    per_fade: float  # its inverse; anything if it is 0
    softmax: float  # the inverse temperature; 0 chooses in proportion to the h-values
    replacing: bool  # whether a choice sets its glow to 1, instead of adding 1
    edges: np.ndarray  # (percepts * actions * 2,): each edge's EXCESS and GLOW
    running: np.ndarray  # (4,): kept, faded, 1 / faded and paid
    glowing: np.ndarray  # the edges that glow
    changed: np.ndarray  # the edges whose h-value is not the initial one
    is_changed: np.ndarray  # bool for each edge
    lengths: np.ndarray  # (2,): of `glowing` and of `changed`
    visits: np.ndarray  # how often each edge was chosen


def running_sums(policy: np.ndarray) -> np.ndarray:
    """A (percepts, actions) policy as `pick` takes it."""
    return policy.cumsum(axis=1).ravel()


@kernel
def pick(sums: np.ndarray, percept: int, actions: int, chance: float) -> int:
    """The action of a frozen policy, from the running sums of its rows and a uniform number."""
    first = uint64(percept * actions)
    level = chance * sums[first + uint64(actions - 1)]
    for action in range(actions - 1):
        if level < sums[first + uint64(action)]:
            return action
    return actions - 1


class View(NamedTuple):
    """What an agent's choices depend on, from one reward to the next, apart from `kept`."""

    edges: np.ndarray
    initial: np.ndarray
    paid: float
    softmax: float


@kernel
def _places(edge: int) -> tuple[uint64, uint64]:
    return uint64(2 * edge + EXCESS), uint64(2 * edge + GLOW)


@kernel
def h_value(view: View, kept: float, first: int, action: int) -> float:
    excess, glow = _places(first + action)
    return view.initial[uint64(action)] + kept * (view.edges[excess] + view.edges[glow] * view.paid)


@kernel
def _weight(view: View, h: float, top: float, softmax: bool) -> float:
    if softmax:
        return math.exp(view.softmax * (h - top))
    return h if h > 0.0 else 0.0


@kernel
def choose(
    view: View, kept: float, percept: int, actions: int, softmax: bool, chance: float
) -> int:
    """An agent's action. An h-value below 0 counts as 0; if none is above 0, all count alike.

    The h-values are computed more than once here, and the compiler keeps them in registers.
    """
    first, top, total = percept * actions, -math.inf, 0.0
    if softmax:
        for action in range(actions):
            top = max(top, h_value(view, kept, first, action))
    for action in range(actions):
        total += _weight(view, h_value(view, kept, first, action), top, softmax)
    if rarely(not total > 0.0):
        return int(chance * actions)
    level, passed = chance * total, 0.0
    for action in range(actions - 1):
        passed += _weight(view, h_value(view, kept, first, action), top, softmax)
        if level < passed:
            return action
    return actions - 1


@kernel
def settle(memory: Memory, kept: float, faded: float, paid: float) -> None:
    """Bring all glowing edges up to date, and start the running values again."""
    edges, still = memory.edges, 0
    for k in range(memory.lengths[0]):
        edge = memory.glowing[uint64(k)]
        excess, glow = _places(edge)
        edges[excess] += edges[glow] * paid
        edges[glow] *= faded
        if edges[glow] >= FAINT:
            memory.glowing[uint64(still)] = edge
            still += 1
        else:
            edges[glow] = 0.0
        if rarely(not memory.is_changed[edge]):
            memory.is_changed[edge] = True
            memory.changed[memory.lengths[1]] = edge
            memory.lengths[1] += 1
    memory.lengths[0] = still
    running = memory.running
    running[KEPT], running[FADED], running[PER_FADED], running[PAID] = kept, 1.0, 1.0, 0.0
    if kept < LEAST_KEPT:
        _forget(memory)


@kernel
def _forget(memory: Memory) -> None:
    """Move the damping so far into the edges. Those that are back at the start leave the list."""
    still = 0
    for k in range(memory.lengths[1]):
        edge = memory.changed[k]
        excess = memory.edges[2 * edge + EXCESS] * memory.running[KEPT]
        memory.is_changed[edge] = abs(excess) > 1e-150
        memory.edges[2 * edge + EXCESS] = excess if memory.is_changed[edge] else 0.0
        memory.changed[still] = edge
        still += memory.is_changed[edge]
    memory.lengths[1] = still
    memory.running[KEPT] = 1.0


@kernel
def absorb(memory: Memory, chosen: np.ndarray, first: int, stop: int, reward: float) -> None:
    """Learn from the decisions for the edges chosen[first:stop]. Only the last has a reward."""
    edges, values = memory.edges, memory.running
    old_share = 0.0 if memory.replacing else 1.0  # of an edge's glow, when it is chosen again
    kept, faded, per_faded, paid = values[KEPT], values[FADED], values[PER_FADED], values[PAID]
    for k in range(first, stop):
        kept, faded = kept * memory.keep, faded * memory.fade
        per_faded *= memory.per_fade
        if rarely((faded < LEAST_FADED) | (kept < LEAST_KEPT)):
            settle(memory, kept, faded, paid)
            kept, faded, per_faded, paid = values[KEPT], 1.0, 1.0, 0.0
        edge = chosen[uint64(k)]
        excess, glow = _places(edge)
        before = edges[glow]
        if rarely(before == 0.0):
            memory.glowing[uint64(memory.lengths[0])] = edge
            memory.lengths[0] += 1
        edges[glow] = after = per_faded + old_share * before
        edges[excess] -= (after - before) * paid
        memory.visits[uint64(edge)] += 1
    values[KEPT], values[FADED], values[PER_FADED] = kept, faded, per_faded
    values[PAID] = paid + reward * faded / kept
