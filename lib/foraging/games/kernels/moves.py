"""What a game can do among a world's targets: lay them out, move, and sense."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int64, uint64

from ...kernels.draws import uniform
from ...kernels.field import Field, after_find, anywhere, scatter
from ...kernels.flight import SLACK, cast, plainly_misses
from ...kernels.jit import kernel
from ...kernels.lanes import LANES, in_rectangle, lowest_bit, rarely

HEADING, UX, UY, FOUND = range(4)  # the entries of `Targets.notes`
SHORTEST = 1e-300  # a move of length 0 still looks where it stands
TOO_SHORT = (
    "the sweep rule misses the targets that a move shorter than 1 does not pass; "
    'give the world detection="disc"'
)


class Targets(NamedTuple):
    """What a game's step gets as `targets`."""

    positions: np.ndarray  # (n_targets, 2), read-only
    size: float  # of the box
    radius: float  # the distance within which a move finds a target
    shortest: float  # the least length of a move
    field: Field
    rng: np.ndarray
    notes: np.ndarray  # the last move's heading and unit vector, and the last find

    @property
    def found(self) -> int:
        """The row in `positions` of the target found last; -1 before the first find."""
        return int(self.notes[FOUND])

    def nearest(self, x: float, y: float, within: float) -> tuple[int, float, float]:
        """The number of the target nearest to (x, y), and the way (dx, dy) to it.

        It looks across the box's edge. If none is within that distance, it gives (-1, 0.0, 0.0).
        """
        return nearest(self.field, float(x), float(y), float(within))


@kernel
def begin(targets: Targets, x: float, y: float, heading: float) -> tuple[float, float, float]:
    """Lay out new targets. Returns the start, with a uniform value for each that is NaN."""
    scatter(targets.field, targets.rng)
    targets.notes[HEADING], targets.notes[FOUND] = math.nan, -1.0
    new_x, new_y = anywhere(targets.field, targets.rng)
    angle = 2 * math.pi * uniform(targets.rng)
    if math.isnan(x):
        x = new_x
    if math.isnan(y):
        y = new_y
    if math.isnan(heading):
        heading = angle
    return x, y, heading


@kernel
def advance(
    targets: Targets, x: float, y: float, heading: float, length: float
) -> tuple[float, float, float, bool]:
    """One move and what follows a find. Returns the place inside the box, and the heading."""
    if rarely(not (abs(x) < 1e12 and abs(y) < 1e12 and abs(heading) < math.inf)):
        raise ValueError("fg.move needs a finite s.x, s.y and s.heading; check what sets them")
    if rarely(not targets.shortest <= length <= 1.0):
        if 0.0 <= length < 1.0:
            raise ValueError(TOO_SHORT)
        raise ValueError("the length of a move must be from 0 to 1; to go further, move again")
    field, notes, size = targets.field, targets.notes, targets.size
    if rarely(heading != notes[HEADING]):  # a cosine costs more than the rest of the step
        notes[HEADING], notes[UX], notes[UY] = heading, math.cos(heading), math.sin(heading)
    ux, uy = notes[UX], notes[UY]
    target = -1
    if rarely(not plainly_misses(field, x, y, ux, uy, length)):
        _, target = cast(field, x, y, ux, uy, max(length, SHORTEST))
    x, y = x + length * ux, y + length * uy
    if rarely(target >= 0):
        x, y = after_find(field, targets.rng, target, x, y)
        notes[FOUND] = target
        heading = 2 * math.pi * uniform(targets.rng)
    if rarely(not (0.0 <= x < size and 0.0 <= y < size)):
        x, y = x % size, y % size
    return x, y, heading, target >= 0


Best = tuple[int, float, float, float]  # a target, the way to it, and the distance squared


@kernel
def _nearer(field: Field, x: float, y: float, target: int, best: Best) -> Best:
    """`best`, or the target if it is nearer. Of two that are equally near, the first wins."""
    dx, dy = field.targets[uint64(target), 0] - x, field.targets[uint64(target), 1] - y
    if rarely(max(abs(dx), abs(dy)) > 0.5 * field.size):
        dx -= field.size * np.rint(dx / field.size)
        dy -= field.size * np.rint(dy / field.size)
    squared = dx * dx + dy * dy
    if squared < best[3] or (squared == best[3] and uint64(target) < uint64(best[0])):
        return target, dx, dy, squared
    return best


@kernel
def _search(field: Field, x: float, y: float, radius: float, best: Best) -> Best:
    """Try all targets within `radius`, and perhaps some more."""
    gx, gy, half = x * field.per_length, y * field.per_length, radius * field.per_length
    beyond = max(0.0, half - 0.999 * field.margin)  # a cell also lists what lies near it
    reach, wrap = float32(half + SLACK * (1.0 + field.margin + half)), field.cells - 1
    for i in range(math.floor(gx - beyond), math.floor(gx + beyond) + 1):
        for j in range(math.floor(gy - beyond), math.floor(gy + beyond) + 1):
            square = float32(gx - i), float32(gy - j), float32(1), float32(0), reach, reach
            block = uint64((i & wrap) * field.cells + (j & wrap))
            while True:
                candidates = in_rectangle(field.offsets, block * uint64(2 * LANES), square)
                while candidates:
                    slot = block * uint64(LANES) + uint64(lowest_bit(candidates))
                    candidates &= candidates - 1
                    best = _nearer(field, x, y, int64(field.ids[slot]), best)
                block = uint64(field.link[block])
                if block == 0:
                    break
    return best


@kernel
def nearest(field: Field, x: float, y: float, within: float) -> tuple[int, float, float]:
    """`Targets.nearest`. It looks close by first, and doubles its range until it is sure."""
    if rarely(not (abs(x) < 1e12 and abs(y) < 1e12 and within >= 0.0)):
        raise ValueError("targets.nearest needs a finite x and y; within must be at least 0")
    if rarely(not (0.0 <= x < field.size and 0.0 <= y < field.size)):
        x, y = x % field.size, y % field.size
    best = int64(-1), 0.0, 0.0, within * within
    farthest = min(within, 0.5 * field.size)  # the square of that reach holds every target
    radius = min(farthest, 0.7 / field.per_length)
    while True:
        best = _search(field, x, y, radius, best)
        if radius >= farthest or best[3] <= radius * radius:
            return best[0], best[1], best[2]
        radius = min(farthest, 2 * radius)
