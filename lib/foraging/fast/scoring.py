"""Walks a frozen policy in a world. `kernels/flight.py` makes the walks."""

import numpy as np

from ..kernels import flight
from ..policy import Policy
from ..support import checks, seeds, threads
from ..world import World
from . import grid, lengths


def count_finds(
    world: World,
    policy: Policy,
    walks: int,
    steps: int,
    seed: int,
    workers: int | None,
    layout_seed: int | None,
) -> np.ndarray:
    """(walks,). A frozen policy need not decide at every step, so it draws whole flights."""
    rngs = seeds.streams(walks, seed, "walks")
    shared_layout = None
    if layout_seed is not None:
        layout_seed = checks.count("layout_seed", layout_seed, 0, np.inf)
        shared_layout = seeds.streams(1, layout_seed, "layout")
    length_table = lengths.alias_table(policy, steps)
    finds = np.empty(walks, np.int64)
    plan, walks_per_call = grid.plan_for_walks(world, steps), grid.walks_per_call(world, steps)

    def walk_some(first: int) -> None:
        some = slice(first, first + walks_per_call)
        own = rngs[some].copy()  # threads slow each other down if they write to nearby memory
        layouts = own if shared_layout is None else np.repeat(shared_layout, len(own), axis=0)
        space = grid.new_field(world, threads.stop_flag(), plan)
        flight.walk(space, layouts, own, length_table, steps, finds[some])

    threads.run(walk_some, range(0, walks, walks_per_call), workers, "Walking")
    return finds
