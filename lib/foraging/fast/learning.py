"""Holds an agent that learns in a world. `kernels/learn.py` runs its episodes."""

import numpy as np

from ..agent import TURN, Agent
from ..kernels import learn
from ..policy import Policy
from ..support import digits, seeds, threads
from ..world import World
from . import grid


class Trainee:
    """The `environment.Trainee` of a world."""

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
