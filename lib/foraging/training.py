"""Training a projective-simulation agent.

In each step of an episode the agent perceives its counter and chooses to continue or to turn. The
walker moves, a find gives a reward of 1, and `Agent.learn` is applied. The first step of an episode
and the first after a find are forced: they decide, detect and learn nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from . import environment
from .agent import TURN, Agent
from .environment import Environment
from .evaluation import efficiency
from .kernels import learn
from .policy import Policy
from .support import checks, digits, grid, limits, seeds, threads
from .support.curves import LearningCurve
from .world import World


@dataclass(frozen=True, repr=False, eq=False)
class Training:
    """What an agent learned.

    policies: {episodes done: policy}, for each checkpoint and for the end.
    visits: {episodes done: decisions made at each counter, from n = 1, since the last checkpoint}.
    h: (2, steps), the final h-values; rows (continue, turn), columns from n = 1.

    In a game, each policy and h are (percepts, actions) arrays, and visits count from percept 0.
    """

    policies: dict[int, Any]
    visits: dict[int, np.ndarray]
    h: np.ndarray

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
        policy = self.policy if isinstance(self.policy, Policy) else f"a {self.h.shape} table"
        return f"Training({max(self.policies):,} episodes, {policy})"


def train(
    world: Environment,
    agent: Agent = Agent(),  # noqa: B008 (immutable)
    episodes: int = 12_000,
    steps: int = 20_000,
    seed: int = 0,
    *,
    checkpoints: Iterable[int] = (),
    on_checkpoint: Callable[[int, Any], object] | None = None,
) -> Training:
    """Train one agent for `episodes` of `steps` time steps, each in a new layout, on one core.

    Returns a `Training`: `.policy` is what the agent learned, ready for `efficiency`, and `.h`
    holds its h-values.

    The policy after each number of episodes in `checkpoints` is kept in `.policies`, and handed to
    `on_checkpoint(episodes_done, policy)` as training goes. Neither changes what is learned.
    """
    checks.instance("agent", agent, Agent).check_actions(environment.checked(world).actions)
    episodes, steps = checks.count("episodes", episodes, 0), checks.steps(steps)
    asked = {checks.count("checkpoints", e, 0, episodes) for e in checks.several(checkpoints)}
    stops = sorted(asked | {episodes})
    if on_checkpoint is not None and not callable(on_checkpoint):
        raise checks.error("on_checkpoint", on_checkpoint, "a function of (episodes, policy)")
    limits.check_memory(world, 1, steps=steps, checkpoints=len(stops))

    trainee = environment.new_trainee(world, agent, steps, seed)
    policies, visits = {}, {}
    done = 0
    with threads.tracked("Training", episodes) as advance:
        for stop in stops:
            while done < stop:
                batch = min(trainee.episodes_per_call, stop - done)
                threads.call(partial(trainee.practise, batch))
                done += batch
                advance(batch)
            h, policies[stop], visits[stop] = trainee.report()
            if on_checkpoint:
                on_checkpoint(stop, policies[stop])
    return Training(policies, visits, h)


@environment.new_trainee.register(World)
class _Forager:
    """An agent in a world. `kernels/learn.py` runs its episodes."""

    def __init__(self, world: World, agent: Agent, steps: int, seed: int) -> None:
        self.agent, self.steps = agent, steps
        self.rng = seeds.streams(1, seed, "training")[0]
        self.field = grid.new_field(world)
        self.memory = new_memory(agent, steps)
        self.episodes_per_call = grid.walks_per_call(world, 4 * steps)  # one takes four walks' time

    def practise(self, episodes: int) -> None:
        field = self.field._replace(stop=threads.stop_flag())
        learn.train(field, self.memory, self.rng, episodes, self.steps)

    def report(self) -> tuple[np.ndarray, Policy, np.ndarray]:
        h = h_values(self.memory, self.steps)
        turn = self.agent.probabilities(h.T)[:, TURN]
        # A flight made a decision at each counter up to its last one.
        flights_ending_at = self.memory.last_counters[1:]
        visits = np.cumsum(flights_ending_at[::-1])[::-1]
        self.memory.last_counters[:] = 0
        return h, Policy.from_turn_probabilities(turn), np.trim_zeros(visits, "b").copy()


def new_memory(agent: Agent, steps: int) -> learn.Memory:
    """The arrays of an untrained agent."""
    n = steps + 9  # the kernel reads counters eight at a time, and so past the last one
    kept = digits.powers(1 - agent.damping, n)
    fading = digits.powers(1 - agent.glow_damping, n)
    h_continue, h_turn = agent.initial_h
    turn = agent.probabilities(np.array(agent.initial_h))[TURN]
    return learn.Memory(
        h_continue=h_continue,
        h_turn=h_turn,
        kept=np.where(kept > 1e-150, kept, 0.0),  # subnormal numbers are slow
        fading=fading[fading >= learn.FAINT][::-1].copy(),
        excess=np.zeros((2, n)),
        scale=np.ones(1),
        glow=np.zeros((2, n)),
        ceiling=np.full(n, min(255, int(256 * turn)), np.uint8),
        extent=np.zeros(2, np.int64),
        flights=np.zeros(n, np.int64),
        last_counters=np.zeros(n, np.int64),
        softmax=agent.softmax or 0.0,
        replacing=agent.replacing_glow,
    )


def h_values(memory: learn.Memory, steps: int) -> np.ndarray:
    """(2, steps): the H matrix, from n = 1."""
    initial = np.array([[memory.h_continue], [memory.h_turn]])
    return initial + memory.scale[0] * memory.excess[:, 1 : steps + 1]
