"""Processors differ in the last bit of library functions. No name, seed or result may follow it."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
from foraging import Policy
from foraging import policy as policies
from foraging.analysis import optimum
from foraging.fast.lengths import alias_of
from foraging.kernels import imitate
from foraging.studies import store, tasks
from foraging.studies.results import policy_of
from foraging.support import seeds

FUNCTIONS = [(np, name) for name in ("exp", "expm1", "log", "log1p", "power")]
FUNCTIONS += [(policies, "zeta"), (policies, "expit"), (optimum, "log_softmax")]


def nudged(values, rng):
    """Each value one unit in the last place up or down. 0, 1 and infinity are exact everywhere."""
    moved = np.nextafter(values, rng.choice([-np.inf, np.inf], np.shape(values)))
    return np.where(np.isin(np.abs(values), [0, 1, np.inf]), values, moved)[()]


def everything(folder):
    world = fg.World(3)
    scale = {"walks": 40, "steps": 3000, "agents": 2, "episodes": 60, "samples": 12}
    # One worker gets the same nudges in every run. That matters: a Bayesian search this small has
    # near ties, the exception in docs/data.md, and about half of all nudges tip one.
    study = fg.Study(folder, **scale, effort=0.002, workers=1)
    typed = Policy.from_turn_probabilities(np.exp(-np.arange(1, 5000) / 700))
    truncated = Policy.biexponential(0.6, 5000, 0.94).truncated(2000)
    study.contest(world)
    best, _ = study.optima([world] * 2, [None, truncated])
    study.evidence((world, policy_of(best)))
    study.scores((world, policy) for policy in (typed, truncated, Policy.constant(0.5)))
    study.imitations((truncated, 100))
    return {p.relative_to(folder): xr.load_dataset(p) for p in folder.rglob("*.nc")}


def test_a_last_bit_changes_no_name_and_no_result(tmp_path, monkeypatch):
    plain, rng = everything(tmp_path / "plain"), np.random.default_rng(0)

    class Nudging:
        def __init__(self, function):
            self.function = function

        def __call__(self, *arguments, **options):
            return nudged(self.function(*arguments, **options), rng)

    for module, name in FUNCTIONS:
        monkeypatch.setattr(module, name, Nudging(getattr(module, name)))
    other = everything(tmp_path / "other")
    monkeypatch.undo()
    assert other.keys() == plain.keys()
    for name in plain:
        xr.testing.assert_allclose(other[name], plain[name], rtol=1e-9, atol=1e-12)
    assert any(not other[name].equals(plain[name]) for name in plain), "the nudge did nothing"


@given(st.sampled_from([0.5, 0.9, 0.999]), st.integers(2, 3000), st.integers(0, 100))
def test_a_table_keeps_its_name(base, n, seed):
    mass = np.power(base, np.arange(1, n))
    moved = nudged(mass, np.random.default_rng(seed)).clip(0)
    for build in (Policy.from_turn_probabilities, lambda m: Policy.from_step_lengths(m / m.sum())):
        assert build(mass).identity() == build(moved).identity()


def test_tables_that_differ_have_different_names():
    tables = [[0.1, 0.2], [0.1, 0.2000001], [0.1, 0.2, 0.1], [1e-20, 0.2], [0, 0.2]]
    assert len({Policy.from_turn_probabilities(t).identity() for t in tables}) == len(tables)


@pytest.mark.parametrize("mass", [np.ones(8), np.ones(56), 0.5 ** np.arange(1, 17)])
def test_tied_weights_draw_the_same_lengths(mass):
    drawn = np.empty((5, 1000), np.int64)
    for seed, lengths in enumerate(drawn):
        table = alias_of(nudged(0.3 * mass, np.random.default_rng(seed)))
        imitate.draw_lengths(seeds.streams(1, 0)[0], table, lengths)
    assert np.all(drawn == drawn[0])


@pytest.mark.parametrize(("old", "name"), [(fg.World(3), "world"), (fg.Agent(), "agent")])
def test_a_new_field_at_its_default_changes_no_name(old, name):
    later = dataclasses.make_dataclass(
        "Later", [("wind", float, 0.0)], bases=(type(old),), frozen=True
    )
    same, windy = (later(**vars(old), wind=wind) for wind in (0.0, 1.0))
    names = [store.Task(tasks.learning, **{name: value}).name for value in (old, same, windy)]
    assert names[0] == names[1] != names[2]
