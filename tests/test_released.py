"""What versions 0.1 to 0.3 promised. `released/` holds their names, files and notebooks."""

import importlib
import inspect
import pickle
import re
import runpy
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import foraging as fg
from foraging import Policy, cli, store
from foraging.studies import tasks

RELEASED = Path(__file__).parent / "released"
SECOND, THIRD = RELEASED / "0.2", RELEASED / "0.3"
each_release = pytest.mark.parametrize(
    "release", [RELEASED, SECOND, THIRD], ids=["0.1", "0.2", "0.3"]
)
YES, IN_PART, NO = "replicated", "replicated in part", "not replicated"


@pytest.fixture
def no_computing(monkeypatch):
    monkeypatch.setattr(store.Task, "compute", lambda task: pytest.fail(f"{task.name} is missing"))


@each_release
@pytest.mark.slow
def test_every_import_path_works_in_a_new_process(release):
    paths = (release / "paths.txt").read_text().split()
    # Naming the path after its import also needs each part to be an attribute of the one before.
    code = "".join(f"import {path}; {path}\n" for path in reversed(paths))
    subprocess.run([sys.executable, "-c", code], check=True)


def test_short_paths_are_attributes_without_an_import():
    names = "agent checks engine evaluation geometry gradient imitation optimum policy progress "
    names += "threads training tuning walker world model.game runtime.engine methods.playing"
    code = "import foraging as fg\n" + "".join(f"fg.{name}\n" for name in names.split())
    subprocess.run([sys.executable, "-c", code + "fg.kernels.field.scatter"], check=True)


@pytest.mark.slow
def test_the_commands_run_under_their_released_path():
    said = subprocess.check_output([sys.executable, "-m", "foraging.cli", "--help"], text=True)
    assert "figures" in said


@each_release
def test_every_name_and_argument_is_still_there(release):
    for line in (release / "api.txt").read_text().splitlines():
        place, *arguments = line.split()
        module, name = place.split(":")
        found = reduce(getattr, name.split("."), importlib.import_module(module))
        if arguments:
            now = inspect.signature(found).parameters
            assert list(now)[: len(arguments)] == arguments, line
            assert all(p.default is not p.empty for p in list(now.values())[len(arguments) :]), line


def test_stored_results_are_reused(tmp_path, no_computing):
    folder, world = shutil.copytree(RELEASED / "data", tmp_path / "data"), fg.World(3)
    study = fg.Study(folder, walks=20, steps=500, agents=2, episodes=10, samples=4, effort=0.001)
    thirds = Policy.from_step_lengths({2: 1 / 3, 7: 1 / 3, 90: 1 / 3})
    assert thirds.identity() != thirds.exact_identity()
    assert study.contest(world).notna().all(axis=None)
    assert len(study.optima([world] * 4, [None, Policy.constant(1), thirds, Policy.levy(1)])) == 4
    assert study.learning(fg.World(destructive=True, patches=2, spread=3))[0].sizes["agent"] == 2
    assert set(fg.catalogue(folder).status) == {"current"}


def test_typed_policies_keep_their_walks(tmp_path):
    case = fg.World(3), Policy.from_step_lengths({3: 0.85, 400: 0.15})
    old, new = (
        fg.Study(f, walks=20, steps=500).scores(case)[0] for f in (RELEASED / "data", tmp_path)
    )
    assert old.identical(new)


def test_pickles_open_and_work():
    old, world = pickle.loads((RELEASED / "objects.pickle").read_bytes()), fg.World(3)
    assert old["world"] == fg.World(2, patches=3, spread=1) and old["agent"] == fg.Agent(0.01)
    assert old["table"].identity() == Policy.from_step_lengths({3: 0.85, 40: 0.15}).identity()
    assert np.array_equal(old["efficiency"].finds, fg.efficiency(world, old["levy"], 5, 500).finds)
    np.testing.assert_allclose(old["training"].h, fg.train(world, episodes=3, steps=100).h)
    assert old["tuned"].policy == fg.best_levy(world, 4, 200).policy
    assert old["study"] == fg.Study("results", walks=20)
    assert old["task"].compute().parameters == old["task"].parameters
    new = fg.Walker(fg.World(3, 20, 4))
    assert [old["walker"].step(False) for _ in range(500)] == [new.step(False) for _ in range(500)]
    assert old["trajectory"].plot().has_data() and all(map(repr, old.values()))


def test_pickles_of_the_second_release_open_and_work():
    old, world = pickle.loads((SECOND / "objects.pickle").read_bytes()), fg.World(3)
    assert old["world"] == fg.World({1: 0.5, 5: 0.5}, 20, 20)
    assert old["agent"] == fg.Agent(softmax=2, replacing_glow=True)
    assert old["biexponential"] == Policy.biexponential(1, 400, 0.9)
    assert old["table"].identity() == Policy.from_step_lengths({3: 0.85, 40: 0.15}).identity()
    assert np.array_equal(old["efficiency"].finds, fg.efficiency(world, old["levy"], 5, 500).finds)
    trained = fg.train(world, old["agent"], episodes=3, steps=100)
    np.testing.assert_allclose(old["training"].h, trained.h)
    np.testing.assert_allclose(old["curve"].mean, trained.curve(world, 5, 100).mean)
    assert old["tuned"].policy == fg.best_levy(world, 4, 200).policy
    pupil = fg.imitate(old["levy"], episodes=2, updates=100, counters=5)
    assert old["imitation"].policy.identity() == pupil.policy.identity()
    optimum = fg.optimal_policy(world, 4, 200, effort=1e-4)
    np.testing.assert_allclose(old["optimum"].weights, optimum.weights)
    assert old["returns"].turn == pytest.approx(fg.return_probabilities(world).turn)
    assert old["study"] == fg.Study("results", walks=20)
    assert old["task"].compute().parameters == old["task"].parameters
    new = fg.Walker(fg.World(3, 20, 4))
    assert [old["walker"].step(False) for _ in range(500)] == [new.step(False) for _ in range(500)]
    assert isinstance(old["error"], fg.GameError) and old["finding"].verdict == IN_PART
    assert old["trajectory"].plot().has_data() and old["record"].plot().has_data()
    assert all(map(repr, old.values()))


def test_pickles_of_the_third_release_open_and_work():
    old, world = pickle.loads((THIRD / "objects.pickle").read_bytes()), fg.World(3)
    assert old["world"] == fg.World({1: 0.5, 5: 0.5}, 20, 20)
    assert np.array_equal(old["efficiency"].finds, fg.efficiency(world, old["levy"], 5, 500).finds)
    trained = fg.train(world, old["agent"], episodes=3, steps=100)
    np.testing.assert_allclose(old["training"].h, trained.h)
    assert old["tuned"].policy == fg.best_levy(world, 4, 200).policy
    assert old["study"] == fg.Study("results", walks=20)
    assert old["task"].compute().parameters == old["task"].parameters
    assert old["estimated"].plot().has_data() and all(map(repr, old.values()))


def test_plain_arrays_of_flights_give_what_the_third_release_gave():
    old = pickle.loads((THIRD / "objects.pickle").read_bytes())
    given = runpy.run_path(THIRD / "cell.py")
    flights = given["LENGTHS"], given["CENSORED"]

    def assert_same(table, stored, but=()):
        stored = pd.DataFrame(stored)
        assert list(table.columns[: stored.shape[1]]) == list(stored.columns)
        stored = stored.drop(columns=list(but))
        table = table[stored.columns].reset_index(drop=True)
        pd.testing.assert_frame_equal(table, stored, check_dtype=False, rtol=1e-4)

    for policy in (old["estimated"], Policy.from_flights(*flights)):
        assert policy == old["estimated"]
        assert_same(policy.table([2, 5, 30]), old["band"])
        assert_same(policy.pooled(), old["pools"])
    fits = fg.fit_flights(*flights)
    assert_same(fits, old["fits"], but=["policy", "note"])
    for then, now in zip(old["fits"]["policy"], fits.policy, strict=True):
        assert then.survival([2, 20]) == pytest.approx(now.survival([2, 20]), rel=1e-4)
    assert_same(fg.flights(given["TRACK"]), old["flights"])


def test_a_stored_result_of_every_kind_is_reused(tmp_path, no_computing):
    folder = shutil.copytree(THIRD / "data", tmp_path / "data")
    runpy.run_path(THIRD / "cell.py")["one_of_each_kind"](folder)
    listed = fg.catalogue(folder)
    assert set(listed.status) == {"current"}
    assert listed.task.is_unique and len(listed) == 14 and set(listed.task) <= set(tasks.__all__)


@pytest.fixture(scope="module")
def cell():
    """The games of the second release, made again from their source."""
    names = runpy.run_path(SECOND / "cell.py")
    return names["LINE"], names["PLANE"], names["TABLE"]


def study_games(folder, line, plane, table):
    study = fg.Study(folder, walks=20, steps=500, agents=2, episodes=10)
    cases = [(line, table), (plane, table), (plane.in_world(fg.World(3)), table)]
    cases.append((plane.world, Policy.levy(1)))
    return study.best_agents([line, plane]) + study.learning([line, plane]) + study.scores(cases)


def test_stored_games_are_reused(cell, tmp_path, no_computing):
    folder = shutil.copytree(SECOND / "games", tmp_path / "data")
    assert len(study_games(folder, *cell)) == 8
    assert set(fg.catalogue(folder).status) == {"current"}


@pytest.mark.slow
def test_games_keep_their_names_and_their_walks(cell, tmp_path):
    study_games(tmp_path, *cell)
    old, new = (
        {path.relative_to(folder): xr.load_dataset(path) for path in folder.rglob("*.nc")}
        for folder in (SECOND / "games", tmp_path)
    )
    assert old.keys() == new.keys()
    for name in old:
        xr.testing.assert_allclose(old[name], new[name], rtol=1e-9)
    line, plane, table = cell
    pickled = pickle.loads((SECOND / "objects.pickle").read_bytes())
    np.testing.assert_allclose(pickled["record"].segments, fg.trajectory(plane, table, 50).segments)
    np.testing.assert_allclose(pickled["game_training"].h, fg.train(line, episodes=3, steps=100).h)


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="a pickled game holds Python's bytecode")
@pytest.mark.slow
def test_pickled_games_open_and_play(cell):
    line, plane, table = cell
    old = pickle.loads((SECOND / "games.pickle").read_bytes())
    assert (old["line"], old["plane"]) == (line, plane)
    assert fg.Player(old["plane"]).step(1) == fg.Player(plane).step(1)
    stored = xr.load_dataset(SECOND / "games" / old["task"].name)
    xr.testing.assert_allclose(old["task"].compute(), stored)


def run_copy(notebook, folder, *flags):
    (folder / "notebooks").mkdir(exist_ok=True)
    shutil.copy(notebook, folder / "notebooks" / "90_mine.ipynb")
    cli.main(["figures", str(folder), "--only", "90", *flags])


def verdicts(table):
    """The verdict in each row of a saved table."""
    return re.findall(r"\| \*\*([a-z ]+)\*\* \|", table.read_text())


@pytest.mark.slow
def test_a_copied_report_gives_its_verdicts(tmp_path):
    run_copy(RELEASED / "09_replication.ipynb", tmp_path)
    # These are what version 0.2 gives. It corrected the rules of claims 6, 7 and 9.
    expected = [YES, IN_PART, NO, YES, YES, IN_PART, IN_PART, YES, YES, NO]
    assert verdicts(tmp_path / "figures/tables/report.md") == expected


@pytest.mark.slow
def test_a_copied_notebook_of_games_runs_on_its_stored_results(tmp_path):
    data = shutil.copytree(SECOND / "data", tmp_path / "stored")
    stored = set(data.rglob("*.nc"))
    scale = "cutoffs=[1] walks=200 steps=5000 agents=2 episodes=100 distances=[5] "
    scale += "game_agents=2 game_walks=40 game_episodes=300"
    settings = [*scale.split(), f"data_dir={data}"]
    run_copy(SECOND / "12_your_own_forager.ipynb", tmp_path, "--set", *settings)
    assert set(data.rglob("*.nc")) == stored
    expected = [YES, YES, YES, YES, IN_PART, NO]
    assert verdicts(tmp_path / "custom/figures/tables/resetting.md") == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "scale", "last_figure"),
    [
        ("13_memory", "cutoffs=[3] target_counts=[25] steps=2000 samples=4", "memory_imperfection"),
        ("14_which_walk", "steps=2000 samples=4", "levy_map"),
    ],
)
def test_a_copy_of_a_notebook_that_was_since_split_still_runs(name, scale, last_figure, tmp_path):
    run_copy(SECOND / f"{name}.ipynb", tmp_path, "--quick", "--set", *scale.split())
    assert (tmp_path / "quick" / "figures" / f"{last_figure}.png").exists()


@pytest.mark.slow
def test_a_copied_template_runs(tmp_path):
    run_copy(THIRD / "template.ipynb", tmp_path, "--quick", "--set", "cutoffs=[3]")
    assert list((tmp_path / "quick/figures").glob("*.png"))


@pytest.mark.slow
def test_a_copied_notebook_of_animals_says_where_its_files_are_and_runs_with_them(tmp_path):
    rng, observed = np.random.default_rng(0), tmp_path / "data/observed"
    observed.mkdir(parents=True)
    place = np.cumsum(np.exp(1j * np.cumsum(rng.uniform(0, 6, 900) * (rng.random(900) < 0.3))))
    made_up = {
        "bats.csv": {"animal": np.arange(900) // 300, "x": place.real, "y": place.imag},
        "worm_turns.csv": {
            "worm": np.arange(30_000) % 900,
            "frame": rng.geometric(4e-4, 30_000) % 8100 + 1,
        },
    }
    small = ["--quick", "--set", "cutoffs=[3]", "scales=[1]", "steps=2000", "samples=4"]
    for name, published in [
        ("bats.csv", "Movebank Data Repository"),
        ("worm_turns.csv", "GordusLab"),
    ]:
        with pytest.raises(SystemExit, match=f"{name} is no longer shipped.*{published}"):
            run_copy(THIRD / "16_real_animals.ipynb", tmp_path, *small)
        pd.DataFrame(made_up[name]).to_csv(observed / name, index=False)
    run_copy(THIRD / "16_real_animals.ipynb", tmp_path, *small)
    assert (tmp_path / "quick/figures/tracks_score.png").exists()
