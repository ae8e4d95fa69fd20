"""The notebooks, and the command that runs them."""

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foraging import cli, notebooks
from foraging.parameters import coerce

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
COMMAND = [sys.executable, "-m", "foraging.cli", "figures"]


def names(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*")}


def test_every_notebook_runs_from_nothing_and_stamps_its_output(tmp_path):
    cli.main(["figures", str(tmp_path), "--quick"])
    made = tmp_path / "quick" / "figures"
    assert names(made) == names(ROOT / "figures")
    assert all("Reduced scale" in path.read_text() for path in made.glob("tables/*"))
    assert not (tmp_path / "data").exists() and not (tmp_path / "figures").exists()
    for path in NOTEBOOKS:
        assert (tmp_path / "notebooks" / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_notebooks_are_executed_and_clean(path):
    code = [cell for cell in notebooks.read(path).cells if cell.cell_type == "code"]
    assert [cell.metadata.get("tags") for cell in code] == [["parameters"]] + [None] * (
        len(code) - 1
    )
    assert "check_parameters(globals())" in code[1].source and notebooks.defaults(path)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    pictures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(pictures)
    assert not re.search(r"site-packages|/home/|/tmp/|\bnan\b|Traceback", json.dumps(outputs))


def test_the_docs_quote_the_current_tables():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        assert notebooks.quote_tables(page, ROOT / "figures" / "tables") == page.read_text()
    assert "<!-- table verdicts -->" in (ROOT / "README.md").read_text()


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=4), st.floats(1e-9, 1))
def test_parameters_survive_being_typed(cutoffs, damping):
    typed = cli.parse_settings(f"cutoffs={cutoffs} damping={damping!r}".split())
    assert coerce(typed, {"cutoffs": [1], "damping": 0.1}) == {
        "cutoffs": cutoffs,
        "damping": damping,
    }


@pytest.mark.parametrize("typed", ["2,3", "[2, 3]", "(2, 3)", " [2.0,3] ", ["2", "3e0"]])
def test_lists_may_be_typed_in_several_ways(typed):
    assert coerce({"cutoffs": typed}, {"cutoffs": [1]}) == {"cutoffs": [2, 3]}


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
def test_bad_parameters_stop_the_run_before_any_work(arguments, message, tmp_path):
    with pytest.raises(SystemExit, match=message):
        cli.main(["figures", str(tmp_path), "--fresh", *arguments])
    assert not list(tmp_path.rglob("*.nc"))


def test_a_notebook_checks_what_plain_papermill_passes(tmp_path):
    path, executed = ROOT / "notebooks" / "08_geometry.ipynb", tmp_path / "out.ipynb"
    given = {"figure_dir": str(tmp_path), "cutoffs": "[1, 2.5]", "draws": "1e4"}
    notebooks.execute(path, executed, given)
    assert "| 2.5 |" in executed.read_text()
    with pytest.raises(RuntimeError, match="unknown parameter 'radious'"):
        notebooks.execute(path, executed, given | {"radious": 1})


def test_an_edited_notebook_is_kept(tmp_path, capsys):
    cli.lay_out(tmp_path, with_data=False)
    edited, deleted = (tmp_path / "notebooks" / path.name for path in NOTEBOOKS[:2])
    edited.write_text("mine")
    deleted.unlink()
    cli.lay_out(tmp_path, with_data=False)
    assert edited.read_text() == "mine" and deleted.exists()
    assert edited.name in capsys.readouterr().out
    with pytest.raises(SystemExit, match=f"{edited.name} is not a readable notebook"):
        cli.main(["figures", str(tmp_path)])


def test_a_fresh_run_replaces_the_data_only_when_it_completes(tmp_path):
    source = """
import pathlib, time
data = pathlib.Path(data_dir, "task")
data.mkdir(parents=True, exist_ok=True)
if not (data / "a.nc").exists():
    (data / "a.nc").write_text("new")
    time.sleep(60)
"""
    cells = [nbformat.v4.new_code_cell(text) for text in ('data_dir = ""', source)]
    cells[0].metadata.tags = ["parameters"]
    for folder in ("notebooks", "data/task"):
        (tmp_path / folder).mkdir(parents=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "notebooks" / "99_slow.ipynb")
    old, other = tmp_path / "data/task/a.nc", tmp_path / "data/task/b.nc"
    old.write_text("old"), other.write_text("other")
    command = [*COMMAND, tmp_path, "--fresh", "--only", "99"]
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as run:
        while not (tmp_path / "build/fresh/data/task/a.nc").exists():
            assert run.poll() is None
            time.sleep(0.05)
        time.sleep(0.5)
        run.send_signal(signal.SIGINT)
        assert run.wait(timeout=2) == 130
    assert old.read_text() == "old"
    subprocess.run(command, check=True, timeout=50)
    assert (old.read_text(), other.read_text()) == ("new", "other")
    assert not (tmp_path / "build/fresh").exists()
