"""What is known about a kind of task before it runs: what to call it, its limits and its cost."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from ...environment import Environment
from ...support import limits, seeds
from ..stopwatch import Cost

F = TypeVar("F", bound=Callable[..., Any])


class Room(NamedTuple):
    """The threads that share one machine's memory, and the tasks that run on them at once."""

    workers: int
    jobs: int

    def check(self, world: Environment, walks: int, steps: int, checkpoints: int = 0) -> None:
        """Refuse a task that does not fit here."""
        limits.check_memory(world, self.workers, walks, steps, checkpoints, self.jobs)


class Kind(NamedTuple):
    """`check` takes a Room and `cost` a Stopwatch, and both the task's arguments after that."""

    singular: str = "result"
    plural: str = "results"
    check: Callable[..., None] | None = None
    cost: Callable[..., Cost] | None = None


def task(
    singular: str, plural: str, check: Callable[..., None], cost: Callable[..., Cost]
) -> Callable[[F], F]:
    """Attach its Kind to a task's function."""

    def attach(function: F) -> F:
        vars(function)["kind"] = Kind(singular, plural, check, cost)
        return function

    return attach


def kind_of(function: Callable[..., Any]) -> Kind:
    """Of a user's own function, nothing is known."""
    kind = getattr(function, "kind", None)
    return kind if isinstance(kind, Kind) else Kind()


def own_seed(seed: int, world: Environment, *purpose: object) -> int:
    """The seed of one task in one world."""
    settings = json.dumps(world.settings(), sort_keys=True, default=repr)
    return seeds.subseed(seed, settings, *purpose)
