"""The loops that play episodes round a game's compiled step."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import uint64

from ...kernels.draws import fill_uniform, uniform
from ...kernels.jit import kernel
from ...kernels.lanes import is_set, rarely
from .learning import KEPT, PAID, View, absorb, choose, pick, settle
from .moves import begin

# The actor's uniform numbers are drawn this many at a time in a world, and one by one without.
# They are the same either way, and each way is the faster one there.
CHANCES = 256
MAX_REWARD = 1e100  # sums of larger ones could overflow


def stretch_of(step: Callable[..., Any], actions: int, in_world: bool, actor: str) -> Any:
    """The innermost loop round a compiled `step`, still to be compiled itself.

    It plays from `time` to `stop`, or to the first reward or wrong percept, and returns the time,
    the percept and the reward. It is a function of its own, so that its few values keep their
    registers. `actor` is "frozen", "linear" or "softmax".
    """
    learns, softmax = actor != "frozen", actor == "softmax"

    def stretch(
        view: Any,
        kept: float,
        keep: float,
        percepts: int,
        percept: int,
        s: Any,
        rng: Any,
        targets: Any,
        actors_rng: np.ndarray,
        chances: np.ndarray,
        log: np.ndarray,
        time: int,
        stop: int,
    ) -> tuple[int, int, float]:
        gain = 0.0
        while time < stop:
            chance = chances[uint64(time) % uint64(CHANCES)] if in_world else uniform(actors_rng)
            if learns:
                action = choose(view, kept, percept, actions, softmax, chance)
            else:
                action = pick(view, percept, actions, chance)
            log[uint64(time)] = percept * actions + action
            if in_world:
                seen, reward = step(s, action, rng, targets)
            else:
                seen, reward = step(s, action, rng)
            percept = int(np.int64(seen))
            gain = np.float64(reward)
            time += 1
            kept *= keep
            # As an unsigned number, a negative percept is too large.
            if rarely((gain != 0.0) | (uint64(percept) >= uint64(percepts))):
                break
        return time, percept, gain

    return stretch


@kernel
def start_record(states: np.ndarray) -> Any:
    """The state of a new episode: the second of two records, set to the first."""
    states[1] = states[0]
    return states[1]


def episodes_of(
    stretch: Callable[..., Any], start: Callable[..., Any], in_world: bool, learns: bool
) -> Any:
    """The loop round a compiled `stretch`, still to be compiled itself.

    It plays an episode for each row of `streams`, (episodes, 8): the game's generator and the
    actor's. `actor` is a Memory, or the running sums of a policy's rows. It returns whether all
    went well. So that a failure can be replayed, `at` holds the episode and how far it may have
    got, and `log` its edges. `chances` is (CHANCES,) work space.
    """

    def play(
        actor: Any,
        percepts: int,
        states: np.ndarray,
        rng: Any,
        words: np.ndarray,
        targets: Any,
        streams: np.ndarray,
        totals: np.ndarray,
        chances: np.ndarray,
        log: np.ndarray,
        at: np.ndarray,
        flag: np.ndarray,
    ) -> bool:
        for episode in range(len(streams)):
            for k in range(4):
                words[k] = streams[episode, k]
            words[4] = 0  # numpy's generator may have kept half of a word
            own_rng = streams[episode, 4:]
            at[0] = episode
            s = start(states)
            percept, time, stop = np.int64(0), np.int64(0), 0
            if in_world:
                s.x, s.y, s.heading = begin(targets, s.x, s.y, s.heading)
            while time < len(log) and not is_set(flag):
                if time == stop:
                    if in_world:
                        fill_uniform(own_rng, chances)
                    stop = at[1] = min(int(time) + CHANCES, len(log))
                if learns:
                    view = View(actor.edges, actor.initial, actor.running[PAID], actor.softmax)
                    kept, keep = actor.running[KEPT], actor.keep
                else:
                    view, kept, keep = actor, 1.0, 1.0
                first = time
                time, percept, gain = stretch(
                    view, kept, keep, percepts, percept, s, rng, targets,
                    own_rng, chances, log, time, stop,
                )  # fmt: skip
                if not (uint64(percept) < uint64(percepts) and abs(gain) <= MAX_REWARD):
                    return False
                totals[episode] += gain
                if learns:
                    absorb(actor, log, first, time, gain)
            if learns:
                settle(actor, actor.running[KEPT], 0.0, actor.running[PAID])
        return True

    return play
