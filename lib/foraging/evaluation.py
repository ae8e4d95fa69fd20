"""The search efficiency of a frozen policy."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import environment
from .environment import Environment
from .kernels import flight
from .policy import Policy
from .support import checks, grid, lengths, limits, seeds, threads
from .world import World


@dataclass(frozen=True, repr=False)
class Efficiency:
    """Finds per step: the mean over walks and its standard error (NaN for a single walk)."""

    mean: float
    sem: float
    steps: int
    finds: np.ndarray = field(compare=False)  # (walks,); in a game, total rewards

    def __repr__(self) -> str:
        return f"Efficiency({self.mean:.6f} ± {self.sem:.6f}, {len(self.finds):,} walks)"


def efficiency(
    world: Environment,
    policy: Any,
    walks: int = 10_000,
    steps: int = 20_000,
    seed: int = 0,
    workers: int | None = None,
    *,
    layout_seed: int | None = None,
) -> Efficiency:
    """Score `policy` on `walks` walks of `steps` time steps, each in a layout of its own.

    Returns an `Efficiency`: `.mean` is the finds per step, `.sem` its standard error, and
    `.finds` the count of each walk.

    The result depends on `seed` and not on `workers` (default: all cores). With `layout_seed`, all
    walks start in one layout instead, and `sem` leaves out the spread between layouts.
    In a game, `policy` is a (percepts, actions) array, and the score is the reward per step.
    """
    walks, steps = checks.count("walks", walks), checks.steps(steps)
    policy = environment.checked(world).checked_policy(policy)
    limits.check_memory(world, min(walks, threads.worker_count(workers)), walks, steps)

    finds = environment.total_rewards(world, policy, walks, steps, seed, workers, layout_seed)
    sem = finds.std(ddof=1) / np.sqrt(walks) if walks > 1 else np.nan
    return Efficiency(float(finds.mean() / steps), float(sem / steps), steps, finds)


@environment.total_rewards.register
def _count_finds(
    world: World,
    policy: Policy,
    walks: int,
    steps: int,
    seed: int,
    workers: int | None,
    layout_seed: int | None,
) -> np.ndarray:
    """In a world, a frozen policy need not decide at every step: it draws whole flights."""
    rngs = seeds.streams(walks, seed, "walks")
    shared_layout = None
    if layout_seed is not None:
        layout_seed = checks.count("layout_seed", layout_seed, 0, np.inf)
        shared_layout = seeds.streams(1, layout_seed, "layout")
    length_table = lengths.alias_table(policy, steps)
    finds = np.empty(walks, np.int64)
    walks_per_call = grid.walks_per_call(world, steps)

    def walk_some(first: int) -> None:
        some = slice(first, first + walks_per_call)
        own = rngs[some].copy()  # threads slow each other down if they write to nearby memory
        layouts = own if shared_layout is None else np.repeat(shared_layout, len(own), axis=0)
        space = grid.new_field(world, threads.stop_flag())
        flight.walk(space, layouts, own, length_table, steps, finds[some])

    threads.run(walk_some, range(0, walks, walks_per_call), workers, "Walking")
    return finds
