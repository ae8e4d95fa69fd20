"""What each release stored opens, and today's code gives the same. `make accept` runs this."""

import json
import runpy
import shutil

import numpy as np
import pytest
import xarray as xr

import foraging as fg
from foraging.studies import store
from foraging.studies.tasks.kinds import NAMES, own_seed
from helpers import ROOT
from released import programs

RELEASED = ROOT / "tests/released"
KINDS_IN = {"0.1": 10, "0.2": 11, "0.3": 14, "0.4": 14}  # the first so many of programs.KINDS
PUBLISHED = programs.published()
PINNED = json.loads((RELEASED / "0.4/published.json").read_text())


@pytest.fixture
def no_computing(monkeypatch):
    monkeypatch.setattr(store.Task, "compute", lambda task: pytest.fail(f"{task.name} is missing"))


def results_in(folder):
    return {path.relative_to(folder): xr.load_dataset(path) for path in folder.rglob("*.nc")}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.nc")}


def assert_as_stored(folder, release):
    """Each new result has the name, the label and the numbers of one that the release stored."""
    recomputed = results_in(folder)
    assert recomputed
    for name, result in recomputed.items():
        stored = xr.load_dataset(release / name)
        xr.testing.assert_allclose(result, stored, rtol=1e-9, atol=1e-12)
        assert result.parameters == stored.parameters


@pytest.mark.parametrize("release", KINDS_IN)
def test_a_result_of_every_kind_opens_whole(release, no_computing):
    folder, kinds = RELEASED / release / "data", list(programs.KINDS)[: KINDS_IN[release]]
    listed = fg.catalogue(folder)
    assert set(listed.task) == set(kinds) and set(listed.status) == {"current"}
    for kind in kinds:
        (result,) = programs.KINDS[kind](fg.Study(folder, **programs.TINY))
        result = result.isel(agent=0, drop=True) if "agent" in result.dims else result
        files = map(xr.load_dataset, folder.glob(f"{kind}/*.nc"))
        assert any(result.equals(file) for file in files), kind


def test_the_first_releases_names_for_tables_are_found(no_computing):
    thirds, folder = programs.THIRDS, RELEASED / "0.1/data"
    assert thirds.identity() != thirds.exact_identity()
    (optimum,) = fg.Study(folder, walks=20, steps=500, effort=0.001).optima(fg.World(3), thirds)
    assert thirds.exact_identity() in optimum.parameters


def test_typed_policies_keep_the_walks_of_the_first_release(tmp_path):
    case = fg.World(3), fg.Policy.from_step_lengths({3: 0.85, 400: 0.15})
    fg.Study(tmp_path, walks=20, steps=500).scores(case)
    assert_as_stored(tmp_path, RELEASED / "0.1/data")


@pytest.mark.slow
def test_every_kind_keeps_its_name_and_its_numbers(tmp_path):
    assert programs.KINDS.keys() == {function.__name__ for function in NAMES}
    for request in [*programs.KINDS.values(), programs.of_a_crowd]:
        request(fg.Study(tmp_path, **programs.TINY))
    assert results_in(tmp_path).keys() == results_in(RELEASED / "0.4/data").keys()
    assert_as_stored(tmp_path, RELEASED / "0.4/data")


def test_the_published_games_and_learners_keep_their_names_and_seeds():
    assert PUBLISHED.keys() == PINNED.keys()
    for name, subject in PUBLISHED.items():
        study, world = programs.short_training(RELEASED / "0.4/trainings", subject)
        (task,) = study._learning_tasks([world])
        assert {"file": task.name, "seed": own_seed(0, world, "learning", 0)} == PINNED[name], name


@pytest.mark.slow
@pytest.mark.filterwarnings("error:.*runs as plain Python")
@pytest.mark.parametrize("name", PINNED)
def test_a_published_game_or_learner_trains_as_it_did(name, no_computing, monkeypatch):
    if name == "page_on_games.particle":  # its short moves under the sweep rule are now refused
        monkeypatch.setattr("foraging.games.targets.shortest_move", lambda world: 0.0)
    study, world = programs.short_training(RELEASED / "0.4/trainings", PUBLISHED[name])
    (stored,) = study.learning(world)
    trained = fg.train(world, study.agent, study.episodes, study.steps, PINNED[name]["seed"])
    if isinstance(world, fg.Game):
        np.testing.assert_allclose(trained.policy, stored.action_probability[0], rtol=1e-9)
        np.testing.assert_array_equal(trained.visits[study.episodes], stored.decisions[0])
    else:
        turn = trained.policy.turn_probability(stored.counter.values)
        np.testing.assert_allclose(turn, stored.turn_probability[0], rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["notebook_13.orbit", "notebook_13b.persistent", "page_on_games.drunk"]
)
def test_a_published_game_with_one_action_scores_as_it_did(name, tmp_path):
    study, world = programs.short_training(tmp_path, PUBLISHED[name])
    study.learning(world)
    assert_as_stored(tmp_path, RELEASED / "0.4/trainings")


@pytest.mark.slow
def test_a_games_result_of_version_0_2_is_listed_but_neither_returned_nor_replaced(
    tmp_path, monkeypatch
):
    cell = runpy.run_path(RELEASED / "0.2/games.py")
    folder = shutil.copytree(RELEASED / "0.2/games", tmp_path / "data")
    before, listed = contents(folder), fg.catalogue(folder)
    assert list(listed.status == "may be wrong") == list(listed.step.notna())
    assert listed.query("task == 'score'").efficiency.notna().all()

    study = fg.Study(folder, walks=20, steps=500)
    (new,) = study.scores((cell["LINE"], cell["TABLE"]))
    assert new.revision == 1 and before.items() < contents(folder).items()
    (added,) = contents(folder).keys() - before.keys()
    old = xr.load_dataset(str(added).replace("-1.nc", ".nc"))
    assert "revision" not in old.attrs and old.equals(new)  # this game's result was right

    monkeypatch.setattr(store.Task, "compute", lambda task: pytest.fail("it is computed again"))
    assert study.scores((cell["LINE"], cell["TABLE"]))[0].identical(new)
