"""The best step-length distribution, with no family assumed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_softmax

from . import checks, engine, threads
from .evaluation import Efficiency, efficiency
from .gradient import WORK, Evidence, Prober, evidence
from .policy import Policy
from .world import World

ROUNDS = 300
FLOOR = -14.0  # the lowest log-weight, from which a length can still come back


@dataclass(frozen=True, repr=False, eq=False)
class Optimum:
    """The result of the search. `efficiency` and `evidence` come from fresh walks.

    weights: Pr(L) at `evidence.lengths`; it is zero at all other lengths.
    """

    policy: Policy
    weights: np.ndarray
    efficiency: Efficiency
    evidence: Evidence

    def __repr__(self) -> str:
        return f"Optimum({self.policy}, {self.efficiency}, {self.evidence})"


def optimal_policy(
    world: World,
    walks: int = 10_000,
    steps: int = 20_000,
    seed: int = 0,
    workers: int | None = None,
    *,
    start: Policy | None = None,
    effort: float = 1.0,
) -> Optimum:
    """Maximise the efficiency over Pr(L) by exponentiated gradient ascent.

    Weight may go to every short length and to a geometric grid of long ones, up to `steps`. The
    search starts with equal weights, or from `start` with 1% of that mixed in. `effort` scales
    the work, and `walks` is for the final score.
    """
    prober = Prober(world, steps, engine.subseed(seed, "ascent"), workers)
    walks, effort = (
        checks.count("walks", walks),
        checks.number("effort", effort, 0, 1e4, above=True),
    )
    checks.fits("walks", walks, 56 * walks)
    weights = np.full(len(prober.lengths), 1 / len(prober.lengths))
    if start is not None:
        weights = 0.01 * weights + 0.99 * prober.weights(checks.instance("start", start, Policy))
    weights = _ascend(prober, weights, 4 * WORK * effort)
    policy = Policy.from_step_lengths(np.bincount(prober.lengths, weights)[1:])
    score = efficiency(world, policy, walks, steps, engine.subseed(seed, "score"), workers)
    return Optimum(
        policy, weights, score, evidence(world, policy, steps, seed, workers, effort=effort)
    )


def _ascend(prober: Prober, weights: np.ndarray, work: float) -> np.ndarray:
    """Two stages: one finds the lengths worth using, and a calmer one balances their weights."""
    logs, total = np.log(weights), np.zeros(len(weights))
    previous, jitter = np.zeros(len(weights)), 0.0
    with threads.tracked("Optimising", ROUNDS) as advance:
        for done in range(ROUNDS):
            searching = done < 0.55 * ROUNDS
            weights = np.exp(logs)
            table = engine.alias_of(np.bincount(prober.lengths, weights)[1:])
            picks = np.minimum(weights, 0.05) ** 0.3 + 0.01  # favours lengths still in the running
            extra = prober.estimate(table, picks, 20 if searching else 5, work / ROUNDS)[0]
            extra -= weights @ extra
            # Noise and overshoot both make successive gradients differ, and both call for a
            # shorter step. The step is set before this round's noise is known, to keep it unbiased.
            step = min(40.0, (0.45 if searching else 0.2) / max(jitter, 1e-9)) if done > 1 else 0.0
            change = np.sqrt(np.sqrt(weights) @ (extra - previous) ** 2 / np.sqrt(weights).sum())
            previous, jitter = extra, jitter + (change - jitter) / min(max(done, 1), 10)
            logs = np.maximum(log_softmax(logs + np.clip(step * extra, -2, 2)), FLOOR)
            if done >= 0.62 * ROUNDS:
                total += weights
            advance(1)
    total[total < 1e-5 * total.sum()] = 0
    return total / total.sum()
