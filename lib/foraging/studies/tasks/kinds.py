"""What all tasks share: a name for messages, a check before the work starts, and their seeds."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ... import environment
from ...environment import Environment
from ...fast import limits
from ...policy import Policy
from ...support import checks, digits, seeds
from ...world import World

F = TypeVar("F", bound=Callable[..., Any])
EMPTY = World(cutoff=1, size=1e9, n_targets=1)  # where a task walks that is given no world


class Room(NamedTuple):
    """The threads that share one machine's memory, and the tasks that run on them at once."""

    workers: int
    jobs: int

    def check(self, world: Environment, walks: int, steps: int, checkpoints: int = 0) -> None:
        """Refuse a task that does not fit here."""
        limits.check_memory(world, self.workers, walks, steps, checkpoints, self.jobs)


def check_arguments(
    room: Room,
    world: Environment = EMPTY,
    walks: int = 0,
    steps: int = 0,
    checkpoints: Sequence[int] = (),
    counters: int = 0,
    **others: Any,
) -> None:
    """Refuse what a task would refuse. In all of ours, arguments of one name mean the same."""
    environment.checked(world)
    if "policy" in others:
        world.checked_policy(others["policy"])
    if "agent" in others:
        environment.checked_agent(others["agent"], world)
    if "expert" in others:
        checks.instance("expert", others["expert"], Policy)
    if others.get("start") is not None:
        checks.instance("start", others["start"], Policy)
    room.check(world, walks, steps, len(checkpoints))
    checks.fits("counters", counters, room.jobs * limits.STEP_BYTES * counters)


class Kind(NamedTuple):
    """`check` takes a Room, and the task's arguments after that."""

    singular: str = "result"
    plural: str = "results"
    check: Callable[..., None] | None = None


def task(
    singular: str, plural: str, check: Callable[..., None] = check_arguments, cost: Any = None
) -> Callable[[F], F]:
    """Attach its Kind to a task's function. `cost`, which version 0.3 took, is ignored."""

    def attach(function: F) -> F:
        vars(function)["kind"] = Kind(singular, plural, check)
        return function

    return attach


def kind_of(function: Callable[..., Any]) -> Kind:
    """Of a user's own function, nothing is known."""
    kind = getattr(function, "kind", None)
    return kind if isinstance(kind, Kind) else Kind()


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
