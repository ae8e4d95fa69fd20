"""Makes single steps in a world, for a `Walker`. `kernels/flight.py` has the geometry."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels import draws, flight
from ..kernels.field import Field, anywhere, scatter
from ..support import threads
from ..world import World
from . import grid

HEAVY = 10**6  # blocks in a layout, or pieces in a step, that take longer than starting a thread
Pair = tuple[float, float]
new_heading = draws.heading


def lay_out(world: World, rng: np.ndarray) -> tuple[Field, Pair]:
    """New targets, and a uniform position among them."""
    field = grid.new_field(world)
    _call(scatter, field, rng)
    return field, anywhere(field, rng)


def step(field: Field, rng: np.ndarray, position: Pair, heading: Pair) -> tuple[Pair, bool]:
    """The position after a step and all that follows a find, and whether there was one."""
    x, y, _, target = _call(flight.fly, field, rng, *position, *heading, 1)
    return (x, y), target >= 0


def _call(kernel: Callable[..., Any], field: Field, *arguments: Any) -> Any:
    """Where a kernel takes long it runs on a thread, so that Ctrl-C can stop it."""
    is_heavy = len(field.link) > HEAVY or field.piece < 1 / HEAVY
    if not is_heavy:
        return kernel(field, *arguments)
    return threads.call(lambda: kernel(field._replace(stop=threads.stop_flag()), *arguments))
