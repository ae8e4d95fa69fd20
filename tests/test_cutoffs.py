"""A cutoff that is drawn anew at each find."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import foraging as fg
import naive
from foraging import Policy, World
from foraging.fast import grid
from foraging.kernels import field
from foraging.support import seeds

MIXED = World({1: 0.5, 5: 0.5})
PARETO = stats.pareto(1.5, scale=0.6)


def kicks(world, n=20_000):
    space, rng = grid.new_field(world), seeds.streams(1, 0)[0]
    field.scatter(space, rng)
    ends = np.array([field.after_find(space, rng, 0, 0.0, 0.0) for _ in range(n)])
    return np.linalg.norm(ends - space.targets[0], axis=1)


@pytest.mark.parametrize("law", [PARETO, stats.uniform(1, 4), stats.gamma(2, loc=0.5)])
def test_kicks_follow_a_continuous_law(law):
    assert stats.kstest(kicks(World(law)), law.cdf).pvalue > 1e-3
    levels = np.array([1e-9, 1e-3, 0.3, 0.9, 1 - 1e-9])
    np.testing.assert_allclose(World(law).cutoff.quantile(levels), law.ppf(levels), rtol=1e-4)


@pytest.mark.parametrize("law", [{4: 0.7, 1: 0.2, 2: 0, 9: 0.1}, stats.binom(3, 0.4, loc=1)])
def test_kicks_follow_a_discrete_law(law):
    mass = np.array([law.get(k, 0) if isinstance(law, dict) else law.pmf(k) for k in range(10)])
    seen = np.bincount(kicks(World(law)).round().astype(int), minlength=10)
    assert not seen[mass == 0].any()
    assert stats.chisquare(seen[mass > 0], mass[mass > 0] * seen.sum()).pvalue > 1e-3


HISTOGRAM = stats.rv_histogram(([0, 1, 3], [0, 1, 2, 3]))


@pytest.mark.parametrize(
    ("law", "levels", "cutoffs"),
    [
        (stats.zipf(2.5), [0.74, 0.75, 0.9999], stats.zipf(2.5).ppf([0.74, 0.75, 0.9999])),
        (stats.poisson(2, loc=0.7), [0.1, 0.2, 0.5, 0.9], [0.7, 1.7, 2.7, 4.7]),
        (stats.Binomial(n=40, p=0.9), [0.5], [36]),
        (stats.Uniform(a=1, b=5), [0.25, 0.5], [2, 3]),
        (stats.exp(stats.Uniform(a=0, b=2)), [0.5], [np.e]),
        (HISTOGRAM, [0.125, 0.625], [1.5, 2.5]),
        (stats.rv_discrete(values=([1.5, 4], [0.25, 0.75])), [0.2, 0.3], [1.5, 4]),
        ({"1": 0.5, "5.5": 0.5}, [0.4, 0.6], [1, 5.5]),
    ],
    ids=[
        "zipf",
        "shifted",
        "new discrete",
        "new",
        "transformed",
        "histogram",
        "listed",
        "from JSON",
    ],
)
def test_every_ordinary_law_is_taken(law, levels, cutoffs):
    world = World(law)
    np.testing.assert_allclose(world.cutoff.quantile(levels), cutoffs)
    assert abs(np.mean(kicks(world, 2000) <= cutoffs[0] + 1e-6) - cdf(law, cutoffs[0])) < 0.04
    assert fg.efficiency(world, Policy.levy(1), 5, 2000).mean > 0


def cdf(law, value):
    return law["1"] if isinstance(law, dict) else law.cdf(value + 1e-9)


def test_keys_that_json_made_text_are_numbers():
    assert World({"1": 0.5, "5": 0.5}) == MIXED
    lengths = Policy.from_step_lengths({"3": 0.85, "400": 0.15})
    assert lengths == Policy.from_step_lengths({3: 0.85, 400: 0.15})


@pytest.mark.parametrize(
    ("law", "sample"),
    [({0.7: 0.75, 5: 0.25}, [0.7] * 3 + [5]), (PARETO, PARETO.rvs(10**6, 0))],
    ids="ab",
)
@pytest.mark.slow
def test_scores_and_training_match_the_literal_simulator(law, sample):
    world, policy, agent = World(law, 15, 10), Policy.levy(1), fg.Agent(1e-3, 0.2, (8, 2))
    fast, sample = fg.efficiency(world, policy, 8000, 500), np.array(sample)[:20_000]
    naive.assert_agree(
        (fast.mean, fast.sem), naive.efficiency(world, policy, 3000, 500, False, sample)
    )
    fast = np.array([fg.train(world, agent, 8, 150, seed).h[:, :4] for seed in range(300)])
    slow = np.array([naive.train(world, agent, 8, 150, seed, sample)[:, :4] for seed in range(300)])
    naive.assert_agree(*[(h.mean(axis=0), stats.sem(h)) for h in (fast, slow)])


@pytest.mark.parametrize(
    ("cutoffs", "reference"), [((2, 3, 4), (10.960, 0.015)), ((1, 5), (11.299, 0.016))]
)
def test_values_from_an_independent_simulation(cutoffs, reference):
    world = World(dict.fromkeys(cutoffs, 1 / len(cutoffs)))
    score = fg.efficiency(world, Policy.from_step_lengths({3: 0.85, 400: 0.15}))
    naive.assert_agree((1000 * score.mean, 1000 * score.sem), reference)


@given(st.dictionaries(st.floats(0.6, 50), st.integers(1, 9), min_size=2))
def test_equal_laws_make_equal_worlds(counts):
    weights = pd.Series(counts) / sum(counts.values())
    assert World(weights.to_dict()) == World(weights.iloc[::-1]) == World(World(weights).cutoff)


def test_names_tell_laws_apart():
    assert World({3: 1}) == World(3) and World(stats.pareto(b=1.5, loc=0, scale=0.6)) == World(
        PARETO
    )
    histograms = [stats.rv_histogram((h, [1, 2, 3]))() for h in ([1, 2], [2, 1])]
    laws = [MIXED.cutoff, {1: 0.4, 5: 0.6}, PARETO, stats.pareto(2, scale=0.6), *histograms]
    laws += [stats.Uniform(a=1, b=5), stats.Uniform(a=2, b=4)]
    assert len({World(law) for law in laws}) == len(laws)
    assert (
        pickle.loads(pickle.dumps(MIXED)) == MIXED
        and repr(MIXED) == "World(cutoff={1: 0.5, 5: 0.5})"
    )


@pytest.mark.slow
def test_a_study_tunes_trains_and_optimises(tmp_path):
    study = fg.Study(tmp_path, walks=300, agents=1, episodes=1500, samples=8, effort=0.05)
    table, (best,) = study.contest([MIXED, World(PARETO)]), study.optima(MIXED)
    assert table.notna().all(axis=None) and best.efficiency > table.levy.iloc[0]
    assert best.step_length_probability.idxmax() == 1
    assert "{1: 0.5, 5: 0.5}" in set(fg.catalogue(tmp_path).cutoff_law)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: World({0.5: 0.5, 2: 0.5}), "above the radius.*0.5"),
        (lambda: World({1: 0.5, 2: 0.4}), "sum.*0.9"),
        (lambda: World({}), "probabilities"),
        (lambda: World(stats.norm(3, 1)), "no weight below the radius"),
        (lambda: World(stats.pareto(-1)), "valid distribution"),
        (lambda: World(stats.pareto), r"needs its parameters: write pareto\(b\)"),
        (lambda: World(stats.Uniform), "needs its parameters"),
        (lambda: World(stats.Uniform(a=0, b=5)), "no weight below the radius"),
        (lambda: World(stats.uniform([1, 2], 3)), "one distribution"),
        (lambda: World(stats.poisson(2)), "above the radius.*got 0"),
        (lambda: World(stats.dlaplace(1)), "lowest cutoff"),
        (lambda: World(stats.zipf(1.5)), "too many values.*pareto"),
        (lambda: World({"1": 0.5, "1.0": 0.5}), "more than once"),
        (lambda: World({"near": 0.5, "far": 0.5}), "got 'near'"),
        (lambda: World([1, 5]), "dict"),
        (lambda: World(MIXED.cutoff, radius=2), "lowest cutoff"),
        (lambda: fg.return_probabilities(MIXED), "fixed cutoff"),
    ],
)
def test_bad_laws_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
