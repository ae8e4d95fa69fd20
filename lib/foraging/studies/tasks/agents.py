"""Tasks that train an agent."""

from typing import Any

import numpy as np
import xarray as xr

from ...agent import Agent
from ...analysis.imitation import imitate
from ...environment import Environment, OwnRule
from ...evaluation import efficiency
from ...policy import Policy, without_repeats
from ...support.seeds import subseed
from ...training import Training, train
from ...world import World
from .datasets import dataset, scored_along
from .kinds import own_seed, task


@task("agent", "agents")
def exploration(
    world: World, agent: Agent | OwnRule, number: int, checkpoints: list[int], steps: int, seed: int
) -> xr.Dataset:
    """One agent's policy, and the counters that it reached, at each checkpoint."""
    stream = own_seed(seed, world, "exploration", number)
    trained = train(world, agent, checkpoints[-1], steps, stream, checkpoints=checkpoints)
    highest_counter = max(len(visits) for visits in trained.visits.values())
    n = np.arange(1, highest_counter + 2)
    visits = [np.pad(v, (0, len(n) - len(v))).astype(float) for v in trained.visits.values()]
    turn = [policy.turn_probability(n) for policy in trained.policies.values()]
    both = ("episode", "counter")
    return dataset(
        episode=("episode", checkpoints), visits=(both, visits), turn_probability=(both, turn)
    )


@task("agent", "agents")
def learning(
    world: Environment,
    agent: Agent | OwnRule,
    number: int,
    checkpoints: list[int],
    walks: int,
    steps: int,
    seed: int,
) -> xr.Dataset:
    """One agent's score at each checkpoint, and its final policy."""
    stream = own_seed(seed, world, "learning", number)
    scores = {}

    def score(done: int, policy: Any) -> None:
        scores[done] = efficiency(world, policy, walks, steps, subseed(stream, done))

    trained = train(
        world, agent, checkpoints[-1], steps, stream, checkpoints=checkpoints, on_checkpoint=score
    )
    return dataset(
        episode=("episode", checkpoints),
        **scored_along("episode", [scores[done] for done in checkpoints]),
        **_final_policy(trained, steps),
    )


def _final_policy(trained: Training, steps: int) -> dict[str, Any]:
    if isinstance(trained.policy, Policy):
        turn = trained.policy.turn_probability(np.arange(1, steps + 1))
        return {"turn_probability": ("counter", without_repeats(turn))}
    decisions = np.sum(list(trained.visits.values()), axis=0, dtype=float)
    if trained.policy.ndim == 3:  # a crowd's tables are large, so seven digits have to do
        tables = trained.policy.astype(np.float32)
        return {
            "action_probability": (("walker", "percept", "action"), tables),
            "decisions": ("percept", decisions.sum(axis=0)),
        }
    return {
        "action_probability": (("percept", "action"), trained.policy),
        "decisions": ("percept", decisions),
    }


@task("pupil", "pupils")
def imitation(
    expert: Policy, agent: Agent, episodes: int, updates: int, counters: int, seed: int
) -> xr.Dataset:
    """The policy that an agent takes from an expert."""
    pupil = imitate(expert, agent, episodes, updates, counters, subseed(seed, expert.identity()))
    turn = pupil.policy.turn_probability(np.arange(1, counters + 1))
    return dataset(
        turn_probability=("counter", turn), sampling_error=("counter", pupil.sampling_error)
    )
