"""The authors' search for a bi-exponential benchmark, played again with their way of scoring.

They use Ray Tune's `BayesOptSearch`, which calls the package bayesian-optimization. The constants
here are the defaults of those two. Notebook 09b says where this optimiser differs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..evaluation import efficiency
from ..policy import Policy
from ..support import seeds, threads
from ..world import World
from .tuning import fitting

THEIR_SEED = 42
FIRST_SAMPLES = 10  # are random
AT_A_TIME = 3
HOPE = 2.576  # a point is proposed by its predicted score plus this many standard deviations
RESTARTS, POOL, CLIMBS = 5, 10_000, 10  # for one proposal: of the fit; random points; local climbs
OUR_POOL, REACHES = 2000, (0.1, 0.01, 0.001)  # these stand in for their pool and climbs
SHORTEST_D1 = 1e-3  # stands for 0; both give flights of one step


def score_in_one_layout(world: World, policy: Policy, walks: int, steps: int, seed: int) -> float:
    """The authors' score: all of its walks share one layout, which is drawn anew for each score."""
    return efficiency(world, policy, walks, steps, seed, layout_seed=seed).mean


def blind_samples(low: Any, high: Any, samples: int) -> np.ndarray:
    """(samples, parameters): what their optimiser tries if its fit predicts the same everywhere.

    That happens where one parameter's range is thousands of times the others'. No climb then leaves
    its random start, and the last one wins the tie. So the seed alone decides all the points.
    """
    first = np.random.RandomState(THEIR_SEED).uniform(low, high, (FIRST_SAMPLES, len(low)))
    points, rng = list(first[:samples]), np.random.RandomState(THEIR_SEED)
    while len(points) < samples:
        rng.random_sample(RESTARTS + POOL * len(low))  # these draws play no part
        starts = rng.uniform(low, high, (CLIMBS, len(low)))
        points.append(starts[-1])
    return np.array(points)


def search(
    world: World, d2: float, longest_d1: float, samples: int, walks: int, steps: int, seed: int
) -> dict[str, np.ndarray]:
    """A search over d1 and w1 at a fixed d2. Returns each sample's d1, w1 and efficiency."""
    high = np.array([longest_d1, 1.0])
    first = blind_samples(np.zeros(2), high, FIRST_SAMPLES)
    rng = np.random.default_rng(seeds.sequence(seed, "proposals"))
    points, scores = np.empty((samples, 2)), np.empty(samples)

    def sample(number: int) -> None:
        if number < FIRST_SAMPLES:
            point = first[number]
        else:
            done = max(FIRST_SAMPLES, number - (AT_A_TIME - 1))  # the others are still running
            point = _propose(points[:done], scores[:done], high, rng)
        d1, w1 = points[number] = np.maximum(point.round(5), (SHORTEST_D1, 0))
        policy, stream = Policy.biexponential(d1, d2, w1), seeds.subseed(seed, "sample", number)
        scores[number] = score_in_one_layout(world, policy, walks, steps, stream)

    threads.in_turn(sample, range(samples), "Replaying")
    return {"d1": points[:, 0], "w1": points[:, 1], "efficiency": scores}


def _propose(
    points: np.ndarray, scores: np.ndarray, high: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The most hopeful point of a random pool, refined by ever smaller pools round it.

    As in their optimiser, the Gaussian process has one length scale for both parameters, in their
    own units, and takes the scores to be nearly free of noise.
    """
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels  # slow to import

    model = GaussianProcessRegressor(
        kernels.Matern(nu=2.5), alpha=1e-6, normalize_y=True, optimizer=_likeliest_scale
    )

    def most_hopeful(pool: np.ndarray) -> np.ndarray:
        mean, deviation = model.predict(pool, return_std=True)
        return pool[np.argmax(mean + HOPE * deviation)]

    with fitting():
        model.fit(points, scores)
        best = most_hopeful(rng.uniform(0, high, (OUR_POOL, len(high))))
        for reach in REACHES:
            best = most_hopeful(rng.normal(best, reach, (OUR_POOL // 20, len(high))).clip(0, high))
    return best


def _likeliest_scale(loss: Callable[..., float], *_: Any, **__: Any) -> tuple[np.ndarray, float]:
    """The logarithm of the length scale that fits best, from a grid, and its loss."""
    scales = np.log(np.geomspace(1e-4, 30, 20))[:, None]
    losses = [loss(scale, eval_gradient=False) for scale in scales]
    return scales[np.argmin(losses)], min(losses)
