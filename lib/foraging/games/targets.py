"""A game in a world: the `targets` that its step gets, and `move`."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import (
    models,
    overload_attribute,
    register_jitable,
    register_model,
    typeof_impl,
)

from ..kernels.field import NEVER
from ..support import grid
from ..world import World
from .kernels.moves import FOUND, Targets, advance
from .rng import Rng


def new_targets(world: World | None, rng: Rng, stop: np.ndarray = NEVER) -> Targets | None:
    """Work space for a game's world, if it has one."""
    if world is None:
        return None
    field = grid.new_field(world, stop)
    positions = field.targets.view()
    positions.flags.writeable = False
    return Targets(positions, world.size, field, rng.words[:4], np.zeros(6))


@register_jitable(forceinline=True)
def move(s: Any, targets: Targets) -> bool:
    """In a game's step: go one unit along `s.heading`, and say whether that found a target.

    All follows the world's rules. After a find, the walker is at the cutoff with a new uniform
    heading. `s.x` and `s.y` end inside the box.
    """
    if not (abs(s.x) < 1e12 and abs(s.y) < 1e12 and abs(s.heading) < math.inf):
        raise ValueError("fg.move needs a finite s.x, s.y and s.heading")
    s.x, s.y, s.heading, found = advance(targets, s.x, s.y, s.heading)
    return found


class TargetsType(types.NamedTuple):
    """numba's type of Targets. Being its own, it gets `found` and no other named tuple does."""


register_model(TargetsType)(models.TupleModel)


@typeof_impl.register(Targets)
def _type_of(targets: Targets, context: Any) -> TargetsType:
    return TargetsType([typeof_impl(part, context) for part in targets], Targets)


@overload_attribute(TargetsType, "found")
def _found(targets: Any) -> Any:
    def found(targets: Any) -> int:
        return int(targets.notes[FOUND])

    return found
