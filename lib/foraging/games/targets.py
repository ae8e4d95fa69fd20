"""A game in a world: the `targets` that its step gets, and `move`."""

from typing import Any

import numpy as np

from ..fast import grid
from ..kernels.field import NEVER
from ..world import World
from .kernels.moves import Targets, advance
from .rng import Rng


def new_targets(world: World | None, rng: Rng, stop: np.ndarray = NEVER) -> Targets | None:
    """Work space for a game's world, if it has one."""
    if world is None:
        return None
    field = grid.new_field(world, stop, grid.plan_for_single_steps(world))
    parts = field.targets, world.size, world.radius, shortest_move(world)
    return with_rng(Targets(*parts, field, rng.words, np.zeros(4)), rng)


def shortest_move(world: World) -> float:
    """The sweep rule finds a target only as a whole step passes its centre."""
    return 0.0 if world.detection == "disc" else 1.0


def with_rng(targets: Targets, rng: Rng) -> Targets:
    """The targets, with their views of their own positions and of this generator."""
    positions = targets.field.targets.view()
    positions.flags.writeable = False
    return targets._replace(positions=positions, rng=rng.words[:4])


class Watched(Targets):
    """Targets in plain Python that note each move: (x, y, heading, length, found, its end)."""

    moves: list[tuple[Any, ...]]


def move(s: Any, targets: Targets, length: float = 1.0) -> bool:
    """In a game's step: go `length` along `s.heading`. Returns whether that found a target.

    All follows the world's rules. Under the disc rule the length may be from 0 to 1, and otherwise
    it is 1. After a find, the walker is at the cutoff with a new uniform heading. `s.x` and `s.y`
    end inside the box.
    """
    start = s.x, s.y, s.heading, float(length)
    s.x, s.y, s.heading, found = advance(Targets(*targets), *start)
    if isinstance(targets, Watched):
        targets.moves.append((*start, found, (s.x, s.y)))
    return found
