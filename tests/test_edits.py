"""Edited code gets results of its own, and what cannot change a number is no edit."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import foraging as fg
from foraging.studies import edits, store
from foraging.studies.fingerprint import fingerprint
from foraging.support import sources

ROOT = Path(__file__).parents[1]
SOURCES = sources.read()
KEY = fingerprint(SOURCES).key


def test_the_code_is_accepted():
    accepted = json.loads(edits.RECORD.read_bytes())
    is_accepted = accepted == json.loads(edits.record(store.MODEL_VERSION))
    assert is_accepted, "the code that computes has changed: see `make accept` in docs/extending.md"


def edited(file, old, new, files=SOURCES):
    assert old.encode() in files[file]
    return files | {file: files[file].replace(old.encode(), new.encode(), 1)}


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("kernels/field.py", "@kernel\n", "# A remark.\n\n@kernel  # and another\n"),
        ("kernels/field.py", "@kernel\n", "def unused():\n    return 1\n@kernel\n"),
        ("world.py", "Targets per unit area.", "Other words."),
        ("world.py", "level: float", "level: Any"),
        ("__init__.py", fg.__version__, "9.9"),
        ("support/aliases.py", '"cli":', '"x": (), "cli":'),
        ("support/plotting.py", "#0173B2", "red"),
        ("support/labels.py", "must differ", "have to differ"),
        ("studies/tasks/agents.py", "SCORING_SHARE = ", "SCORING_SHARE = 2 * "),
        ("jupyter/style.py", "WIDTH = ", "WIDTH = 2 * "),
    ],
)
def test_this_is_no_edit(file, old, new):
    assert fingerprint(edited(file, old, new)).key == KEY


def test_line_endings_and_stray_files_are_no_edit():
    files = {name: text.replace(b"\n", b"\r\n") for name, text in SOURCES.items()}
    strays = {"kernels/mine.py": b"print(1)", "kernels/half.py": b"def ("}
    assert fingerprint(files | strays).key == KEY


def test_a_moved_file_is_no_edit():
    def moved(text):
        text = re.sub(rb"(import .*)\bdraws\b", rb"\1dice as draws", text)
        return text.replace(b".draws import", b".dice import")

    files = {name: moved(text) for name, text in SOURCES.items()}
    files["kernels/dice.py"] = files.pop("kernels/draws.py")
    assert fingerprint(files).key == KEY


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("kernels/jit.py", '"nogil": True', '"fastmath": True, "nogil": True'),
        ("support/grid.py", "LISTED = ", "LISTED = 2 * "),
        ("world.py", "1 / (2 *", "1 / (3 *"),
        ("world.py", "size: float = 100", "size: float = 200"),
        ("agent.py", "reward * glow", "2 * reward * glow"),
        ("studies/tasks/walks.py", "np.mean(means)", "np.median(means)"),
        ("games/rng.py", "return loc + scale * (sign", "return loc + 2 * scale * (sign"),
        ("evaluation.py", "import numpy as np", "import cupy as np"),
    ],
)
def test_this_is_an_edit(file, old, new):
    assert fingerprint(edited(file, old, new)).key != KEY


def test_every_kernel_and_method_of_analysis_is_covered():
    covered = {(part.split()[0], file) for part, file in fingerprint(SOURCES).parts.items()}
    for file, text in SOURCES.items():
        if "kernels/" in file or file.startswith("analysis/"):
            for name in re.findall(r"(?m)^def (?!__)(\w+)", text.decode()):
                assert (name, file) in covered


def test_it_counts_which_of_two_copies_is_used():
    copy = SOURCES["support/seeds.py"].replace(b"def subseed(", b"def subseed(_, ")
    files = SOURCES | {"support/mine.py": copy}
    switches = [
        edited(f"studies/tasks/{name}.py", "support.seeds import", "support.mine import", files)
        for name in ("walks", "agents")
    ]
    assert len({fingerprint(each).key for each in [files, *switches]}) == 3


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, and a function that runs Python in it."""
    for part in ("lib", "data/score", "data/learning", "notebooks", "figures"):
        shutil.copytree(ROOT / part, tmp_path / part)
    (tmp_path / "lib/foraging/studies/accepted.json").write_bytes(edits.record(store.MODEL_VERSION))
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
import foraging as fg
study = fg.Study({folder}, walks=20, steps=500)
print(float(study.scores((fg.World(3), fg.Policy.levy(1)))[0].efficiency))
"""


def double(folder):
    path = folder / "lib/foraging/studies/results.py"
    path.write_text(path.read_text().replace('"efficiency": score.', '"efficiency": 2 * score.'))


@pytest.mark.slow
def test_edited_code_computes_anew_and_apart(checkout, tmp_path):
    first = checkout("-c", SCORE.format(folder="'data'"))
    before = published(tmp_path)
    assert float(first.stdout) > 0 and not first.stderr
    double(tmp_path)
    for folder in ("'data'", "None"):
        second = checkout("-c", SCORE.format(folder=folder))
        assert float(second.stdout) == 2 * float(first.stdout)
        assert "scored in studies/results.py" in second.stderr
    assert list(fg.catalogue(tmp_path / "custom/data").status) == ["other code"]

    command = ["-m", "foraging.commands.cli"]
    assert "make accept" in checkout(*command, "refresh", ".").stderr
    for flags in ([], ["--fresh"]):
        said = checkout(*command, "figures", ".", "--only", "08", *flags)
        assert said.returncode == 0 and "the code differs" in said.stderr
        assert "Edited code" in (tmp_path / "custom/figures/data/fig9_geometry.csv").read_text()
        shutil.rmtree(tmp_path / "custom/figures")
    assert published(tmp_path) == before


@pytest.mark.slow
def test_an_edit_that_a_running_kernel_has_missed_is_refused(checkout):
    def after(addition):
        code = "import foraging\n"
        code += f"open('lib/foraging/support/grid.py', 'a').write({addition!r})\n"
        return checkout("-c", code + SCORE.format(folder=None))

    assert float(after("# a remark\n").stdout) > 0
    assert re.search("grid.py changed after.*Restart", after("LISTED = 5\n").stderr)


def test_a_worker_with_other_code_is_refused(monkeypatch):
    task = store.Task(print, seed=0)
    monkeypatch.setattr(edits, "key", lambda: "another")
    with pytest.raises(RuntimeError, match="one of them is edited"):
        task.compute()
