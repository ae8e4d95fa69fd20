import dataclasses
import errno
import gc
import json
import subprocess
import sys
import time
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import filelock
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
from foraging.studies import store
from foraging.studies.results import policy_of
from foraging.studies.study import Study
from foraging.support import files as support_files

SMALL = {"walks": 20, "steps": 500, "agents": 2, "episodes": 10, "samples": 4}
CASE = [(fg.World(3), fg.Policy.levy(1))]


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path, **SMALL)


def files(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*.nc")}


def test_only_what_is_missing_is_computed(study):
    (first,) = study.learning([fg.World(3)])
    before = files(study.folder)
    _, again = study.learning([fg.World(2), fg.World(3.0)])
    xr.testing.assert_identical(first, again)
    assert before.items() < files(study.folder).items() and len(files(study.folder)) == 4


def test_every_parameter_gets_a_file_of_its_own(study):
    changes = [
        {},
        {"walks": 21},
        {"steps": 501},
        {"episodes": 11},
        {"seed": 1},
        {"agent": fg.Agent(0)},
    ]
    for change in changes:
        dataclasses.replace(study, **change).learning([fg.World(3)])
    worlds = [
        fg.World(3.0000001),
        fg.World(3, 99),
        fg.World(3, detection="disc"),
        fg.World(3, patches=2, spread=1),
    ]
    study.learning(worlds)
    assert len(files(study.folder)) == 2 * (len(changes) + len(worlds))


def test_plain_xarray_opens_a_result(study):
    study.levy([fg.World(3)])
    (path,) = files(study.folder)
    result = xr.load_dataset(path)
    assert json.loads(result.parameters)["world"]["cutoff"] == 3
    assert (result.seed, result.format_version, result.model_version) == (
        "0",
        1,
        store.MODEL_VERSION,
    )
    assert result.efficiency.long_name and result.trial_beta.dims == ("trial",)


@given(position=st.floats(0, 1, exclude_max=True), truncate=st.booleans())
def test_damage_never_gives_a_wrong_number(tmp_path_factory, position, truncate):
    study = Study(tmp_path_factory.mktemp("damage"), **SMALL)
    (good,) = study.scores(CASE)
    (path,) = files(study.folder)
    content = bytearray(path.read_bytes())
    at = int(position * len(content))
    content[at] ^= 0xFF
    path.write_bytes(content[:at] if truncate else content)
    with warnings.catch_warnings(action="ignore"):
        xr.testing.assert_equal(study.scores(CASE)[0], good)


def test_a_damaged_file_is_named_kept_aside_and_recomputed(study):
    study.scores(CASE)
    (path,) = files(study.folder)
    good = path.read_bytes()
    path.write_bytes(bad := good[:-1] + bytes([good[-1] ^ 1]))
    with pytest.warns(UserWarning, match=path.name):
        study.scores(CASE)
    assert path.read_bytes() == good and path.with_suffix(".damaged").read_bytes() == bad


def test_a_folder_that_is_only_read_is_not_written_to_though_it_has_damage(study, tmp_path_factory):
    (good,) = study.scores(CASE)
    (path,) = files(study.folder)
    path.write_bytes(b"damaged")
    reader = Study(tmp_path_factory.mktemp("reader"), also=[study.folder], **SMALL)
    with pytest.warns(UserWarning, match=path.name):
        assert reader.scores(CASE)[0].identical(good)
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == b"damaged"


def test_a_newer_format_is_left_alone(study):
    (result,) = study.scores(CASE)
    (path,) = files(study.folder)
    result.assign_attrs(format_version=2).to_netcdf(path, engine="scipy")
    before = path.read_bytes()
    with pytest.raises(ValueError, match="format version 2"):
        study.scores(CASE)
    assert path.read_bytes() == before


def test_a_new_model_version_does_not_reuse_or_replace_results(study, monkeypatch):
    study.scores(CASE)
    monkeypatch.setattr(store, "MODEL_VERSION", store.MODEL_VERSION + 1)
    study.scores(CASE)
    assert len(files(study.folder)) == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_two_runs_share_a_folder_and_a_killed_one_resumes(tmp_path):
    code = "import sys, foraging as fg; from foraging.studies.study import Study\n"
    code += "Study(sys.argv[1], walks=100, agents=12, episodes=400).learning([fg.World(3)])"
    runs = [subprocess.Popen([sys.executable, "-c", code, tmp_path / "a"]) for _ in range(2)]
    while len(files(tmp_path / "a")) < 3:
        assert all(run.poll() is None for run in runs)
        time.sleep(0.01)
    for run in runs:
        run.kill()
        run.wait()
    kept = files(tmp_path / "a")
    resumed, whole = (
        Study(tmp_path / n, walks=100, agents=12, episodes=400).learning([fg.World(3)])[0]
        for n in "ab"
    )
    xr.testing.assert_identical(resumed, whole)
    assert len(kept) < 12 and kept.items() < files(tmp_path / "a").items()


def test_two_runs_never_compute_the_same_result(tmp_path):
    def slow(seed):
        with open(tmp_path / "log", "a") as log:
            log.write(str(seed))
        time.sleep(0.1)
        return xr.Dataset({"value": float(seed)})

    wanted = [store.Task(slow, seed=k) for k in range(6)]
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: Study(tmp_path).fetch(wanted), range(3)))
    assert sorted((tmp_path / "log").read_text()) == list("012345")
    assert all([r.value for r in run] == list(range(6)) for run in runs)
    assert len(list(tmp_path.glob("own_slow/*"))) == 6


def test_a_file_system_without_locks_still_stores(study, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    study.scores(CASE)
    assert len(files(study.folder)) == 1


@pytest.mark.timeout(60)
@pytest.mark.parametrize("missing", ["flock", "fcntl"])
def test_a_stale_lock_file_holds_up_no_run(missing, study, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    study.scores(CASE)
    (path,) = files(study.folder)
    path.rename(path.with_name(f".{path.name}.lock")).write_text("1\nanother-machine\n")
    if missing == "flock":
        monkeypatch.setattr("fcntl.flock", refuse)
    else:
        monkeypatch.setattr(filelock, "FileLock", filelock.SoftFileLock)
    study.scores(CASE)
    assert path.exists()


@pytest.mark.parametrize("trouble", [MemoryError, PermissionError])
def test_trouble_on_this_side_does_not_make_a_file_damaged(trouble, study, monkeypatch):
    def fail(*_, **__):
        raise trouble

    study.scores(CASE)
    before = files(study.folder)
    monkeypatch.setattr(xr, "load_dataset", fail)
    with warnings.catch_warnings(action="error"), pytest.raises(trouble):
        study.scores(CASE)
    if trouble is PermissionError:
        assert list(fg.catalogue(study.folder).status) == ["unreadable"]
    else:
        with pytest.raises(MemoryError):
            fg.catalogue(study.folder)
    assert files(study.folder) == before and len(list(study.folder.glob("*/*"))) == 1


def test_on_a_full_disk_a_good_copy_is_still_found(study, tmp_path_factory, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    spare = tmp_path_factory.mktemp("spare")
    (good,), _ = Study(spare, **SMALL).scores(CASE), study.scores(CASE)
    (path,) = files(study.folder)
    path.write_bytes(b"damaged")
    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(UserWarning, match="damaged"):
        assert dataclasses.replace(study, also=spare).scores(CASE)[0].identical(good)


def test_a_tasks_folder_that_cannot_be_written_is_refused_before_any_work(study, monkeypatch):
    (study.folder / "learning").write_text("a file in its way")
    monkeypatch.setattr(store.Task, "compute", lambda task: pytest.fail("it began to work"))
    with pytest.raises(ValueError, match="learning must be writable"):
        study.contest(fg.World(3))


def test_what_a_killed_run_left_is_swept_away(study):
    folder = study.folder / "score"
    folder.mkdir()
    for name in (f".a.nc.{'0f' * 16}.part", ".a.nc.lock", ".mine.part"):
        (folder / name).touch()
    with support_files.claim(folder / "busy.nc", wait=False):
        study.scores(CASE)
        assert {path.name for path in folder.glob(".*")} == {".mine.part", ".busy.nc.lock"}


def test_a_write_that_another_run_sweeps_away_is_made_again(tmp_path, monkeypatch):
    sweeps = [lambda: support_files._sweep.__wrapped__(tmp_path), list]
    monkeypatch.setattr("os.fsync", lambda _: sweeps.pop(0)())
    support_files.write_atomically(tmp_path / "a", b"whole")
    assert not sweeps and [path.read_bytes() for path in tmp_path.iterdir()] == [b"whole"]


def test_a_large_result_is_not_kept_in_memory(study):
    def large(seed):
        return xr.Dataset({"values": ("k", np.zeros(10**6))})

    study.fetch(store.Task(large, seed=0))
    tracemalloc.start()
    study.fetch(store.Task(large, seed=k) for k in range(5))
    gc.collect()
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 10**6


def test_the_catalogues_cutoffs_are_numbers(study):
    cutoffs = [10, 2, {1: 0.5, 5: 0.5}]
    worlds = [*map(fg.World, cutoffs), fg.World(destructive=True)]
    study.scores((world, fg.Policy.levy(1)) for world in worlds)
    table = fg.catalogue(study.folder).sort_values("cutoff")
    assert table.cutoff.dtype == float and list(table.cutoff.dropna()) == [2, 10]
    assert list(table.cutoff_law.dropna()) == ["{1: 0.5, 5: 0.5}"]


def test_the_catalogue_lists_every_file(study, monkeypatch):
    (score,) = study.scores(CASE)
    monkeypatch.setattr(store, "MODEL_VERSION", 2)
    study.learning(fg.World(2, patches=2, spread=1))
    (Path(study.folder) / "score" / "broken.nc").write_text("no")
    table = fg.catalogue(study.folder).set_index("status")
    assert sorted(table.index) == ["current", "current", "damaged", "older model"]
    old = table.loc["older model"]
    assert (old.cutoff, old.walks, old.efficiency) == (3, 20, score.efficiency)
    assert old.policy == "Policy.levy(beta=1.0)" and (study.folder / old.file).exists()
    assert list(table.loc["current"].patches) == [2, 2]


def test_the_best_agent_is_scored_again(study):
    (curves,), (best,) = study.learning([fg.World(3)]), study.best_agents([fg.World(3)])
    chosen = curves.isel(agent=np.argmax(curves.efficiency.values[:, -1]))
    assert policy_of(best) == policy_of(chosen)
    assert best.efficiency_sem != chosen.efficiency_sem[-1]
