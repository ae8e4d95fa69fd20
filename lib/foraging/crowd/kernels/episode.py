"""An episode of a crowd. Each part of a step is done for all walkers before the next begins."""

from typing import NamedTuple

import numpy as np
from numpy import float32, int64, uint64

from ...games.kernels.learning import KEPT, PAID, Memory, View, absorb, choose, h_value, settle
from ...games.kernels.moves import nearest
from ...kernels.draws import fill_headings, fill_uniform, uniform
from ...kernels.field import Field, anywhere, scatter
from ...kernels.flight import SLACK
from ...kernels.jit import kernel
from ...kernels.lanes import LANES, in_rectangle, is_set, rarely
from .sight import Cells, look, sort

COUNTERS, ACTIONS = 50, 2
TURN = 1  # the other action continues
BATCH = 64  # the most decisions that a walker has made and not yet learned from
LONG_AGO = -(2**62)


class Rules(NamedTuple):
    """Those of a crowd that neither the targets' field nor the walkers' cells hold."""

    regrowth: int
    tag: int
    shared: bool


class Walkers(NamedTuple):
    """The state of an episode. Unless a shape is given, an array has an entry for each walker."""

    x: np.ndarray
    y: np.ndarray
    ux: np.ndarray  # the heading
    uy: np.ndarray
    new_ux: np.ndarray  # the heading that a turn would give
    new_uy: np.ndarray
    chances: np.ndarray  # the uniform number that makes the choice
    kept: np.ndarray  # the running damping, as in `games/kernels/learning.py`
    counter: np.ndarray
    percept: np.ndarray
    action: np.ndarray
    paid_at: np.ndarray  # the step of the last pay
    pay: np.ndarray  # in this episode so far
    learned: np.ndarray  # the entries of `chosen` that it has learned from
    chosen: np.ndarray  # (walkers, BATCH): the edges of its latest decisions
    arrivals: np.ndarray  # (walkers, 2): this step's walkers that end at a target, and the targets
    meals: np.ndarray  # (walkers, n, 2): its last n targets, and when it ate them
    eaten_at: np.ndarray  # (n_targets,): the step in which each one last paid anyone


class Frames(NamedTuple):
    """The arrays of a `Film`. They are empty if the episode is not recorded."""

    positions: np.ndarray
    headings: np.ndarray
    percepts: np.ndarray
    actions: np.ndarray
    found: np.ndarray


@kernel
def _begin(field: Field, s: Walkers, rng: np.ndarray) -> None:
    scatter(field, rng)
    fill_headings(rng, s.ux, s.uy)
    for w in range(len(s.x)):
        s.x[w], s.y[w] = anywhere(field, rng)
        s.counter[w], s.pay[w], s.learned[w], s.paid_at[w] = 0, 0, 0, LONG_AGO
    for target in range(len(s.eaten_at)):
        s.eaten_at[target] = LONG_AGO


@kernel
def _perceive(field: Field, rules: Rules, cells: Cells, s: Walkers, time: int) -> None:
    if cells.sight == 0:
        for w in range(len(s.x)):
            s.percept[w] = s.counter[w]
        return
    sort(cells, s.x, s.y, s.paid_at, time - rules.tag - 1)
    for w in range(len(s.x)):
        if is_set(field.stop):
            return
        s.percept[w] = COUNTERS * look(cells, s.x[w], s.y[w], s.ux[w], s.uy[w]) + s.counter[w]


@kernel
def _follow_policy(sums: np.ndarray, s: Walkers) -> None:
    last = len(sums) - 1  # 0, if all walkers have one table
    for w in range(len(s.x)):
        table, first = uint64(min(w, last)), uint64(s.percept[w] * ACTIONS)
        s.action[w] = s.chances[w] * sums[table, first + uint64(TURN)] >= sums[table, first]


@kernel
def _choose(m: Memory, s: Walkers, time: int) -> None:
    """Nothing here branches on a choice: a processor cannot foresee one, and would lose time."""
    for w in range(len(s.x)):
        view = View(m.edges[w], m.initial, m.running[w, PAID], m.softmax)
        first, kept = s.percept[w] * ACTIONS, s.kept[w]
        go_on, turn = h_value(view, kept, first, 0), h_value(view, kept, first, TURN)
        action = int64(s.chances[w] * (go_on + turn) >= go_on)
        if rarely((m.softmax > 0) | (go_on <= 0) | (turn <= 0)):
            action = choose(view, kept, s.percept[w], ACTIONS, m.softmax > 0, s.chances[w])
        s.action[w] = action
        s.chosen[w, uint64(time) % uint64(BATCH)] = first + action
        s.kept[w] = kept * m.keep


@kernel
def _move(s: Walkers, size: float, time: int) -> None:
    """Each loop has few arrays, so that it runs on vectors."""
    for w in range(len(s.x)):
        goes_on = (s.action[w] != TURN) & (s.paid_at[w] != time - 1)
        s.counter[w] = goes_on * min(s.counter[w] + 1, COUNTERS - 1)
    _advance(s.x, s.ux, s.new_ux, s.counter, size)
    _advance(s.y, s.uy, s.new_uy, s.counter, size)


@kernel
def _advance(
    x: np.ndarray, ux: np.ndarray, new_ux: np.ndarray, counter: np.ndarray, size: float
) -> None:
    """Along one axis. A walker whose counter is 0 has just turned."""
    for w in range(len(x)):
        old, new = ux[w], new_ux[w]
        ux[w] = step = old if counter[w] else new
        moved = x[w] + step
        x[w] = max(0.0, moved - size * np.floor(moved / size))


@kernel
def _is_clear(field: Field, x: float, y: float) -> bool:
    """Whether one look at the grid's cell shows that no target is near. It mostly does."""
    gx, gy, wrap = x * field.per_length, y * field.per_length, field.cells - 1
    cell = uint64((int(gx) & wrap) * field.cells + (int(gy) & wrap))
    reach = float32(field.radius * field.per_length + SLACK * (1.0 + field.margin))
    square = float32(gx - int(gx)), float32(gy - int(gy)), float32(1), float32(0), reach, reach
    return (in_rectangle(field.offsets, cell * uint64(2 * LANES), square) | field.link[cell]) == 0


@kernel
def _arrive(field: Field, s: Walkers, time: int) -> int:
    """List the walkers that can be paid and end at a target, and return their number."""
    near = n = 0
    for w in range(len(s.x)):
        s.arrivals[uint64(near), 0] = w
        near += (not _is_clear(field, s.x[w], s.y[w])) & (s.paid_at[w] != time - 1)
    for k in range(near):
        if not is_set(field.stop):
            w = s.arrivals[k, 0]
            target, _, _ = nearest(field, s.x[w], s.y[w], field.radius)
            s.arrivals[n, 0], s.arrivals[n, 1] = w, target
            n += target >= 0
    return n


@kernel
def _is_ripe(rules: Rules, s: Walkers, w: int, target: int, time: int) -> bool:
    latest = time - rules.regrowth - 1  # a target that was eaten after this step is not ripe
    if rules.shared:
        return s.eaten_at[target] <= latest
    for k in range(min(s.pay[w], s.meals.shape[1])):
        if s.meals[w, k, 0] == target and s.meals[w, k, 1] > latest:
            return False
    return True


@kernel
def _pay(rules: Rules, s: Walkers, rng: np.ndarray, arrived: int, time: int) -> None:
    """Serve the arrivals in a random order."""
    for left in range(arrived, 0, -1):
        k = int(uniform(rng) * left)
        w, target = s.arrivals[k, 0], s.arrivals[k, 1]
        s.arrivals[k, 0], s.arrivals[k, 1] = s.arrivals[left - 1, 0], s.arrivals[left - 1, 1]
        if _is_ripe(rules, s, w, target, time):
            oldest = s.pay[w] % s.meals.shape[1]
            s.meals[w, oldest, 0], s.meals[w, oldest, 1] = target, time
            s.paid_at[w] = s.eaten_at[target] = time
            s.pay[w] += 1


@kernel
def _memory_of(m: Memory, w: int) -> Memory:
    """One walker's part of a Memory whose arrays have a row for each walker."""
    return Memory(
        m.initial,
        m.keep,
        m.fade,
        m.per_fade,
        m.softmax,
        m.replacing,
        m.edges[w],
        m.running[w],
        m.glowing[w],
        m.changed[w],
        m.is_changed[w],
        m.lengths[w],
        m.visits[w],
    )


@kernel
def _learn(m: Memory, s: Walkers, time: int, is_last: bool) -> None:
    """A walker learns when it is paid, when `chosen` is full, and as the episode ends."""
    stop = time % BATCH + 1
    all_learn = is_last or stop == BATCH
    for w in range(len(s.x)):
        is_paid = s.paid_at[w] == time
        if rarely(is_paid | all_learn):
            own = _memory_of(m, w)
            absorb(own, s.chosen[w], s.learned[w], stop, 1.0 if is_paid else 0.0)
            if is_last:  # no glow lasts into the next episode
                settle(own, own.running[KEPT], 0.0, own.running[PAID])
            s.learned[w], s.kept[w] = stop % BATCH, own.running[KEPT]


@kernel
def _record(frames: Frames, s: Walkers, done: int) -> None:
    """Note where the walkers are after `done` steps, and what the last of those steps brought."""
    for w in range(len(s.x)):
        frames.positions[done, w, 0], frames.positions[done, w, 1] = s.x[w], s.y[w]
        frames.headings[done, w, 0], frames.headings[done, w, 1] = s.ux[w], s.uy[w]
        if done > 0:
            frames.percepts[done - 1, w], frames.actions[done - 1, w] = s.percept[w], s.action[w]
            frames.found[done - 1, w] = s.paid_at[w] == done - 1


@kernel
def play(
    field: Field,
    rules: Rules,
    cells: Cells,
    s: Walkers,
    sums: np.ndarray,
    memory: Memory,
    frames: Frames,
    streams: np.ndarray,
    steps: int,
    pay: np.ndarray,
) -> None:
    """Play an episode for each row of `streams`, and fill `pay`, (episodes, walkers).

    The walkers follow `sums`, the running sums of one table or of a table each. If it is empty,
    they learn in `memory`.
    """
    learns, records = len(sums) == 0, len(frames.found) > 0
    for w in range(len(memory.running)):
        s.kept[w] = memory.running[w, KEPT]
    for episode in range(len(streams)):
        rng = streams[episode]
        _begin(field, s, rng)
        if records:
            _record(frames, s, int64(0))
        for time in range(steps):
            if is_set(field.stop):
                return
            _perceive(field, rules, cells, s, time)
            fill_uniform(rng, s.chances)
            if learns:
                _choose(memory, s, time)
            else:
                _follow_policy(sums, s)
            fill_headings(rng, s.new_ux, s.new_uy)
            _move(s, field.size, time)
            _pay(rules, s, rng, _arrive(field, s, time), time)
            if learns:
                _learn(memory, s, time, time == steps - 1)
            if records:
                _record(frames, s, time + 1)
        for w in range(len(s.x)):
            pay[episode, w] = s.pay[w]
