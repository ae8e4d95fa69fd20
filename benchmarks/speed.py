"""Times this package against rl-opts, one core each: `speed.py PYTHON_OF_THE_PEER`."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import foraging as fg

STEPS, WALKS, EPISODES, ROUNDS = 20_000, 10_000, 12_000, 9
CONSTANT = fg.Policy.constant(0.01)
CASES = [  # label, cutoff, policy, train?, the ratio to reach
    ("Evaluate constant 0.01, cutoff 3", 3.0, CONSTANT, False, 1000),
    (
        "Evaluate bi-exponential, cutoff 0.6",
        0.6,
        fg.Policy.biexponential(0.15, 13047.89, 0.96),
        False,
        500,
    ),
    ("Train one agent, cutoff 3", 3.0, CONSTANT, True, 800),
]


def ours(world: fg.World, policy: fg.Policy, train: bool = False, workers: int = 1) -> float:
    """Seconds per step at the paper's scale, after a short call that compiles."""
    work: Callable[[int], object] = partial(fg.efficiency, world, policy, workers=workers)
    runs = WALKS
    if train:
        work, runs = partial(fg.train, world, fg.Agent()), EPISODES
    work(1)
    start = time.perf_counter()
    work(runs)
    return (time.perf_counter() - start) / (runs * STEPS)


def ratio(pairs: list[tuple[float, float]], digits: int) -> str:
    """The median ratio of some pairs of timings, and its range."""
    ratios = [a / b for a, b in pairs]
    low, middle, high = (f"{f(ratios):,.{digits}f}" for f in (min, statistics.median, max))
    return f"{middle}x ({low} to {high})"


def main(peer_python: str) -> None:
    """Print the comparison. The two sides take turns, so drift in the machine's speed cancels."""
    os.environ["FORAGING_PROGRESS"] = "off"
    script = os.path.join(os.path.dirname(__file__), "peer.py")
    pipe = subprocess.PIPE
    print(f"Median of {ROUNDS} rounds, per time step; compile time left out.")
    print(f"{'':38}{'rl-opts':>10}{'ours':>10}   {'ratio (range)':28}target")
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
    if cores:  # cores can differ in speed, so both sides get the same one
        os.sched_setaffinity(0, {max(cores)})
    with subprocess.Popen([peer_python, script], stdin=pipe, stdout=pipe, text=True) as peer:
        assert peer.stdin and peer.stdout
        for label, cutoff, policy, train, target in CASES:
            turn = policy.turn_probability(np.arange(1, STEPS + 1)).tolist()
            case = {"cutoff": cutoff, "turn": turn, "train": train, "runs": 15, "steps": STEPS}
            pairs = []
            for _ in range(ROUNDS):
                print(json.dumps(case), file=peer.stdin, flush=True)
                pairs.append((float(peer.stdout.readline()), ours(fg.World(cutoff), policy, train)))
            theirs, mine = np.median(pairs, axis=0) * 1e9
            print(f"{label:38}{theirs:7.0f} ns{mine:7.2f} ns   {ratio(pairs, 0):28}{target:,}x")
    if cores:
        os.sched_setaffinity(0, cores)
    world, large = fg.World(3), fg.World(3, size=100 * 10**0.5, n_targets=1000)
    pairs = [(ours(world, CONSTANT), ours(world, CONSTANT, workers=2)) for _ in range(ROUNDS)]
    print(f"Speed of two cores against one: {ratio(pairs, 2)}; target at least 1.8x")
    pairs = [(ours(large, CONSTANT), ours(world, CONSTANT)) for _ in range(ROUNDS)]
    print(f"Cost of ten times the targets: {ratio(pairs, 2)}; target at most 3x")


if __name__ == "__main__":
    main(sys.argv[1])
