"""The committed results: they are this code's, and they reach the known floors."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import foraging as fg
import naive
from foraging.studies import store
from foraging.studies.results import efficiencies, policy_of
from foraging.studies.study import Study
from helpers import ROOT

DATA = ROOT / "data"
WORLDS = [fg.World(cutoff) for cutoff in (0.6, *range(1, 11))]
# Efficiency x 1000, ± 0.02, from an independent rough study.
FLOORS = {
    "levy": [15.31, 12.65, 10.87, 10.41, 10.23, 10.10, 10.04, 9.98, 9.93, 9.91, 9.89],
    "biexponential": [18.20, 14.75, 11.28, 10.59, 10.35, 10.22, 10.16, 10.11, 10.07, 10.06, 10.04],
    "optima": [18.38, 14.91, 11.93, 11.08, 10.70, 10.50, 10.35, 10.28, 10.21, 10.16, 10.13],
}


@pytest.fixture
def stored(monkeypatch):
    """A study that may only load."""

    def load(folder, task, warn=True):
        result = real(folder, task, warn)
        assert result is not None or folder != DATA, f"{task.name} is not committed"
        return result

    real = store.load
    monkeypatch.setattr(store, "load", load)
    return Study(DATA)


@pytest.mark.slow
def test_a_recomputed_sample_agrees(stored, tmp_path):
    world, fresh = fg.World(4), Study(tmp_path, agents=1)
    xr.testing.assert_allclose(
        fresh.learning([world])[0].efficiency[0],
        stored.learning([world])[0].efficiency[0],
        rtol=1e-12,
    )
    case = [
        (world, fg.Policy.from_turn_probabilities(stored.best_agents([world])[0].turn_probability))
    ]
    xr.testing.assert_allclose(fresh.scores(case)[0], stored.scores(case)[0], rtol=1e-12)
    # The last digits of library code can steer these searches, so their winners are compared.
    for (result,) in (stored.levy([world]), stored.biexponential([world]), stored.optima([world])):
        naive.assert_agree(
            efficiencies(fresh.scores([(world, policy_of(result))])), efficiencies([result])
        )


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True])
def test_a_recomputed_crowd_agrees(stored, shared, tmp_path):
    """The start of one crowd's training in notebook 19, and the score of its final policy."""
    crowd, agent = fg.Crowd(sight=8, shared=shared), fg.Agent(initial_h=(1, 1))
    training = replace(stored, walks=10, steps=5000, agent=agent, agents=1, episodes=2000)
    (whole,) = training.learning(crowd)
    (start,) = replace(training, folder=tmp_path, episodes=67).learning(crowd)
    xr.testing.assert_equal(start.efficiency.sel(episode=67), whole.efficiency.sel(episode=67))
    scoring, case = replace(training, walks=100), (crowd, policy_of(whole))
    fresh = replace(scoring, folder=tmp_path).scores(case)[0]
    xr.testing.assert_allclose(fresh, scoring.scores(case)[0], rtol=1e-12)


@pytest.mark.parametrize("method", FLOORS)
def test_the_floors_are_reached(stored, method):
    mean, sem = efficiencies(getattr(stored, method)(WORLDS))
    assert np.all(1000 * mean > FLOORS[method] - 3 * np.hypot(1000 * sem, 0.02))


def test_nothing_beats_the_optimum(stored):
    mean, sem = efficiencies(stored.optima(WORLDS))
    table = stored.contest(WORLDS)
    for rival in ("levy", "biexponential", "best_agent"):
        assert np.all(mean > table[rival] - 3 * np.hypot(sem, table[f"{rival}_sem"]))


def test_the_data_is_small_and_is_listed_from_anywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert 0 < sum(path.stat().st_size for path in DATA.rglob("*.nc")) < 25e6
    assert len(fg.catalogue("data/levy")) == len(list(DATA.glob("levy/*.nc"))) > 0
