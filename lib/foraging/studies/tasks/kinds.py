"""What all tasks share: a name for messages, a check before the work starts, and their seeds."""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ... import environment
from ...environment import Environment
from ...fast import limits
from ...policy import Policy
from ...support import checks, digits, seeds
from ...world import World

F = TypeVar("F", bound=Callable[..., Any])
NAMES: dict[Callable[..., Any], tuple[str, str]] = {}  # of one result and of several, by task
EMPTY = World(cutoff=1, size=1e9, n_targets=1)  # where a task walks that is given no world


def check_arguments(
    workers: int,
    jobs: int,
    world: Environment = EMPTY,
    walks: int = 0,
    steps: int = 0,
    checkpoints: Sequence[int] = (),
    counters: int = 0,
    **others: Any,
) -> None:
    """Refuse what a task would refuse, if `jobs` of them share the memory of `workers` threads.

    In all of ours, arguments of one name mean the same.
    """
    environment.checked(world)
    if "policy" in others:
        world.checked_policy(others["policy"])
    if "agent" in others:
        environment.checked_agent(others["agent"], world)
    if "expert" in others:
        checks.instance("expert", others["expert"], Policy)
    if others.get("start") is not None:
        checks.instance("start", others["start"], Policy)
    limits.check_memory(world, workers, walks, steps, len(checkpoints), jobs)
    checks.fits("counters", counters, jobs * limits.STEP_BYTES * counters)


def task(singular: str, plural: str) -> Callable[[F], F]:
    """Give a task of ours its names for messages. It then gets `check_arguments` too."""

    def attach(function: F) -> F:
        NAMES[function] = singular, plural
        return function

    return attach


def identity(policy: Policy | np.ndarray) -> str:
    """`Policy.identity`, also for the table that is a game's policy."""
    if isinstance(policy, Policy):
        return policy.identity()
    rounded = digits.rounded_probabilities(policy)
    return f"probabilities with sha256 {digits.sha256(rounded.tobytes())}"


def own_seed(seed: int, world: Environment, *purpose: object) -> int:
    """The seed of one task in one world."""
    settings = json.dumps(world.settings(), sort_keys=True, default=repr)
    return seeds.subseed(seed, settings, *purpose)
