"""Times a small sample of some work on this machine, to tell how long all of it will take."""

import statistics
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..agent import Agent
from ..environment import Environment
from ..evaluation import efficiency
from ..support import threads
from ..training import train
from .store import identity

TRIAL_SECONDS = 0.015  # a shorter time cannot be measured well
TRIAL_SHARE = 0.2  # a trial makes at most this share of the walks or episodes
LONGEST_TRIAL = 10**6  # steps of a walk, beyond which its time is taken to grow in proportion
SLOWER = 1.15  # real work against its trial, fitted to the published runs
MOST_THREADS = 8  # that make a trial together
SHORT_SECONDS = 0.1  # a score this short is not worth a trial of its own
PATIENCE_SECONDS = 2.0  # after this, further policies in a world are not timed either

Work = Callable[[int, int], object]  # makes that many walks or episodes, of that many steps


@dataclass(frozen=True)
class Cost:
    """The seconds of one core that work takes, by how it can be spread. Costs add and scale."""

    shared: float = 0.0  # over any number of cores
    serial: float = 0.0  # on one core, beside other tasks
    exclusive: float = 0.0  # on one core, and one task at a time, as Python code runs
    doubt: float = 1.0  # the factor by which it may be off, if that is more than usual

    @property
    def seconds(self) -> float:
        """All of it."""
        return self.shared + self.serial + self.exclusive

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.shared + other.shared,
            self.serial + other.serial,
            self.exclusive + other.exclusive,
            max(self.doubt, other.doubt),
        )

    def __rmul__(self, times: float) -> "Cost":
        return Cost(times * self.shared, times * self.serial, times * self.exclusive, self.doubt)


class Stopwatch:
    """Times work while `cores` are busy. It remembers its trials, and serves one forecast.

    A trial never walks further than the work that it stands for, since a game may rely on that.
    """

    def __init__(self, cores: int) -> None:
        self._threads = min(cores, MOST_THREADS)
        self._start = time.monotonic()
        self._samples: dict[Hashable, Cost] = {}
        self._scores: dict[Hashable, list[Cost]] = {}  # of several policies in one world

    def sample(self, key: Hashable, work: Work, runs: int, steps: int) -> Cost:
        """The cost of work(runs, steps): the call is serial, and its runs are shared.

        Work with the same `key` and size is timed once. Cores slow each other down, so several
        make the trial together.
        """
        key = key, runs, steps
        if key not in self._samples:
            n = self._threads
            calls, all_runs = zip(*threads.run(lambda _: _trial(work, runs, steps), range(n), n))
            timed = Cost(shared=statistics.mean(all_runs), serial=statistics.mean(calls))
            self._samples[key] = SLOWER * timed
        return self._samples[key]

    def training(self, world: Environment, agent: Agent, episodes: int, steps: int) -> Cost:
        """The cost of training one agent, going by its first episodes."""
        sampled = self.sample((world, agent), partial(train, world, agent), episodes, steps)
        return Cost(serial=sampled.seconds)

    def scoring(self, world: Environment, policy: Any, walks: int, steps: int) -> Cost:
        """The cost of one score."""
        key = world, identity(policy)
        return self.sample(key, partial(efficiency, world, policy), walks, steps)

    def one_of_many_scores(self, world: Environment, policy: Any, walks: int, steps: int) -> Cost:
        """The same, but where a trial is not worth its time, the mean of the other policies."""
        others = self._scores.setdefault((world, walks, steps), [])
        if others:
            mean = (1 / len(others)) * sum(others, Cost())
            is_late = time.monotonic() - self._start > PATIENCE_SECONDS
            if is_late or mean.seconds < SHORT_SECONDS:
                return mean
        others.append(self.scoring(world, policy, walks, steps))
        return others[-1]


def _seconds(work: Work, runs: int, steps: int) -> float:
    """A long time is measured twice, since it may be a pause of Python's."""

    def once() -> float:
        start = time.thread_time()
        work(runs, steps)
        return time.thread_time() - start

    first = once()
    return first if first < TRIAL_SECONDS / 2 else min(first, once())


def _trial(work: Work, runs: int, steps: int) -> tuple[float, float]:
    """The seconds for the call itself, such as a policy's tables, and for all its runs."""
    work(1, 1)  # compiles
    setting_up = one_run = _seconds(work, 1, 1)

    # Lengthen one run until it is whole, or until its steps plainly outweigh its setting up.
    length, longest = 1, min(steps, LONGEST_TRIAL)
    while length < longest and one_run < TRIAL_SECONDS + 8 * setting_up:
        length = min(longest, 8 * length)
        one_run = _seconds(work, 1, length)
    stretch = steps / length
    if runs <= 1:
        return stretch * one_run, 0.0

    # Then make more runs, until what they add can be measured.
    some, most, added = 1, max(2, int(TRIAL_SHARE * runs)), 0.0
    while some < most and added < max(TRIAL_SECONDS, one_run):
        some = min(most, 4 * some)
        added = max(0.0, _seconds(work, some, length) - one_run)
    per_run = added / (some - 1)
    call = max(0.0, one_run - per_run)
    return stretch * call, stretch * per_run * runs
