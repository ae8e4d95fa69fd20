import numpy as np
import pytest

import foraging as fg
import naive
from foraging import Policy, World

STEPS = 8000


@pytest.mark.parametrize(
    ("world", "long"),
    [
        (World(3), 393),
        (World(1.5, detection="disc"), STEPS),
        (World(size=30, n_targets=30, destructive=True), STEPS),
        (World(2, patches=10, spread=4), 488),  # endless flights among patches are a known limit
    ],
    ids=repr,
)
@pytest.mark.slow
def test_the_gradient_matches_finite_differences(world, long):
    base, shift = {1: 0.3, 2: 0.25, 3: 0.2, 12: 0.15, long: 0.1}, 0.03
    found = fg.evidence(world, Policy.from_step_lengths(base), STEPS, effort=0.7)
    resolved = 0
    for length in (1, 12, long):
        scores = []
        for e in (shift, -shift):
            mixed = {k: (1 - e) * p + e * (k == length) for k, p in base.items()}
            policy = Policy.from_step_lengths(mixed)
            scores.append(fg.efficiency(world, policy, 8000, STEPS, seed=length))
        up, down = scores
        # One seed gives both sides the same layouts, so the walks are compared in pairs.
        slopes = (up.finds - down.finds) / (2 * shift * (up.finds + down.finds).mean() / 2)
        slope = slopes.mean(), slopes.std() / np.sqrt(len(slopes))
        k = list(found.lengths).index(length)
        naive.assert_agree((found.gain[k], found.sem[k]), slope)
        resolved += abs(slope[0]) > 3 * slope[1]
    assert resolved, "the comparison has no power"


@pytest.mark.slow
def test_the_evidence_rejects_the_best_levy_walk():
    world = World(2)
    levy = fg.best_levy(world, walks=500).policy
    assert 2 in fg.evidence(world, levy, effort=2).improving


@pytest.mark.slow
def test_the_optimum_reaches_the_reference_and_stands_its_test():
    best = fg.optimal_policy(World(3))
    assert best.efficiency.mean > 11.08e-3 - 3 * np.hypot(best.efficiency.sem, 0.02e-3)
    assert best.policy.step_length_probability(3) > 0.7
    assert len(best.evidence.improving) == 0
    assert best.evidence.lengths[-1] == 20_000


@pytest.mark.parametrize(
    "world",
    [
        World(1.7, 5, 30),
        World(1, 2, 1),
        World(60, 20, 4),
        World(size=20, n_targets=8, destructive=True),
        World(1, 40, 30, patches=3, spread=1),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_it_is_no_worse_than_simple_policies_in_other_worlds(world):
    best = fg.optimal_policy(world, 4000, 1000, effort=0.06).efficiency
    for rival in (Policy.constant(0), Policy.constant(0.1), Policy.levy(1)):
        other = fg.efficiency(world, rival, 4000, 1000)
        assert best.mean > other.mean - 3 * np.hypot(best.sem, other.sem)


def test_nothing_to_find_is_no_error():
    best = fg.optimal_policy(World(1, 1e6, 1), 10, 5, effort=1e-3)
    assert best.efficiency.mean == 0 and len(best.evidence.improving) == 0


def test_workers_do_not_change_the_optimum():
    one, three = (fg.optimal_policy(World(3), 20, 2000, workers=n, effort=0.005) for n in (1, 3))
    assert one.policy == three.policy
    assert np.array_equal(one.evidence.gain, three.evidence.gain)


@pytest.mark.slow
def test_a_start_one_place_off_is_left():
    start = Policy.from_step_lengths({4: 0.82, 403: 0.18})
    best = fg.optimal_policy(World(3), walks=2, start=start, effort=0.2)
    assert best.policy.step_length_probability(3) > 0.7
