"""Times a small sample of some work on this machine, to tell how long all of it will take."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ..agent import Agent
from ..environment import Environment
from ..evaluation import efficiency
from ..policy import Policy
from ..support import threads
from ..training import train
from ..walker import trajectory
from ..world import World
from .store import identity

TYPICAL = Policy.biexponential(1, 400, 0.9)  # turns about as often as a good policy
TRIAL_SECONDS = 0.02  # a shorter time cannot be measured well
TRIAL_SHARE = 0.1  # a trial makes at most this share of the walks or episodes
SHORT_SECONDS = 0.1  # a score this short is not worth a trial of its own
PATIENCE_SECONDS = 1.0  # after this, further policies in a world are not timed either
LONGEST_TRIAL = 10**6  # steps of a walk, beyond which its time is taken to grow in proportion

Work = Callable[[int, int], object]  # makes that many walks or episodes, of that many steps


class Stopwatch:
    """Each method gives seconds of one core, while `cores` of them are at work.

    A trial never walks further than the work that it stands for, since a game may rely on that.
    """

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._start = time.monotonic()
        self._scoring: dict[Any, dict[str, float]] = {}  # seconds a walk, by world and then policy
        self._training: dict[Any, float] = {}  # seconds an episode

    def scoring(self, world: Environment, policy: Any, walks: int, steps: int) -> float:
        """For one score."""
        timed, name = self._scoring.setdefault((world, steps), {}), identity(policy)
        if name in timed:
            return walks * timed[name]
        if timed:
            like_the_others = walks * statistics.mean(timed.values())
            is_late = time.monotonic() - self._start > PATIENCE_SECONDS
            if is_late or like_the_others < SHORT_SECONDS:
                return like_the_others
        seconds = self.seconds(partial(efficiency, world, policy), walks, steps)
        timed[name] = seconds / walks
        return seconds

    def training(self, world: Environment, agent: Agent, episodes: int, steps: int) -> float:
        """For one agent, going by its first episodes."""
        key = world, agent, episodes, steps
        if key not in self._training:
            self._training[key] = self.seconds(partial(train, world, agent), episodes, steps)
        return self._training[key]

    def stepping(self, world: World, policy: Policy, walks: int, steps: int) -> float:
        """For walks that are made step by step in Python."""

        def walk(walks: int, steps: int) -> None:
            for _ in range(walks):
                trajectory(world, policy, steps)

        return self.seconds(walk, walks, steps)

    def typical_step(self) -> float:
        """For one step in the paper's world: the unit for work that cannot be sampled."""
        walks, steps = 10_000, 20_000
        return self.scoring(World(3), TYPICAL, walks, steps) / (walks * steps)

    def seconds(self, work: Work, runs: int, steps: int) -> float:
        """For work(runs, steps). Cores slow each other down, so all of them make the trial."""
        trials = threads.run(lambda _: _trial(work, runs, steps), range(self._cores), self._cores)
        return statistics.mean(trials)


def _trial(work: Work, runs: int, steps: int) -> float:
    def timed(runs: int, steps: int) -> float:
        start = time.thread_time()
        work(runs, steps)
        return time.thread_time() - start

    timed(1, 1)  # compiles
    setting_up = one_run = timed(1, 1)
    # Lengthen one run until it is whole, or until its steps plainly outweigh its setting up.
    length = 1
    while length < min(steps, LONGEST_TRIAL) and one_run < TRIAL_SECONDS + 4 * setting_up:
        length = min(steps, LONGEST_TRIAL, 16 * length)
        one_run = timed(1, length)
    if runs <= 1:
        return runs * one_run * steps / length

    # A call has a cost of its own, such as a policy's tables. Only what more runs add is scaled.
    most = max(2, int(TRIAL_SHARE * runs))
    some = 1
    added = 0.0
    while some < most and added < max(TRIAL_SECONDS, one_run / 2):
        some = min(most, 4 * some)
        added = max(0.0, timed(some, length) - one_run)
    per_run = added / (some - 1)
    return (one_run + (runs - 1) * per_run) * steps / length
