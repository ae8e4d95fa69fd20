"""Tasks that train an agent."""

from typing import Any

import numpy as np
import xarray as xr

from ... import environment
from ...agent import Agent
from ...analysis.imitation import imitate
from ...environment import Environment
from ...evaluation import efficiency
from ...policy import Policy, without_repeats
from ...support import checks, limits
from ...support.seeds import subseed
from ...training import Training, train
from ...world import World
from ..results import dataset, scored_along
from ..stopwatch import Cost, Stopwatch
from .guesses import UNSURE, doubt_in, good_policy
from .kinds import Room, own_seed, task

# An agent gets faster or slower as it learns. For the paper's agent, these have been measured.
LEARNED_STEPS = 4e7  # of training, after which it turns about as often as a good policy
SCORING_SHARE = 0.65  # of a good policy's scoring time, that an average checkpoint takes


def _check_training(
    room: Room,
    world: Environment,
    agent: Agent,
    checkpoints: list[int],
    steps: int,
    walks: int = 0,
    **_: Any,
) -> None:
    agent.check_actions(environment.checked(world).actions)
    room.check(world, walks, steps, len(checkpoints))


def _exploration_cost(
    watch: Stopwatch, world: World, agent: Agent, checkpoints: list[int], steps: int, **_: Any
) -> Cost:
    return watch.training(world, agent, checkpoints[-1], steps) + UNSURE


@task("agent", "agents", _check_training, _exploration_cost)
def exploration(
    world: World, agent: Agent, number: int, checkpoints: list[int], steps: int, seed: int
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


def _learning_cost(
    watch: Stopwatch,
    world: Environment,
    agent: Agent,
    checkpoints: list[int],
    walks: int,
    steps: int,
    **_: Any,
) -> Cost:
    episodes = checkpoints[-1]
    training = watch.training(world, agent, episodes, steps)
    if not isinstance(world, World):  # what it will learn cannot be guessed
        untrained = train(world, agent, 0, steps).policy
        scoring = len(checkpoints) * watch.scoring(world, untrained, walks, steps)
        return training + scoring + UNSURE
    score = watch.scoring(world, good_policy(world), walks, steps)
    turning = Cost(serial=episodes * score.shared / walks)  # which the first episodes still lack
    scoring = SCORING_SHARE * len(checkpoints) * score
    is_measured = agent.initial_h == Agent().initial_h and episodes * steps >= LEARNED_STEPS
    return training + turning + scoring + (doubt_in(world) if is_measured else UNSURE)


@task("agent", "agents", _check_training, _learning_cost)
def learning(
    world: Environment,
    agent: Agent,
    number: int,
    checkpoints: list[int],
    walks: int,
    steps: int,
    seed: int,
) -> xr.Dataset:
    """One agent's score at each checkpoint, and its final policy."""
    stream = own_seed(seed, world, "learning", number)
    trained = train(world, agent, checkpoints[-1], steps, stream, checkpoints=checkpoints)
    scores = [
        efficiency(world, trained.policies[done], walks, steps, subseed(stream, done))
        for done in checkpoints
    ]
    return dataset(
        episode=("episode", checkpoints),
        **scored_along("episode", scores),
        **_final_policy(trained, steps),
    )


def _final_policy(trained: Training, steps: int) -> dict[str, Any]:
    if isinstance(trained.policy, Policy):
        turn = trained.policy.turn_probability(np.arange(1, steps + 1))
        return {"turn_probability": ("counter", without_repeats(turn))}
    decisions = np.sum(list(trained.visits.values()), axis=0, dtype=float)
    return {
        "action_probability": (("percept", "action"), trained.policy),
        "decisions": ("percept", decisions),
    }


def _check_imitation(room: Room, expert: Policy, agent: Agent, counters: int, **_: Any) -> None:
    checks.instance("expert", expert, Policy)
    agent.check_actions(World.actions)
    checks.fits("counters", counters, room.jobs * limits.STEP_BYTES * counters)


def _imitation_cost(
    watch: Stopwatch,
    expert: Policy,
    agent: Agent,
    episodes: int,
    updates: int,
    counters: int,
    **_: Any,
) -> Cost:
    def teach(episodes: int, updates: int) -> None:
        imitate(expert, agent, episodes, updates, counters)

    return Cost(serial=watch.sample(("imitation", counters), teach, episodes, updates).seconds)


@task("pupil", "pupils", _check_imitation, _imitation_cost)
def imitation(
    expert: Policy, agent: Agent, episodes: int, updates: int, counters: int, seed: int
) -> xr.Dataset:
    """The policy that an agent takes from an expert."""
    pupil = imitate(expert, agent, episodes, updates, counters, subseed(seed, expert.identity()))
    turn = pupil.policy.turn_probability(np.arange(1, counters + 1))
    return dataset(
        turn_probability=("counter", turn), sampling_error=("counter", pupil.sampling_error)
    )
