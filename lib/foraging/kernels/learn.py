"""Projective simulation, a flight at a time. `Agent.learn` states the rule that this follows.

Between two rewards the h-values only relax towards their initial values, all by the same factor,
and the glow is fixed by the lengths flown. So both matrices are touched only at a reward. Time is
counted in decisions here: forced steps update nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import int64, uint8, uint64

from .draws import bits, heading, uniform
from .field import Field, after_find, anywhere, scatter
from .flight import cast
from .jit import kernel
from .lanes import bytes_at_most, lowest_bit

FAINT = 1e-10  # glow below this is dropped
STRETCH = 64  # steps decided before looking for a find


class Memory(NamedTuple):
    """An agent. Matrices have rows (continue, turn), and column n for counter n."""

    h_continue: float  # the initial h-values
    h_turn: float
    kept: np.ndarray  # (1 - damping) ** k, for k from 0
    fading: np.ndarray  # (1 - glow_damping) ** k for k down to 0, as long as it is not faint
    excess: np.ndarray  # H = H0 + scale * excess
    scale: np.ndarray  # (1,), as of the last reward or the end of the last episode
    glow: np.ndarray  # as of the last reward
    ceiling: np.ndarray  # uint8 per counter: turn probability < (ceiling + 1) / 256, until rewarded
    extent: np.ndarray  # (2,): one past the last counter that glows, and that was ever rewarded
    flights: np.ndarray  # the lengths completed since the last reward
    last_counters: np.ndarray  # how many flights made their last decision at each counter
    softmax: float = 0.0  # the inverse temperature; 0 chooses in proportion to the h-values
    replacing: bool = False  # whether a choice sets its glow to 1, instead of adding 1


@kernel
def _softmax(memory: Memory, n: int, scale: float) -> float:
    """The turn probability of a softmax agent."""
    lead = memory.h_continue - memory.h_turn + scale * (memory.excess[0, n] - memory.excess[1, n])
    return 1.0 / (1.0 + math.exp(memory.softmax * lead))


@kernel
def next_turn(memory: Memory, rng: np.ndarray, first: int, last: int, clock: int) -> int:
    """The first counter from `first` to `last` at which the agent turns, or 0.

    Counter n is decided `clock + n` decisions after the last reward. Each decision compares a
    uniform number with the turn probability. The number's first byte almost always settles it,
    so first bytes are tested eight at a time and the rest is drawn only when needed.
    """
    for base in range(first, last + 1, 8):
        word = bits(rng)
        unsettled = bytes_at_most(word, memory.ceiling, base)
        while unsettled:
            lane = lowest_bit(unsettled)
            unsettled &= unsettled - 1
            if base + lane > last:
                return 0
            n = uint64(base + lane)
            scale = memory.scale[0] * memory.kept[uint64(clock + base + lane)]
            turn = memory.h_turn + scale * memory.excess[1, n]
            total = turn + memory.h_continue + scale * memory.excess[0, n]
            if memory.softmax:
                turn, total = _softmax(memory, n, scale), 1.0
            byte = int64((word >> uint64(8 * lane)) & uint64(255))
            if (byte + uniform(rng)) * total < 256.0 * turn:
                return base + lane
    return 0


@kernel
def damp(memory: Memory, decisions: int) -> None:
    """Apply the damping of that many decisions."""
    memory.scale[0] *= memory.kept[decisions]
    if memory.scale[0] < 1e-100:
        for action in range(2):
            for n in range(memory.extent[1]):
                value = memory.excess[action, n] * memory.scale[0]
                memory.excess[action, n] = value if value > 1e-150 else 0.0
        memory.scale[0] = 1.0


@kernel
def reward(memory: Memory, completed: int, continues: int, decisions: int) -> None:
    """Reward a find, `decisions` after the last one: `completed` flights, then some `continues`."""
    go, turn, fading = memory.glow[0], memory.glow[1], memory.fading
    span, top = len(fading), memory.extent[0]
    fade = fading[span - 1 - decisions] if decisions < span else 0.0
    for n in range(top):
        old_go, old_turn = go[n] * fade, turn[n] * fade
        go[n] = old_go if old_go >= FAINT else 0.0
        turn[n] = old_turn if old_turn >= FAINT else 0.0
    while top > 0 and go[top - 1] + turn[top - 1] == 0.0:
        top = top // 2 if _dark(memory, top // 2, top) else top - 1

    # Go back through the flights. fading[end - 1] is the glow of the latest edge not yet counted.
    end = span
    while True:
        count = min(continues, end)
        if memory.replacing:  # the latest choice of an edge is its brightest
            for k in range(count):
                n = continues - count + 1 + k
                go[n] = max(go[n], fading[end - count + k])
        else:
            for k in range(count):
                go[uint64(continues - count + 1 + k)] += fading[uint64(end - count + k)]
        top = max(top, continues + 2)
        end -= count
        if end == 0 or completed == 0:
            break
        completed -= 1
        end -= 1
        n = memory.flights[completed]
        turn[n] = max(turn[n], fading[end]) if memory.replacing else turn[n] + fading[end]
        continues = n - 1

    damp(memory, decisions)
    memory.extent[0], memory.extent[1] = top, max(top, memory.extent[1])
    scale, h_go, h_turn = memory.scale[0], memory.h_continue, memory.h_turn
    gain, initial = 1.0 / scale, h_turn / (h_go + h_turn)
    excess_go, excess_turn = memory.excess[0], memory.excess[1]
    for n in range(top):
        excess_go[n] += gain * go[n]
        excess_turn[n] += gain * turn[n]
    # Damping moves a probability towards the initial one, so the larger of the two bounds it.
    if memory.softmax:
        for n in range(top):
            bound = 256.0 * max(_softmax(memory, n, scale), _softmax(memory, n, 0.0))
            memory.ceiling[n] = uint8(np.int32(min(bound, 255.0)))
        return
    for n in range(top):
        h = h_turn + scale * excess_turn[n]
        bound = 256.0 * max(h / (h + h_go + scale * excess_go[n]), initial)
        memory.ceiling[n] = uint8(np.int32(min(bound, 255.0)))


@kernel
def _dark(memory: Memory, start: int, stop: int) -> bool:
    lit = 0
    for n in range(start, stop):
        lit += memory.glow[0, uint64(n)] + memory.glow[1, uint64(n)] > 0.0
    return lit == 0


@kernel
def train(field: Field, memory: Memory, rng: np.ndarray, episodes: int, steps: int) -> None:
    """Run training episodes."""
    for _ in range(episodes):
        scatter(field, rng)
        x, y = anywhere(field, rng)
        for n in range(memory.extent[0]):
            memory.glow[0, n] = memory.glow[1, n] = 0.0
        left, completed, decisions = steps, 0, 0
        while left > 0:
            ux, uy = heading(rng)
            made = 0 if completed else 1  # the forced step after a find detects nothing
            turn, target = 0, -1
            while made < left and turn == 0 and target < 0:
                stop = min(made + STRETCH, left)
                turn = next_turn(memory, rng, max(made, 1), stop - 1, decisions - 1)
                ahead = (turn if turn else stop) - made
                if ahead:
                    ahead, target = cast(field, x + made * ux, y + made * uy, ux, uy, ahead)
                    made += ahead
            x, y = x + made * ux, y + made * uy
            left -= made
            decided = made if turn and target < 0 else made - 1
            decisions += decided
            memory.last_counters[decided] += 1
            if target >= 0:
                reward(memory, completed, decided, decisions)
                x, y = after_find(field, rng, target, x, y)
                completed = decisions = 0
            else:
                memory.flights[completed] = made
                completed += 1
        damp(memory, decisions)
