"""Training an agent.

In each step of an episode the agent perceives its counter and chooses to continue or to turn. The
walker moves, a find gives a reward of 1, and the agent learns. The first step of an episode and the
first after a find are forced: they decide, detect and learn nothing.

An `Agent` follows the paper's rule, in `kernels/learn.py`. A `Learner` runs its own functions.
"""

from collections import UserDict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from . import environment, plotting
from .agent import Agent
from .environment import Environment, OwnRule
from .evaluation import efficiency
from .fast import limits
from .fast.learning import Trainee
from .policy import Policy
from .support import checks, progress, seeds, threads
from .world import World


@dataclass(frozen=True, repr=False, eq=False)
class LearningCurve:
    """The scores of some agents after each of `episodes`. Both arrays are (agents, episodes)."""

    episodes: np.ndarray
    efficiency: np.ndarray
    sem: np.ndarray

    @staticmethod
    def of(result: Any) -> "LearningCurve":
        """The curve in a result of `Study.learning`."""
        scores = (np.atleast_2d(result[name]) for name in ("efficiency", "efficiency_sem"))
        return LearningCurve(result.episode.values, *scores)

    @staticmethod
    def of_scores(scores: dict[int, Any]) -> "LearningCurve":
        """The curve of one agent, from {episodes done: its `Efficiency`}."""
        means = [score.mean for score in scores.values()]
        sems = [score.sem for score in scores.values()]
        return LearningCurve(np.array(list(scores)), np.array([means]), np.array([sems]))

    def relative_to(self, efficiency: float) -> "LearningCurve":
        """The same in units of another efficiency, whose own error is left out."""
        return LearningCurve(self.episodes, self.efficiency / efficiency, self.sem / efficiency)

    @property
    def mean(self) -> np.ndarray:
        """(episodes,): over the agents."""
        return self.efficiency.mean(axis=0)

    @property
    def spread(self) -> np.ndarray:
        """(episodes,): the agents' standard deviation; for one agent, its standard error."""
        return self.efficiency.std(axis=0, ddof=1) if len(self.efficiency) > 1 else self.sem[0]

    def table(self) -> Any:
        """A DataFrame of what `plot` draws."""
        import pandas as pd

        return pd.DataFrame(
            {"episode": self.episodes, "efficiency": self.mean, "spread": self.spread}
        )

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the mean with a band of one `spread`, and return the axes."""
        return plotting.learning_curve(self, ax, look)

    def __repr__(self) -> str:
        return f"LearningCurve({len(self.efficiency)} agents, {self.episodes[-1]:,} episodes)"


class _Policies(UserDict[int, Any]):
    """Where a learner has no policy, this holds the reason, and raises it when it is asked for."""

    def __getitem__(self, episodes: int) -> Any:
        if isinstance(policy := super().__getitem__(episodes), Exception):
            raise policy
        return policy


@dataclass(frozen=True, repr=False, eq=False)
class Training:
    """What an agent learned.

    policies: {episodes done: policy}, for each checkpoint and for the end.
    visits: {episodes done: decisions made at each counter, from n = 1, since the last checkpoint}.
    h: (2, steps), the final h-values; rows (continue, turn), columns from n = 1. Of a `Learner`,
        the final weights, with a column for each of its percepts.
    memory: a `Learner`'s final memory; None for an `Agent`.

    In a game, each policy and h are (percepts, actions) arrays, and visits count from percept 0.
    In a crowd, they all have a first axis of walkers too.
    """

    policies: Mapping[int, Any]
    visits: dict[int, np.ndarray]
    h: np.ndarray
    memory: dict[str, Any] | None = None

    @property
    def policy(self) -> Any:
        """The policy after the last episode."""
        return self.policies[max(self.policies)]

    def curve(
        self, world: Environment, walks: int = 1000, steps: int = 20_000, seed: int = 0
    ) -> LearningCurve:
        """Score the policy of each checkpoint in `world`, each on walks of its own."""
        scores = [
            efficiency(world, policy, walks, steps, seeds.subseed(seed, "curve", done))
            for done, policy in self.policies.items()
        ]
        return LearningCurve.of_scores(dict(zip(self.policies, scores)))

    def __repr__(self) -> str:
        last = getattr(self.policies, "data", self.policies)[max(self.policies)]
        policy = last if isinstance(last, Policy) else f"a {self.h.shape} table"
        return f"Training({max(self.policies):,} episodes, {policy})"


def train(
    world: Environment,
    agent: Agent | OwnRule = Agent(),  # noqa: B008 (immutable)
    episodes: int = 12_000,
    steps: int = 20_000,
    seed: int = 0,
    *,
    checkpoints: Iterable[int] = (),
    on_checkpoint: Callable[[int, Any], object] | None = None,
) -> Training:
    """Train one agent for `episodes` of `steps` time steps, each in a new layout, on one core.

    Returns a `Training`: `.policy` is what the agent learned, ready for `efficiency`, and `.h`
    holds its h-values. `agent` may be a `Learner`, and `.memory` is then its final memory.

    The policy after each number of episodes in `checkpoints` is kept in `.policies`, and handed to
    `on_checkpoint(episodes_done, policy)` as training goes. Neither changes what is learned.
    """
    environment.checked_agent(agent, environment.checked(world))
    episodes, steps = checks.count("episodes", episodes, 0), checks.steps(steps)
    asked = {checks.count("checkpoints", e, 0, episodes) for e in checks.several(checkpoints)}
    stops = sorted(asked | {episodes})
    if on_checkpoint is not None and not callable(on_checkpoint):
        raise checks.error("on_checkpoint", on_checkpoint, "a function of (episodes, policy)")
    limits.check_memory(world, 1, steps=steps, checkpoints=len(stops))

    if isinstance(agent, OwnRule):
        trainee = agent.new_trainee(world, steps, seed)
    else:
        trainee = environment.new_trainee(world, agent, steps, seed)
    policies, visits = _Policies(), {}
    done = 0
    with progress.tracked("Training", episodes) as advance:
        for stop in stops:
            while done < stop:
                batch = min(trainee.episodes_per_call, stop - done)
                threads.call(partial(trainee.practise, batch))
                done += batch
                advance(batch)
            h, policies[stop], visits[stop] = trainee.report()
            if on_checkpoint:
                on_checkpoint(stop, policies[stop])
    memory = getattr(trainee, "memory", None) if isinstance(agent, OwnRule) else None
    has_all = not any(isinstance(policy, Exception) for policy in policies.data.values())
    return Training(policies.data if has_all else policies, visits, h, memory)


environment.new_trainee.register(World, Trainee)
