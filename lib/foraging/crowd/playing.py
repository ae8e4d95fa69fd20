"""Scores, trains and records a crowd. `kernels/episode.py` does the work."""

import numpy as np

from .. import environment
from ..agent import Agent
from ..environment import Footprint
from ..fast import grid
from ..games.kernels.learning import Memory
from ..games.playing import agents
from ..games.playing.episodes import STEPS_PER_CALL
from ..support import checks, seeds, threads
from .crowd import LEARNER_BYTES, Crowd
from .film import Film
from .kernels import episode, sight
from .kernels.episode import Frames, Rules, Walkers

FRAME_BYTES = 64  # for each walker and step of a film
NO_POLICY = np.empty((0, 0))


@environment.footprint.register
def _footprint(crowd: Crowd, steps: int) -> Footprint:
    return Footprint(
        crowd.world,
        per_walk=64 + 32 * crowd.walkers,  # its generator, each walker's pay, and their copies
        per_job=crowd.walkers * LEARNER_BYTES,
        per_worker=crowd.walkers * crowd.walker_bytes,
        per_checkpoint=crowd.walkers * crowd.percepts * 8 * (crowd.actions + 1),
        grows_with=("walkers", crowd.walkers),
    )


def _new_walkers(crowd: Crowd) -> Walkers:
    n = crowd.walkers
    reals = "x y ux uy new_ux new_uy chances kept".split()
    counts = "counter percept action paid_at pay learned".split()
    return Walkers(
        **{name: np.zeros(n) for name in reals},
        **{name: np.zeros(n, np.int64) for name in counts},
        chosen=np.zeros((n, episode.BATCH), np.int64),
        arrivals=np.zeros((n, 2), np.int64),
        meals=np.zeros((n, crowd.meals, 2), np.int64),
        eaten_at=np.zeros(crowd.n_targets, np.int64),
    )


def _new_frames(steps: int, walkers: int) -> Frames:
    positions, headings = np.empty((2, steps + 1, walkers, 2))
    percepts, actions = np.empty((2, steps, walkers), np.int64)
    return Frames(positions, headings, percepts, actions, np.empty((steps, walkers), bool))


def _new_memory(crowd: Crowd, agent: Agent, walkers: int) -> Memory:
    """Untrained agents: each array that learning changes has a row for each."""
    one = agents.new_memory(crowd, agent)
    first = Memory._fields.index("edges")  # the fields before it are the agent's settings
    return Memory._make([*one[:first], *(np.tile(array, (walkers, 1)) for array in one[first:])])


def _episodes_per_call(crowd: Crowd, steps: int) -> int:
    return max(1, min(10**4, STEPS_PER_CALL // (steps * crowd.walkers + crowd.n_targets)))


def _play(
    crowd: Crowd,
    actors: np.ndarray | Memory,
    streams: np.ndarray,
    steps: int,
    frames: Frames | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """The pay, (episodes, walkers), of a policy or of learners, and the last episode's targets."""
    if isinstance(actors, Memory):
        sums, memory = NO_POLICY, actors
    else:
        sums = actors.cumsum(axis=-1).reshape(-1, crowd.percepts * crowd.actions)
        memory = _new_memory(crowd, Agent(), walkers=0)
    world = crowd.world
    field = grid.new_field(world, threads.stop_flag(), grid.plan_for_single_steps(world))
    rules = Rules(crowd.regrowth, crowd.tag, crowd.shared)
    cells = sight.new_cells(crowd.walkers, crowd.size, crowd.sight)
    pay = np.zeros((len(streams), crowd.walkers), np.int64)
    setting = field, rules, cells, _new_walkers(crowd), sums, memory
    episode.play(*setting, frames or _new_frames(0, 0), streams.copy(), steps, pay)
    return pay, field.targets


@environment.total_rewards.register
def _total_rewards(
    crowd: Crowd,
    policy: np.ndarray,
    walks: int,
    steps: int,
    seed: int,
    workers: int | None,
    layout_seed: int | None,
) -> np.ndarray:
    if layout_seed is not None:
        raise checks.error("layout_seed", layout_seed, "None for a crowd")
    streams = seeds.streams(walks, seed, "crowd", "walks")
    at_once = _episodes_per_call(crowd, steps)

    def play_some(first: int) -> np.ndarray:
        return _play(crowd, policy, streams[first : first + at_once], steps)[0]

    return np.concatenate(threads.run(play_some, range(0, walks, at_once), workers, "Walking"))


@environment.record.register
def _record(crowd: Crowd, policy: np.ndarray, steps: int, seed: int) -> Film:
    """The first episode of `efficiency` with this seed."""
    checks.fits("steps", steps, FRAME_BYTES * crowd.walkers * steps)
    frames, streams = _new_frames(steps, crowd.walkers), seeds.streams(1, seed, "crowd", "walks")
    _, targets = threads.call(lambda: _play(crowd, policy, streams, steps, frames))
    return Film(crowd, targets, *frames)


@environment.new_trainee.register(Crowd)
class Trainee:
    """An agent for each walker."""

    def __init__(self, crowd: Crowd, agent: Agent, steps: int, seed: int) -> None:
        self.crowd, self.agent, self.steps = crowd, agent, steps
        self.memory = _new_memory(crowd, agent, crowd.walkers)
        self.bits = np.random.PCG64(seeds.sequence(seed, "crowd", "training"))
        self.episodes_per_call = _episodes_per_call(crowd, steps)

    def practise(self, episodes: int) -> None:
        """Train on. Each episode has a stream of its own."""
        _play(self.crowd, self.memory, self.bits.random_raw((episodes, 4)), self.steps)

    def report(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The h-values, the policies, and the visits since the last report, by walker."""
        return agents.report(self.memory, self.agent)
