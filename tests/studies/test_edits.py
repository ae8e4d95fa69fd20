"""Edited code gets results of its own, and what cannot change a number is no edit."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import accept
import foraging as fg
from foraging.studies import edits, store
from foraging.studies.edits import NOT_COMPUTING, fingerprint
from foraging.support import sources
from helpers import ROOT, write_notebook

SOURCES = sources.read()
PRINT = fingerprint(SOURCES)


def test_the_code_is_accepted():
    accepted = {path: meaning for path, (_, meaning) in edits.ACCEPTED.items()}
    parsed = {path: edits.meaning(SOURCES[path]) for path in PRINT}
    version = json.loads(edits.RECORD.read_bytes())["model_version"]
    is_accepted = (accepted, version) == (parsed, store.MODEL_VERSION)
    assert is_accepted, "the code that computes has changed: see `make accept` in docs/extending.md"


def edited(file, old, new, files=SOURCES):
    assert old.encode() in files[file]
    return files | {file: files[file].replace(old.encode(), new.encode(), 1)}


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("kernels/field.py", "@kernel\n", "# A remark.\n\n@kernel  # and another\n"),
        ("world.py", "Targets per unit area.", "Other words."),
        ("world.py", "1 / (2 *", "1 / (\n2   *"),
        ("__init__.py", fg.__version__, "9.9"),
        ("plotting.py", "#0173B2", "red"),
        ("support/progress.py", " left", " to go"),
        ("jupyter/style.py", "WIDTH = ", "WIDTH = 2 * "),
    ],
)
def test_this_is_no_edit(file, old, new):
    assert fingerprint(edited(file, old, new)) == PRINT


def test_line_endings_are_no_edit():
    files = {name: text.replace(b"\n", b"\r\n") for name, text in SOURCES.items()}
    assert fingerprint(files) == PRINT


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("kernels/jit.py", '"nogil": True', '"fastmath": True, "nogil": True'),
        ("fast/grid.py", "LISTED = ", "LISTED = 2 * "),
        ("world.py", "1 / (2 *", "1 / (3 *"),
        ("world.py", "size: float = 100", "size: float = 200"),
        ("agent.py", "reward * glow", "2 * reward * glow"),
        ("studies/tasks/walks.py", "np.mean(means)", "np.median(means)"),
        ("games/compiling/versions.py", "loc + scale *", "loc + 2 * scale *"),
        ("evaluation.py", "import numpy as np", "import cupy as np"),
    ],
)
def test_this_is_an_edit(file, old, new):
    assert fingerprint(edited(file, old, new)) != PRINT


def test_a_new_file_counts_even_if_it_is_half_written():
    assert fingerprint(SOURCES | {"kernels/half.py": b"def ("}) != PRINT


def test_what_is_left_out_of_the_hash_exists():
    for beginning in NOT_COMPUTING:
        assert any(path.startswith(beginning) for path in SOURCES), beginning


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, and a function that runs Python in it."""
    for part in ("lib", "data/levy", "notebooks", "figures"):
        shutil.copytree(ROOT / part, tmp_path / part, ignore=shutil.ignore_patterns("*.nb[ci]"))
    (tmp_path / "lib/foraging/studies/accepted.json").write_bytes(accept.new_record())
    env = os.environ | {"PYTHONPATH": str(tmp_path / "lib")}
    del env[edits.TRUSTED]

    def run(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


def published(folder):
    files = (p for part in ("data", "figures") for p in (folder / part).rglob("*") if p.is_file())
    return {path: path.read_bytes() for path in files}


SCORE = """
import foraging as fg, xarray as xr
from foraging.studies.store import Task
from foraging.studies.tasks.datasets import scored
def one(seed):
    return xr.Dataset(scored(fg.Efficiency(1.0, 0.0, 1, None)))
print(float(fg.Study({folder}).fetch(Task(one, seed=0))[0].efficiency))
"""


def double(folder):
    path = folder / "lib/foraging/studies/tasks/datasets.py"
    path.write_text(path.read_text().replace('"efficiency": score.', '"efficiency": 2 * score.'))


@pytest.mark.slow
def test_edited_code_computes_anew_and_apart(checkout, tmp_path):
    first = checkout("-c", SCORE.format(folder="'data'"))
    before = published(tmp_path)
    assert float(first.stdout) > 0 and not first.stderr
    double(tmp_path)
    second = checkout("-c", SCORE.format(folder="'data'") + SCORE.format(folder=None))
    assert list(map(float, second.stdout.split())) == [2 * float(first.stdout)] * 2
    assert "(studies/tasks/datasets.py)" in second.stderr
    assert list(fg.catalogue(tmp_path / "custom/data").status) == ["other code"]

    command = ["-m", "foraging.commands.cli"]
    cell = "from foraging.jupyter.run import Run\nRun('08_geometry', globals()).table('1', 'one')"
    write_notebook(tmp_path, "08_geometry", 'figure_dir = ""', cell)
    assert "make accept" in checkout(ROOT / "tools/refresh.py", ".").stderr
    for flags in ([], ["--fresh"]):
        said = checkout(*command, "figures", ".", "--only", "08", *flags)
        assert said.returncode == 0 and "the code differs" in said.stderr
        assert "Edited code" in (tmp_path / "custom/figures/tables/one.md").read_text()
        shutil.rmtree(tmp_path / "custom/figures")
    assert published(tmp_path) == before


@pytest.mark.slow
def test_an_edit_that_a_running_kernel_has_missed_is_refused(checkout):
    code = "import foraging\n"
    for addition in ("# a remark\n", "LISTED = 5\n"):
        code += f"open('lib/foraging/fast/grid.py', 'a').write({addition!r})\n"
        code += SCORE.format(folder=None)
    said = checkout("-c", code)
    assert said.stdout == "1.0\n" and re.search("grid.py changed after.*Restart", said.stderr)


def test_a_worker_with_other_code_is_refused(monkeypatch):
    task = store.Task(print, seed=0)
    monkeypatch.setattr(edits, "key", lambda: "another")
    with pytest.raises(RuntimeError, match="one of them is edited"):
        task.compute()
