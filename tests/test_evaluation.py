"""The engine against the literal simulator and published values, within 4 standard errors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import foraging as fg
import naive
from foraging import Policy, World
from foraging.fast import grid
from foraging.fast.lengths import alias_table
from foraging.kernels import draws, field, flight, imitate
from foraging.support import seeds, threads

# Efficiency x 1000 with its standard error: from the environment of rl-opts 0.2.0, and from a
# step-by-step simulation written independently of this package, under each detection rule.
REFERENCES = [
    (Policy.levy(0.64), 0.6, (15.239, 0.034), (15.281, 0.017), (15.888, 0.025)),
    (
        Policy.biexponential(0.15, 13047.89, 0.96),
        0.6,
        (17.946, 0.053),
        (18.172, 0.024),
        (20.064, 0.037),
    ),
    (Policy.levy(1), 1, (11.928, 0.027), (12.075, 0.014), (12.884, 0.021)),
    (Policy.levy(0.3), 2, (10.772, 0.024), (10.861, 0.012), (11.018, 0.018)),
    (Policy.constant(0.01), 3, (10.343, 0.019), (10.457, 0.010), (10.554, 0.014)),
    (Policy.biexponential(3, 300, 0.8), 3, (10.487, 0.020), (10.596, 0.010), (10.769, 0.014)),
]


def score(*args, **kwargs):
    result = fg.efficiency(*args, **kwargs)
    return result.mean, result.sem


@pytest.mark.parametrize(("policy", "cutoff", "peer", "sweep", "disc"), REFERENCES, ids=repr)
@pytest.mark.slow
def test_reference_values(policy, cutoff, peer, sweep, disc):
    cases = [
        (World(cutoff), 1000, True),
        (World(cutoff), 500, False),
        (World(cutoff, detection="disc"), 500, False),
    ]
    hidden, *literal = threads.run(
        lambda c: naive.efficiency(c[0], policy, c[1], edge_hidden=c[2]), cases, None
    )
    naive.assert_agree(hidden, np.divide(peer, 1000))
    for (world, _, _), slow, published in zip(cases[1:], literal, (sweep, disc)):
        fast = score(world, policy)
        naive.assert_agree(fast, slow)
        naive.assert_agree(fast, np.divide(published, 1000))


@pytest.mark.parametrize("detection", ["sweep", "disc"])
@pytest.mark.parametrize(
    "settings",
    [
        {"cutoff": 0.4, "size": 0.7, "n_targets": 1, "radius": 0.1},
        {"cutoff": 2, "size": 1, "n_targets": 2, "radius": 1.5},
        {"cutoff": 0.6, "size": 8, "n_targets": 100},
        {"cutoff": 1.5, "size": 30, "n_targets": 1},
        {"cutoff": 45, "size": 20, "n_targets": 10},
        {"cutoff": 60, "size": 1e3, "n_targets": 30, "radius": 40},
        {"destructive": True, "size": 15, "n_targets": 12},
        {"cutoff": 2, "size": 40, "n_targets": 50, "patches": 4, "spread": 1.5},
        {"destructive": True, "size": 40, "n_targets": 50, "patches": 4, "spread": 1.5},
    ],
    ids=str,
)
@pytest.mark.slow
def test_other_worlds(settings, detection):
    world, policy = World(**settings, detection=detection), Policy.biexponential(2, 60, 0.7)
    naive.assert_agree(score(world, policy, 8000, 500), naive.efficiency(world, policy, 2000, 500))


@given(
    st.floats(-0.3, 3.5),
    st.integers(1, 200),
    st.floats(-3, -0.3),
    st.sampled_from(["sweep", "disc"]),
    st.integers(0, 300),
    st.integers(0, 2**32),
)
def test_a_cast_finds_what_unit_steps_find(log_size, n, log_radius, detection, moves, seed):
    size = 10**log_size
    world = World(size, size, n, size * 10**log_radius, detection)
    space, rng = grid.new_field(world), np.random.default_rng(seed)
    field.scatter(space, seeds.streams(1, seed)[0])
    for _ in range(moves):
        field.move_target(space, rng.integers(n), *rng.uniform(0, size, 2))
    for _ in range(20):
        (x, y), angle, length = (
            rng.uniform(-size, 2 * size, 2),
            rng.uniform(0, 7),
            rng.integers(1, 200),
        )
        ux, uy = np.cos(angle), np.sin(angle)
        rest = (ux, uy, size, world.radius, detection == "disc", False)
        steps = (
            (t + 1, naive.detect(space.targets, x + t * ux, y + t * uy, *rest))
            for t in range(length)
        )
        expected = next((step for step in steps if step[1] >= 0), (length, -1))
        assert flight.cast(space, x, y, ux, uy, length) == expected


def test_the_generator_is_numpys_sfc64():
    theirs = np.random.SFC64(5)
    state = theirs.state["state"]["state"].copy()
    assert [draws.bits(state) for _ in range(100)] == theirs.random_raw(100).tolist()


def test_headings_are_uniform_unit_vectors():
    rng = seeds.streams(1, 0)[0]
    ux, uy = np.array([draws.heading(rng) for _ in range(50_000)]).T
    assert abs(np.hypot(ux, uy) - 1).max() < 1e-8
    assert stats.kstest(np.arctan2(uy, ux), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "policy", [Policy.levy(0.5), Policy.from_step_lengths({3: 0.85, 40: 0.15})]
)
def test_drawn_lengths_follow_the_policy(policy):
    lengths = np.empty(10**6, np.int64)
    imitate.draw_lengths(seeds.streams(1, 0)[0], alias_table(policy, 100), lengths)
    expected = np.r_[policy.step_length_probability(np.arange(1, 100)), policy.survival(100)]
    seen = np.bincount(lengths, minlength=101)[1:]
    assert not seen[expected == 0].any()
    assert stats.chisquare(seen[expected > 0], expected[expected > 0] * 10**6).pvalue > 1e-3


@pytest.mark.parametrize("world", [World(3), World(destructive=True, patches=5, spread=2)])
def test_the_seed_alone_fixes_every_walk(world):
    runs = [fg.efficiency(world, Policy.levy(0.5), 1100, workers=n).finds for n in (1, 2, 5)]
    assert np.array_equal(runs[0], runs[1]) and np.array_equal(runs[0], runs[2])
    assert np.array_equal(runs[0][:7], fg.efficiency(world, Policy.levy(0.5), 7).finds)
    other = fg.efficiency(world, Policy.levy(0.5), 1100, seed=1).finds
    assert np.mean(other[:-1] == runs[0][1:]) < 0.1 and np.mean(other == runs[0]) < 0.1


def test_a_shared_layout_adds_spread_that_the_error_bar_misses():
    world, policy = World(1, 30, 9), Policy.constant(0.05)
    for shared, low, high in [(True, 2, np.inf), (False, 0.6, 1.5)]:
        means, sems = zip(
            *(
                score(world, policy, 300, seed=s, layout_seed=s if shared else None)
                for s in range(30)
            )
        )
        assert low < np.std(means) / np.mean(sems) < high


def test_a_recorded_walk_has_the_same_efficiency():
    world, policy = World(1, 20, 20), Policy.levy(0.8)
    rates = [fg.trajectory(world, policy, 1000, seed).found.mean() for seed in range(100)]
    naive.assert_agree((np.mean(rates), stats.sem(rates)), score(world, policy, 5000, 1000))
