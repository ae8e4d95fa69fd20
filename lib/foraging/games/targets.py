"""A game in a world: the `targets` that its step gets, and `move`."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import (
    models,
    overload,
    overload_attribute,
    overload_method,
    register_model,
    typeof_impl,
)

from ..fast import grid
from ..kernels.field import NEVER
from ..world import World
from .kernels.moves import FOUND, Targets, advance, nearest
from .rng import Rng

method: Any = overload_method
IN_PLACE: dict[str, Any] = {"jit_options": {"forceinline": True}}


def new_targets(world: World | None, rng: Rng, stop: np.ndarray = NEVER) -> Targets | None:
    """Work space for a game's world, if it has one."""
    if world is None:
        return None
    field = grid.new_field(world, stop, grid.plan_for_single_steps(world))
    return with_rng(Targets(field.targets, world.size, field, rng.words, np.zeros(4)), rng)


def with_rng(targets: Targets, rng: Rng) -> Targets:
    """The targets, with their views of their own positions and of this generator."""
    positions = targets.field.targets.view()
    positions.flags.writeable = False
    return targets._replace(positions=positions, rng=rng.words[:4])


class Watched(Targets):
    """Targets in plain Python that note each move in `moves`: (x, y, heading, length, found).

    `ends` has where each has left the walker.
    """

    moves: list[tuple[float, float, float, float, bool]]
    ends: list[tuple[float, float]]


def move(s: Any, targets: Targets, length: float = 1.0) -> bool:
    """In a game's step: go `length`, from 0 to 1, along `s.heading`. Returns whether that found.

    All follows the world's rules. After a find, the walker is at the cutoff with a new uniform
    heading. `s.x` and `s.y` end inside the box.
    """
    start = s.x, s.y, s.heading, float(length)
    s.x, s.y, s.heading, found = advance(Targets(*targets), *start)
    if isinstance(targets, Watched):
        targets.moves.append((*start, found))
        targets.ends.append((s.x, s.y))
    return found


@overload(move, **IN_PLACE)
def _move(s: Any, targets: Any, length: Any = 1.0) -> Any:
    def move(s: Any, targets: Any, length: Any = 1.0) -> bool:
        s.x, s.y, s.heading, found = advance(targets, s.x, s.y, s.heading, np.float64(length))
        return found

    return move


class TargetsType(types.NamedTuple):
    """numba's type of Targets. Being its own, it gets the attributes that no other tuple does."""


register_model(TargetsType)(models.TupleModel)


@typeof_impl.register(Targets)
def _type_of(targets: Targets, context: Any) -> TargetsType:
    return TargetsType([typeof_impl(part, context) for part in targets], Targets)


@overload_attribute(TargetsType, "found")
def _found(targets: Any) -> Any:
    def found(targets: Any) -> int:
        return int(targets.notes[FOUND])

    return found


@overload_attribute(TargetsType, "radius")
def _radius(targets: Any) -> Any:
    def radius(targets: Any) -> float:
        return targets.field.radius

    return radius


@method(TargetsType, "nearest", **IN_PLACE)
def _nearest(targets: Any, x: Any, y: Any, within: Any) -> Any:
    def of_targets(targets: Any, x: Any, y: Any, within: Any) -> tuple[int, float, float]:
        return nearest(targets.field, np.float64(x), np.float64(y), np.float64(within))

    return of_targets
