"""Tasks that walk with a frozen policy."""

from typing import Any

import numpy as np
import xarray as xr

from ...environment import Environment
from ...evaluation import Efficiency, efficiency
from ...policy import Policy
from ...support import threads
from ...support.seeds import subseed
from ...walker import trajectory
from ...world import World
from .datasets import dataset, scored, scored_along
from .kinds import EMPTY, identity, own_seed, task

LONGEST_COUNTED = 20  # in `flights`, this length stands for all longer ones too


@task("score", "scores")
def score(world: Environment, policy: Any, walks: int, steps: int, seed: int) -> xr.Dataset:
    """The efficiency of one policy. With more `walks`, it begins with the same ones."""
    stream = own_seed(seed, world, "score", identity(policy))
    return dataset(**scored(efficiency(world, policy, walks, steps, stream)))


@task("score", "scores")
def winner(
    world: Environment, policy: Any, contest: str, walks: int, steps: int, seed: int
) -> xr.Dataset:
    """The efficiency of a policy that `score` has put first, on walks that no choice has used.

    contest: names the candidates. So a winner that goes on to win among others gets new walks.
    """
    stream = own_seed(seed, world, "winner", identity(policy), contest)
    return dataset(**scored(efficiency(world, policy, walks, steps, stream)))


@task("repeated score", "repeated scores")
def repeats(
    world: World, policy: Policy, n: int, shared: bool, walks: int, steps: int, seed: int
) -> xr.Dataset:
    """One policy scored n times. If `shared`, all walks of a score are in one layout."""

    def repeat(k: int) -> Efficiency:
        stream = own_seed(seed, world, "repeat", shared, k)
        layout_seed = stream if shared else None
        return efficiency(world, policy, walks, steps, stream, layout_seed=layout_seed)

    scores = threads.in_turn(repeat, range(n), "Repeating")
    return dataset(**scored_along("repeat", scores))


@task("mean reward", "mean rewards")
def rewards(world: World, policy: Policy, walks: int, steps: int, seed: int) -> xr.Dataset:
    """The mean reward of a walker that is moved step by step, as a learner would move it."""
    stream = own_seed(seed, world, "rewards", policy.identity())

    def mean_reward(k: int) -> float:
        return trajectory(world, policy, steps, subseed(stream, k)).found.mean()

    means = threads.in_turn(mean_reward, range(walks), "Stepping")
    return dataset(reward=np.mean(means), reward_sem=np.std(means, ddof=1) / np.sqrt(walks))


@task("count of flights", "counts of flights")
def flights(policy: Policy, steps: int, seed: int) -> xr.Dataset:
    """Lengths flown with a decision at every step and no target near; 20 stands for 20 or more."""
    counters = trajectory(EMPTY, policy, steps, subseed(seed, policy.identity())).counters
    turns = counters[1:] == 1
    lengths = counters[:-1][turns][1:]  # the first turn only starts the walk
    flown = np.bincount(np.minimum(lengths, LONGEST_COUNTED), minlength=LONGEST_COUNTED + 1)[1:]

    n = np.arange(1, 1001)
    mass = policy.step_length_probability(n)
    predicted = np.r_[mass[: LONGEST_COUNTED - 1], policy.survival(LONGEST_COUNTED)]
    converted_back = Policy.from_step_lengths(np.r_[mass, policy.survival(1001)])
    errors = converted_back.turn_probability(n) / policy.turn_probability(n) - 1
    return dataset(
        length=("length", n[:LONGEST_COUNTED]),
        flown=("length", flown),
        expected=("length", len(lengths) * predicted),
        round_trip_error=np.max(abs(errors)),
    )
