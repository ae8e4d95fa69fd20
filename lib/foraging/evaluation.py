"""The search efficiency of a frozen policy."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import environment
from .environment import Environment
from .fast import limits
from .fast.scoring import count_finds
from .support import checks, threads
from .support.estimates import with_error
from .world import World


@dataclass(frozen=True, repr=False)
class Efficiency:
    """Finds per step: the mean over walks and its standard error (NaN for a single walk).

    finds: (walks,). In a game these are total rewards, and in a crowd the mean of its walkers.
    walker_finds: (walks, walkers), the pay of each walker in a crowd; otherwise None.
    """

    mean: float
    sem: float
    steps: int
    finds: np.ndarray = field(compare=False)
    walker_finds: np.ndarray | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"Efficiency({with_error(self.mean, self.sem)}, {len(self.finds):,} walks)"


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
    In a crowd, a walk is an episode of all its walkers, and the score is per walker and step.
    """
    walks, steps = checks.count("walks", walks), checks.steps(steps)
    policy = environment.checked(world).checked_policy(policy)
    limits.check_memory(world, min(walks, threads.worker_count(workers)), walks, steps)

    finds = environment.total_rewards(world, policy, walks, steps, seed, workers, layout_seed)
    walker_finds = None
    if finds.ndim == 2:  # the walkers of a crowd are not independent, but its episodes are
        walker_finds, finds = finds, finds.mean(axis=1)
    sem = finds.std(ddof=1) / np.sqrt(walks) if walks > 1 else np.nan
    return Efficiency(float(finds.mean() / steps), float(sem / steps), steps, finds, walker_finds)


environment.total_rewards.register(World, count_finds)
