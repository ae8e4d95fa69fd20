"""The notebooks, and the command that runs them."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from foraging.commands import cli, execution, notebook_files
from foraging.studies import project
from helpers import ROOT, write_notebook
from refresh import refresh

NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
COMMAND = [sys.executable, "-m", "foraging.commands.cli", "figures"]
MAKE = ["make", "-f", ROOT / "Makefile", "-o", "install", f"ENV={sys.prefix}"]


def names(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*")}


@pytest.mark.slow
def test_a_notebook_runs_from_nothing_and_stamps_its_output(tmp_path):
    """test_install.py does this for every notebook."""
    tmp_path /= "a {folder} [of] $mine"
    less = ["--set", "cutoffs=[3]", "episodes=50"]
    cli.main(["figures", str(tmp_path), "--quick", "--only", "03", *less])
    made = tmp_path / "quick" / "figures"
    assert Path("fig3_learning_curves.png") in names(made) <= names(ROOT / "figures")
    assert "Reduced scale" in (made / "data/fig3_learning_curves.csv").read_text()
    assert not (tmp_path / "data").exists() and not (tmp_path / "figures").exists()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_notebooks_are_executed_and_clean(path):
    code = [cell for cell in notebook_files.read(path).cells if cell.cell_type == "code"]
    assert [cell.metadata.get("tags") for cell in code] == [["parameters"]] + [None] * (
        len(code) - 1
    )
    assert f'Run("{path.stem}", globals()' in code[1].source
    assert notebook_files.defaults(path) == project.published_parameters(ROOT)[path.stem]
    assert notebook_files.defaults(path)["preview"] is False
    parameter_lines, *other_lines = (len(cell.source.splitlines()) for cell in code)
    assert parameter_lines <= 35  # a plain list, which cannot be split
    assert max(other_lines) <= 30
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    kinds = "image/png", "image/gif"
    pictures = [output.get("data", {}).pop(kind, None) for output in outputs for kind in kinds]
    assert any(pictures) or path.stem == "09_replication"  # which has only tables
    assert not re.search(
        r"site-packages|/home/|/tmp/|\bnan\b|Traceback|Missing( so far)?:", json.dumps(outputs)
    )


@pytest.mark.slow
def test_the_template_runs_as_it_is_and_a_copy_is_published_without_an_edit(
    tmp_path, no_copy_of_the_data
):
    cli.main(["figures", str(tmp_path), "--only", "template"])
    numbers = (tmp_path / "custom/figures/data/my_lead.csv").read_text()
    best_lengths = [row.split(",")[:2] for row in numbers.splitlines()[1:]]
    assert best_lengths == [["2", "2"], ["3", "3"], ["5", "5"]]
    assert not (tmp_path / "figures").exists()

    shutil.copy(tmp_path / "notebooks/template.ipynb", tmp_path / "notebooks/50_mine.ipynb")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    for page in tmp_path.glob("docs/*.md"):  # they quote tables that this folder lacks
        page.unlink()
    refresh(tmp_path, "50")
    assert (tmp_path / "figures/data/my_lead.csv").read_text() == numbers


@pytest.mark.slow
def test_between_whole_cutoffs_notebooks_04_and_08_give_one_second_chance(
    tmp_path, no_copy_of_the_data
):
    tiny = ["walks=2", "steps=100", "agents=2", "episodes=2", "samples=4"]
    cli.main(["figures", str(tmp_path), "--only", "04", "--set", "cutoffs=[2.5]", *tiny])
    cli.main(["figures", str(tmp_path), "--only", "08", "--set", "cutoffs=[2.5]"])
    numbers = tmp_path / "custom/figures/data"
    (in_04,) = pd.read_csv(numbers / "fig5a_policies.csv").second_chance.dropna()
    in_08 = pd.read_csv(numbers / "fig9_geometry.csv", index_col=["detection", "outcome"]).exact
    assert in_04 == in_08["sweep", "turn"] == pytest.approx(0.0082, abs=1e-4)
    assert in_08["sweep", "straight"] == pytest.approx(np.arcsin(0.5 / 2.5) / np.pi, rel=1e-5)


def test_a_number_selects_the_notebooks_that_share_it():
    def stems(only):
        return [path.stem.partition("_")[0] for path in notebook_files.select(ROOT, only)]

    assert (stems("13"), stems("13_"), stems("13b")) == (["13", "13b", "13c"], ["13"], ["13b"])
    assert "template" not in stems(None)


def test_the_papers_notebooks_come_first_and_may_run_alone(tmp_path, monkeypatch):
    def order(*flags):
        begun.clear()
        cli.main(["figures", str(tmp_path), "--quick", *flags])
        return begun

    begun, papers = [], [f"0{number}_" for number in range(1, 9)]
    monkeypatch.setenv("FORAGING_WORKERS", "1")
    monkeypatch.setattr(execution, "_execute", lambda path, *_: begun.append(path.name[:3]))
    assert order("--paper") == papers
    assert order()[:8] == papers and len(begun) == len(NOTEBOOKS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["--only", "03", "--set", "cutofs=[3]"],
            "unknown parameter 'cutofs'. Did you mean 'cutoffs'",
        ),
        (["--only", "3", "--set", "walks=many"], "walks must be a number"),
        (["--only", "03", "--set", "cutoffs=[]"], "cutoffs must be a non-empty list"),
        (["--only", "03", "--set", "walks"], "NAME=VALUE"),
        (["--only", "77"], "no notebook matches '77'"),
        (["--only", "03", "--set", "cutoffs=[3,0.4]"], "cutoff must be a number above the radius"),
    ],
)
@pytest.mark.slow
def test_bad_parameters_stop_the_run_before_any_work(arguments, message, tmp_path):
    with pytest.raises(SystemExit, match=message):
        cli.main(["figures", str(tmp_path), "--fresh", *arguments])
    assert not list(tmp_path.rglob("*.nc"))


def test_an_edited_notebook_is_kept(tmp_path, capsys, no_copy_of_the_data):
    notebook_files.lay_out(tmp_path, with_data=False)
    edited, deleted = (tmp_path / "notebooks" / path.name for path in NOTEBOOKS[:2])
    edited.write_text("mine")
    deleted.unlink()
    notebook_files.lay_out(tmp_path, with_data=False)
    assert edited.read_text() == "mine" and deleted.exists()
    assert edited.name in capsys.readouterr().out
    with pytest.raises(SystemExit, match=f"{edited.name} is not a readable notebook"):
        cli.main(["figures", str(tmp_path)])


def test_the_gallery_comes_with_the_figures_and_replaces_no_page(tmp_path, no_copy_of_the_data):
    gallery = tmp_path / "figures/README.md"
    cli.main(["figures", str(tmp_path), "--only", "08"])
    assert gallery.read_bytes() == (ROOT / "figures/README.md").read_bytes()
    gallery.write_text("mine")
    notebook_files.copy_missing(tmp_path, "figures/README.md")
    assert gallery.read_text() == "mine"


def start(command, until, **options):
    """Start a command as a terminal would, and wait for a file."""
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    run = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0, **options)
    while not until.exists():
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.05)
    time.sleep(0.3)
    return run


@pytest.mark.slow
def test_a_fresh_run_replaces_the_data_only_when_it_completes(tmp_path):
    source = """
import pathlib, time
data = pathlib.Path(data_dir, "task")
data.mkdir(parents=True, exist_ok=True)
if not (data / "a.nc").exists():
    (data / "a.nc").write_text("new")
    time.sleep(60)
"""
    write_notebook(tmp_path, "99_slow", 'data_dir: str = ""', source)
    (tmp_path / project.RECORD).write_text('{"99_slow": {}}')
    (tmp_path / "data/task").mkdir(parents=True)
    old, other = tmp_path / "data/task/a.nc", tmp_path / "data/task/b.nc"
    old.write_text("old"), other.write_text("other")
    command = [*COMMAND, tmp_path, "--fresh", "--only", "99"]
    with start(command, tmp_path / "build/fresh/data/task/a.nc") as run:
        run.send_signal(signal.SIGINT)
        assert run.wait(timeout=2) == 130
    assert old.read_text() == "old"
    subprocess.run(command, check=True, timeout=50)
    assert (old.read_text(), other.read_text()) == ("new", "other")
    assert not (tmp_path / "build/fresh").exists()


@pytest.mark.parametrize(
    ("number", "send"), [(signal.SIGINT, os.killpg), (signal.SIGTERM, os.kill)]
)
@pytest.mark.slow
def test_make_passes_text_as_typed_and_a_signal_ends_it_cleanly(number, send, tmp_path):
    source = "import json, os, time\n"
    source += (
        "told = [os.environ[name] for name in ('OPENBLAS_NUM_THREADS', 'FORAGING_NOTEBOOK')]\n"
    )
    source += "seen = [os.getpid(), *told, cutoffs, stamp]\n"
    source += "json.dump(seen, open('../seen', 'w')); time.sleep(60)"
    write_notebook(tmp_path, "99_slow", 'cutoffs, stamp = [3], ""', source)
    (tmp_path / "data").symlink_to(ROOT / "data")  # so that there is nothing to lay out
    params = "PARAMS=cutoffs=(1,2) stamp=it's $5; `ls` *"
    env = os.environ | {"HOME": str(tmp_path / "home"), "OPENBLAS_NUM_THREADS": "8"}
    with start(
        [*MAKE, "notebook", "NB=99", params], tmp_path / "seen", cwd=tmp_path, env=env
    ) as run:
        send(run.pid, number)
        message = run.communicate(timeout=3)[1]
    kernel, *given = json.loads((tmp_path / "seen").read_text())
    assert given == ["1", "99_slow.ipynb", [1, 2], "it's $5; `ls` *"]
    assert "interrupted" in message and "Traceback" not in message
    assert not psutil.pid_exists(kernel)
    assert not list(tmp_path.rglob("history.sqlite"))


@pytest.mark.slow
def test_an_unpublished_notebook_stays_out_of_a_fresh_runs_figures(tmp_path):
    source = "from foraging.jupyter.run import Run\n"
    source += "Run('99_mine', globals()).table(str(pair), 'mine')"
    write_notebook(tmp_path, "99_mine", 'figure_dir, pair = "", (1, "a")', source)
    cli.main(["figures", str(tmp_path), "--fresh", "--only", "99"])
    assert (tmp_path / "custom/figures/tables/mine.md").read_text() == "(1, 'a')"
    assert not (tmp_path / "figures").exists()


@pytest.mark.slow
def test_a_dead_kernel_is_named_with_its_likely_cause(tmp_path):
    write_notebook(tmp_path, "99_greedy", "x = 1", "import os; os.kill(os.getpid(), 9)")
    with pytest.raises(SystemExit, match="99_greedy.ipynb died with code -9.*memory"):
        cli.main(["figures", str(tmp_path), "--fresh", "--only", "99"])


@pytest.mark.slow
def test_killing_make_outright_ends_the_command_and_all_its_kernels(tmp_path):
    source = "import time; open('../begun', 'w'); time.sleep(60)"
    for name in ("99_a", "99_b"):
        write_notebook(tmp_path, name, "x = 1", source)
    (tmp_path / "data").symlink_to(ROOT / "data")
    with start([*MAKE, "notebook", "NB=99"], tmp_path / "begun", cwd=tmp_path) as run:
        family = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        message = run.communicate(timeout=5)[1]
    assert "interrupted" in message and "Traceback" not in message
    _, alive = psutil.wait_procs(family, timeout=2)
    assert len(family) > 1 and all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


@pytest.mark.slow
def test_a_full_disk_is_named_and_leaves_the_executed_notebook_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_notebook(tmp_path, "99_mine", "x = 1")
    executed = tmp_path / "build/notebooks/99_mine.ipynb"
    executed.parent.mkdir(parents=True)
    executed.write_text("of an earlier run")
    monkeypatch.setattr(notebook_files, "lay_out", lambda *_, **__: None)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SystemExit, match=f"No space left.*{executed}"):
        cli.main(["figures", str(tmp_path), "--only", "99"])
    assert executed.read_text() == "of an earlier run"
    assert list(executed.parent.iterdir()) == [executed]
