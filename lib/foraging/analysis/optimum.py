"""The best step-length distribution, with no family assumed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from ..evaluation import Efficiency, efficiency
from ..fast import limits
from ..fast.lengths import alias_of
from ..policy import Policy
from ..support import checks, progress, seeds
from ..world import World
from .gradient import WORK, Evidence, Prober, evidence

ROUNDS = 150  # in each of the two climbs
FLOOR = -14.0  # the lowest log-weight, from which a length can still come back
MIXED_IN = 0.01  # the weight left on other lengths at a start or a jump, so that they can grow
NEGLIGIBLE = 1e-5  # a smaller weight is only the floor's doing, and is dropped from the result
NEIGHBOURS = 3  # places to either side to which the heaviest length may jump
SHORTLIST = 3  # jumps that are scored a second time

# Lengths are tried in proportion to min(weight, CAP) ** POWER + BASE. That favours those still in
# the running, without spending everything on the leader or nothing on the rest.
PICK_CAP, PICK_POWER, PICK_BASE = 0.05, 0.3, 0.01
MAX_STEP = 40.0  # per unit of gradient; it binds where there is hardly any noise
MAX_CHANGE = 2.0  # of a log-weight in one round, so that one wild estimate does little harm
JITTER_ROUNDS = 10  # over which the gradient's noise is averaged


class Climb(NamedTuple):
    """How one climb goes."""

    tries: int  # lengths tried on each ray
    stride: float  # the change of a log-weight that noise alone makes in a round
    settling: float  # the share of the rounds that is left out of the mean


BOLD = Climb(tries=20, stride=0.45, settling=0.8)  # finds the lengths worth using
CALM = Climb(tries=5, stride=0.2, settling=0.2)  # with more rays, balances their weights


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

    Returns an `Optimum`: its `.policy`, its `.efficiency` on fresh walks (`.efficiency.mean`), and
    the `.evidence` that no length would improve it.

    Weight may go to every short length and to a geometric grid of long ones, up to `steps`. The
    search starts with equal weights, or from `start` with 1% of that mixed in. `effort` scales
    the work, and `walks` is for the final score.
    """
    prober = Prober(world, steps, seeds.subseed(seed, "ascent"), workers)
    walks = checks.count("walks", walks)
    effort = checks.number("effort", effort, 0, 1e4, above=True)
    limits.check_memory(world, prober.workers, walks)
    weights = np.full(len(prober.lengths), 1 / len(prober.lengths))
    if start is not None:
        given = prober.weights(checks.instance("start", start, Policy))
        weights = MIXED_IN * weights + (1 - MIXED_IN) * given
    work = WORK * effort
    with progress.tracked("Optimising", 2 * ROUNDS) as advance:
        weights = _ascend(prober, weights, 2 * work, BOLD, advance)
        weights = _relocate(prober, weights, work)
        weights = _ascend(prober, weights, 2 * work, CALM, advance)
    weights[weights < NEGLIGIBLE] = 0
    weights /= weights.sum()
    policy = prober.policy(weights)
    score = efficiency(world, policy, walks, steps, seeds.subseed(seed, "score"), workers)
    tested = evidence(world, policy, steps, seed, workers, effort=effort)
    return Optimum(policy, weights, score, tested)


def _ascend(
    prober: Prober, weights: np.ndarray, work: float, climb: Climb, advance: Callable[[int], object]
) -> np.ndarray:
    """Climb, and return the mean weights of the late rounds."""
    logs, total = np.log(weights), np.zeros(len(weights))
    previous, jitter = np.zeros(len(weights)), 0.0
    for done in range(ROUNDS):
        weights = np.exp(logs)
        table = alias_of(np.bincount(prober.lengths, weights)[1:])
        picks = np.power(np.minimum(weights, PICK_CAP), PICK_POWER) + PICK_BASE
        extra = prober.estimate(table, picks, climb.tries, work / ROUNDS)[0]
        extra -= weights @ extra
        # Noise and overshoot both make successive gradients differ, and both call for a shorter
        # step. The step is set before this round's noise is known, to keep it unbiased.
        step = min(MAX_STEP, climb.stride / max(jitter, 1e-9)) if done > 1 else 0.0
        change = np.sqrt(np.average((extra - previous) ** 2, weights=np.sqrt(weights)))
        rounds_averaged = min(max(done, 1), JITTER_ROUNDS)
        jitter += (change - jitter) / rounds_averaged
        previous = extra
        logs += np.clip(step * extra, -MAX_CHANGE, MAX_CHANGE)
        logs = np.maximum(log_softmax(logs), FLOOR)
        if done >= climb.settling * ROUNDS:
            total += weights
        advance(1)
    return total / total.sum()


def _relocate(prober: Prober, weights: np.ndarray, work: float) -> np.ndarray:
    """Try the heaviest length's weight, with its neighbours', at each length nearby in turn.

    A length works best with more flights of the same length, so a climb can settle one place off.
    Such a jump is plain to see in the efficiency, though hard to see in the gradient.
    """
    near = np.flatnonzero(abs(np.arange(len(weights)) - weights.argmax()) <= NEIGHBOURS)
    # Row 0 leaves the weights as they are. Each other row gathers them at one of the near lengths.
    options = np.tile(weights, (len(near) + 1, 1))
    options[1:, near] *= MIXED_IN
    options[1:, near] += (1 - MIXED_IN) * weights[near].sum() * np.eye(len(near))
    for keep in (SHORTLIST, 1):
        scores = [prober.score(option, work / 2 / len(options)) for option in options]
        options = options[np.argsort(np.negative(scores), kind="stable")[:keep]]
    return options[0]
