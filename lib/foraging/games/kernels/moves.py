"""What a game can do among a world's targets: lay them out, and make one step."""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.draws import uniform
from ...kernels.field import Field, anywhere, scatter
from ...kernels.flight import fly
from ...kernels.jit import kernel
from ...kernels.lanes import rarely

HEADING, UX, UY, FROM_X, FROM_Y, FOUND = range(6)  # the entries of `Targets.notes`


class Targets(NamedTuple):
    """What a game's step gets as `targets`."""

    positions: np.ndarray  # (n_targets, 2), read-only
    size: float  # of the box
    field: Field
    rng: np.ndarray
    notes: np.ndarray  # the last move: its heading and unit vector, its start, and the last find

    @property
    def found(self) -> int:
        """The row in `positions` of the target found last; -1 before the first find."""
        return int(self.notes[FOUND])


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
    targets: Targets, x: float, y: float, heading: float
) -> tuple[float, float, float, bool]:
    """One unit step and what follows a find. Returns the place inside the box, and the heading."""
    notes, size = targets.notes, targets.size
    if rarely(heading != notes[HEADING]):  # a cosine costs more than the rest of the step
        notes[HEADING], notes[UX], notes[UY] = heading, math.cos(heading), math.sin(heading)
    notes[FROM_X], notes[FROM_Y] = x, y
    x, y, _, target = fly(targets.field, targets.rng, x, y, notes[UX], notes[UY], 1)
    if rarely(target >= 0):
        notes[FOUND] = target
        heading = 2 * math.pi * uniform(targets.rng)
    if rarely(not (0.0 <= x < size and 0.0 <= y < size)):
        x, y = x % size, y % size
    return x, y, heading, target >= 0
