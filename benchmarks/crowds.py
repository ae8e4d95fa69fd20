"""Times a crowd on one core, against the tests' literal simulator. rl-opts 0.2.0 has no crowd."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from speed import ROUNDS, ratio, timed

import foraging as fg

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import naive_crowd  # noqa: E402

STEPS, WALKER_STEPS = 5000, 25 * 10**6  # in an episode, and in one timing of ours
AGENT = fg.Agent(initial_h=(1, 1))


def per_walker(work: Callable[..., object], crowd: fg.Crowd, total: int = WALKER_STEPS) -> float:
    """Nanoseconds for a walker's step, over the episodes of work(episodes, steps)."""
    steps = crowd.walkers * STEPS
    return 1e9 * timed(lambda episodes: work(episodes, STEPS), max(1, total // steps), steps)


def scoring(crowd: fg.Crowd, policy: np.ndarray) -> float:
    return per_walker(partial(fg.efficiency, crowd, policy, workers=1), crowd)


def literally(crowd: fg.Crowd, policy: np.ndarray) -> float:
    return per_walker(partial(naive_crowd.pay, crowd, policy), crowd, WALKER_STEPS // 10)


def training(crowd: fg.Crowd) -> float:
    return per_walker(partial(fg.train, crowd, AGENT), crowd)


def compare(label: str, first: Callable[[], float], second: Callable[[], float]) -> None:
    """Print two median times and their ratio. The two take turns."""
    pairs = [(first(), second()) for _ in range(ROUNDS)]
    a, b = np.median(pairs, axis=0)
    print(f"  {label:44}{a:6.0f} ns{b:6.0f} ns   {ratio(pairs, 2)}", flush=True)


def main() -> None:
    os.environ["FORAGING_PROGRESS"] = "off"
    crowds = [fg.Crowd(50 * k, 50 * k**0.5, 100 * k) for k in (1, 10, 100)]
    policies = {"never turn": naive_crowd.STRAIGHT, "follow": naive_crowd.FOLLOW}
    print(f"A crowd: median of {ROUNDS} rounds, per walker and step; compile time left out.")
    print("Scoring 50 walkers, the literal simulator and ours (target at least 4x):")
    for name, policy in policies.items():
        compare(name, partial(literally, crowds[0], policy), partial(scoring, crowds[0], policy))
    print("Ten times the crowd, and the crowd (target at most 2x; 60 ns to train 50 walkers):")
    works: dict[str, Callable[[fg.Crowd], float]] = {
        "score": partial(scoring, policy=policies["follow"]),
        "train": training,
    }
    for name, work in works.items():
        for small, large in zip(crowds, crowds[1:]):
            label = f"{name} {large.walkers:,} and {small.walkers:,} walkers"
            compare(label, partial(work, large), partial(work, small))


if __name__ == "__main__":
    main()
