"""Changing a notebook's parameters: where the output goes, and what the user is told."""

import csv
import io
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image
from PIL.PngImagePlugin import PngInfo

import foraging as fg
from example_games import LINE
from foraging.commands import execution, figures, notebook_files
from foraging.jupyter import output
from foraging.jupyter.run import TIMES, Run
from foraging.studies import fetching, project, store
from foraging.studies.routing import Case
from helpers import ROOT, code_of, ipython

NAME = "03_learning_curves"


def contents(folder):
    files = (p for part in ("data", "figures") for p in (folder / part).rglob("*") if p.is_file())
    return {path: path.read_bytes() for path in files}


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A project of the user's, with the working directory somewhere inside."""
    notebook_files.lay_out(tmp_path, with_data=False)
    monkeypatch.chdir(tmp_path / "docs")
    yield tmp_path
    plt.close("all")


def live(**changes):
    """The namespace and the run of notebook 03, after its set-up cell."""
    namespace = project.published_parameters(ROOT)[NAME] | changes
    return namespace, Run(NAME, namespace)


def saving_to(folder, stamp=""):
    return Run("99_mine", {"figure_dir": str(folder), "stamp": stamp})


def draw(run, height=1):
    figure, ax = plt.subplots(figsize=(2, 1))
    ax.bar([0, 1], [1, height])
    run.save(figure, "bars", pd.DataFrame({"height": [height]}))


def test_a_changed_run_leaves_the_published_files_alone(home):
    draw(live(walks=1e4, cutoffs=(0.6, *range(1, 11)))[1])  # the same values, written otherwise
    published = contents(home)
    namespace, run = live(cutoffs=2.5, walks=20)
    draw(run, 2)
    run.study().scores((fg.World(2.5), fg.Policy.levy(1)))
    assert namespace["cutoffs"] == [2.5] and len(published) == 3 and contents(home) == published
    stamp = pd.read_csv(home / "custom/figures/data/bars.csv").stamp[0]
    assert stamp == "Changed: cutoffs = [2.5], walks = 20"
    assert list(fg.catalogue("custom/data").cutoff) == [2.5]


def test_edited_code_does_not_replace_a_published_figure(home):
    draw(live()[1])
    published = contents(home)
    draw(live()[1], 1 + 1e-14)
    assert contents(home) == published and not (home / "custom").exists()
    draw(live()[1], 2)
    assert contents(home) == published and (home / "custom/figures/bars.pdf").exists()


def test_an_own_notebook_says_its_settings_and_what_it_saves_or_replaces(home, capsys):
    def said_by_a_run(height):
        namespace = {"_i": "walks, figure_dir = 20, ''", "walks": 20, "figure_dir": ""}
        draw(Run("template", namespace), height)
        return capsys.readouterr().err

    first = said_by_a_run(1)
    assert "Settings: walks = 20" in first and "Saved in custom/figures/: " in first
    assert "bars.png" in first and "replaced" not in first + said_by_a_run(1)
    assert "That replaced an earlier version" in said_by_a_run(2)


def test_one_line_says_what_is_missing_and_what_the_published_run_took(home, monkeypatch, capsys):
    def request():
        return study.best_agents(fg.World(2.5))  # in two stages

    monkeypatch.setenv("FORAGING_PROGRESS", "lines")
    _, run = live(walks=5, steps=100, agents=2, episodes=2)
    study = run.study()
    run.gather(request)
    (line,) = re.findall("Missing.*", capsys.readouterr().err)
    minutes = json.loads(TIMES.read_text())["seconds"][NAME] / 60
    assert line.startswith("Missing so far: 2 agents. ") and f"took {minutes:.0f} min" in line
    live(walks=5)[1].gather(request)
    assert "Missing" not in capsys.readouterr().err


def test_every_published_notebook_has_its_time():
    times = json.loads(TIMES.read_text())["seconds"]
    assert times.keys() == {path.stem for path in notebook_files.select(ROOT, None)}


def test_a_change_that_had_no_effect_is_not_stamped(home):
    for run in (live()[1], live(samples=7)[1]):
        draw(run)
        run.table("42", "answer")
    for name in ("bars.png", "bars.pdf", "data/bars.csv", "tables/answer.md"):
        assert (home / "custom/figures" / name).read_bytes() == (
            home / "figures" / name
        ).read_bytes()
    run.table("43", "answer")
    assert "Changed: samples = 7" in (home / "custom/figures/tables/answer.md").read_text()


def test_a_preview_keeps_the_changed_cases_and_stamps_what_it_ran(home):
    namespace = project.published_parameters(ROOT)["19_crowds"]
    namespace |= {"preview": True, "pictured_sight": 6, "crowds": 9, "scored_episodes": 20}
    draw(Run("19_crowds", namespace, sights=[10], crowds=2, scored_episodes=30))
    stamp = pd.read_csv(home / "custom/figures/data/bars.csv").stamp[0]
    assert namespace["sights"] == [6, 10]
    assert stamp.endswith("scale. Changed: pictured_sight = 6, scored_episodes = 20")


@pytest.fixture
def cells(home):
    """Runs the first two cells of notebook 11 in IPython, with further lines in the first."""
    first, second, *_ = code_of("11_other_worlds")
    with ipython() as run_cells:
        yield lambda added, *others: run_cells(f"{first}\n{added}", second, *others)["run"]


@pytest.mark.parametrize("name", ["epsiodes", "Episodes", "episode", "spread"])
def test_a_near_miss_of_a_parameter_is_refused_until_it_is_mended(name, cells):
    cells("", "for spread in spreads: episode = 3")  # the notebook's own variables are no misses
    assert cells("").case is Case.LIVE
    with pytest.raises(ValueError, match=f"unknown parameter '{name}'. Did you mean"):
        cells(f"{name} = 3")
    assert cells("episodes = 3").changed == {"episodes": 3}


def test_a_name_that_is_no_parameter_is_told_of_and_never_stamped(cells, home, capsys):
    run = cells("radius = 0.3")
    draw(run)
    assert "of no effect unless a cell reads it: radius" in capsys.readouterr().err
    assert not run.changed and "stamp" not in pd.read_csv(home / "figures/data/bars.csv")


def test_a_loop_over_a_parameters_name_still_saves(home, capsys):
    namespace, run = live(cutoffs=[3])
    for namespace["seed"] in range(3):
        draw(run, 2 + namespace["seed"])
    numbers = pd.read_csv(home / "custom/figures/data/bars.csv")
    assert list(numbers.iloc[0]) == [4, "Changed: cutoffs = [3]"] and run.study().seed == 0
    assert "keep the seed of the set-up cell" in capsys.readouterr().err
    namespace["cutoffs"][0] = 2.5
    draw(run)
    assert (
        "again after the set-up cell: cutoffs"
        in (home / "custom/figures/data/bars.csv").read_text()
    )


@pytest.mark.parametrize("name", ["lead2.5", "lead2.5.png", "lead2.5.PDF"])
def test_a_name_gets_its_ending_once(name, tmp_path):
    run = saving_to(tmp_path)
    run.save(plt.figure(figsize=(1, 1)), name, pd.DataFrame({"x": [1]}))
    run.table("text", "lead2.5.md")
    endings = {path.name.removeprefix("lead2.5") for path in tmp_path.rglob("lead*")}
    assert endings == {".png", ".pdf", ".csv", ".md"}


@pytest.mark.parametrize("name", ["lead.svg", "../lead", "/lead", ".png"])
def test_a_name_that_would_mislead_is_refused(name, tmp_path):
    with pytest.raises(ValueError, match="name must be"):
        saving_to(tmp_path).save(plt.figure(), name)


def test_a_folder_of_figures_that_cannot_be_written_is_refused_at_once(tmp_path):
    (tmp_path / "gone").symlink_to(tmp_path / "nowhere")
    with pytest.raises(ValueError, match="gone must be writable"):
        saving_to(tmp_path / "gone")


def test_a_stored_figure_is_drawn_once_and_shown_as_saved_unless_it_is_changed(home, monkeypatch):
    def saved():
        figure, ax = plt.subplots(figsize=(2, 1))
        figure.canvas.mpl_connect("draw_event", drawings.append)
        run.save(figure, "frame")
        return figure, ax

    drawings, shown, (_, run) = [], [], live()
    monkeypatch.setattr("foraging.jupyter.output.display", shown.append)
    saved()
    drawings.clear()
    saved()[0]._ipython_display_()
    assert len(drawings) == 1 and shown[0].data == (home / "figures/frame.png").read_bytes()
    figure, ax = saved()
    ax.set_title("An afterthought")
    assert not hasattr(figure, "_ipython_display_")


def test_explicit_folders_are_obeyed(home):
    _, run = live(walks=20, data_dir=home / "d", figure_dir=str(home / "figures"))
    draw(run)
    run.study().scores((fg.World(3), fg.Policy.levy(1)))
    assert (home / "figures/bars.png").exists() and len(fg.catalogue(home / "d")) == 1
    assert not (home / "custom").exists()


def test_a_preview_cuts_agents_and_walks_but_not_episodes(home):
    namespace, run = live(preview=True)
    study = run.study()
    assert (study.agents, study.walks, study.episodes, namespace["walks"]) == (
        5,
        1000,
        12_000,
        1000,
    )
    assert run._stamp().startswith("Preview") and run.figures == home / "custom/figures"


def test_published_results_are_found_from_anywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert fetching.if_stored(lambda: fg.Study().contest(fg.World(3))) is not None
    assert fetching.if_stored(lambda: fg.Study().contest(fg.World(3.3))) is None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("where", [fg.World(3), LINE], ids=["world", "game"])
def test_a_study_that_is_partly_stored_is_completed(where, tmp_path):
    few, more = (fg.Study(tmp_path, walks=5, steps=200, episodes=3, agents=n) for n in (1, 3))
    few.best_agents(where)
    (best,) = fetching.gather(lambda: more.best_agents(where))
    assert best.identical(more.best_agents(where)[0]) and best.efficiency.notnull()


def test_an_interrupt_says_that_results_are_kept(tmp_path, monkeypatch):
    def interrupt(task):
        raise KeyboardInterrupt

    monkeypatch.setattr(store.Task, "compute", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        fg.Study(tmp_path).levy(fg.World(3))
    (line,) = caught.value._render_traceback_()
    assert "finished results are kept" in line


@pytest.mark.slow
def test_plain_papermill_is_checked_and_kept_from_the_published_files(home):
    def papermill(**given):
        execution.execute_together({home / "notebooks/08_geometry.ipynb": given}, home, home)

    papermill(cutoffs="[2.5]", draws="1e4", seed="1e3")
    assert set(pd.read_csv(home / "custom/figures/data/fig9_geometry.csv").cutoff) == {2.5}
    assert not (home / "figures").exists()
    with pytest.raises(RuntimeError, match="unknown parameter 'walks'"):
        papermill(walks=1)


def test_a_users_text_stays_text(tmp_path):
    run = saving_to(tmp_path, "=cmd() $\\x$ <b>")
    run.save(plt.figure(), "empty", pd.DataFrame({"x": [-1.0]}))
    run.table("words", "table")
    assert (tmp_path / "data/empty.csv").read_text() == "x,stamp\n-1,'=cmd() $\\x$ <b>\n"
    assert r"\<b\>" in (tmp_path / "tables/table.md").read_text()


@given(st.text('a=+-@ \r\n\t;,"', min_size=1, max_size=6))
@example("a\r=cmd()")
def test_no_name_becomes_a_formula_or_a_row_of_its_own(name):
    table = pd.DataFrame({name: [name], "kind": pd.Categorical([name]), "number": [1]})
    text = output._csv(table).decode()
    rows = list(csv.reader(io.StringIO(text, newline=None)))
    assert [len(row) for row in rows] == [3, 3]
    for cell in sum(rows, []):
        assert not any(
            part.lstrip().startswith(tuple("=+-@")) for part in re.split("[\n;\t]", cell)
        )


def test_a_named_index_is_kept_and_row_numbers_are_not(home):
    table = pd.DataFrame({"cutoff": [2, 3], "kind": ["=a", "b"], "score": [0.5, 1.5]})
    _, run = live()
    for shown in (table, table.set_index("cutoff"), table.set_index(["cutoff", "kind"]).score):
        run.save(plt.figure(), "empty", shown)
        saved = (home / "figures/data/empty.csv").read_text()
        assert saved == "cutoff,kind,score\n2,'=a,0.5\n3,b,1.5\n"
        assert run.table(shown).data.startswith("| cutoff | kind | score |\n")
    assert "| cutoff | kind | score |" in run.table(table.set_index("cutoff", drop=False)).data
    assert not (home / "custom").exists()


@pytest.mark.parametrize("variable", ["FORAGING_NOTEBOOK", "JPY_SESSION_NAME"])
def test_a_copy_with_the_originals_name_is_not_published(home, monkeypatch, capsys, variable):
    monkeypatch.setenv(variable, f"notebooks/{NAME}.ipynb")
    assert live()[1].case is Case.LIVE
    monkeypatch.setenv(variable, "notebooks/20_mine.ipynb")
    draw(live()[1])
    assert "Run('20_mine', ...)" in capsys.readouterr().err and not contents(home)


def test_under_a_command_a_copy_stays_out_of_data_and_an_edit_says_what_it_changed(
    home, monkeypatch, capsys
):
    def said_by(file, cutoff):
        monkeypatch.setenv("FORAGING_NOTEBOOK", f"{file}.ipynb")
        _, run = live()
        (score,) = run.study(walks=50).scores((fg.World(cutoff), fg.Policy.levy(1)))
        run.table(str(float(score.efficiency)), "score")
        return capsys.readouterr().err

    monkeypatch.setenv("FORAGING_PROJECT", str(home))
    assert "replaced" not in said_by(NAME, 3) + said_by(NAME, 3)
    published = contents(home)
    assert list(fg.catalogue(home / "data").cutoff) == [3]
    assert "counts as a copy" in said_by("99_copy", 4) and contents(home) == published
    assert list(fg.catalogue(home / "custom/data").cutoff) == [4]
    said = said_by(NAME, 5)
    assert "Saved in figures/: tables/score.md. That replaced an earlier version." in said


def test_a_stamp_stands_clear_above_the_legend(tmp_path):
    figure = plt.figure(figsize=(3, 2), layout="constrained")
    figure.subplots().plot([0, 1], color="lime", label="a curve")
    figure.legend(loc="outside upper center")
    saving_to(tmp_path, "Changed").save(figure, "curve")
    red, green, _, _ = np.moveaxis(plt.imread(tmp_path / "curve.png"), -1, 0)
    stamp, curve = (
        np.flatnonzero((a - b > 0.5).any(axis=1)) for a, b in [(red, green), (green, red)]
    )
    assert stamp.max() < curve.min()


def test_a_picture_is_kept_while_its_pdf_is_the_same(tmp_path):
    def save(height):
        run = saving_to(tmp_path)  # first, since it sets the style
        figure, ax = plt.subplots(figsize=(2, 1))
        ax.plot([0, height, 1])
        run.save(figure, "line")
        plt.close(figure)
        return (tmp_path / "line.png").read_bytes()

    save(0.5)
    with Image.open(tmp_path / "line.png") as picture:  # as another processor might draw it
        notes = PngInfo()
        notes.add_text("PDF", picture.info["PDF"])
        picture.putpixel((3, 3), (0, 0, 0, 255))
        picture.save(tmp_path / "line.png", pnginfo=notes)
    other = (tmp_path / "line.png").read_bytes()
    assert save(0.5) == other != (whole := save(0.9))
    for damaged in (whole[:-200], whole[:-200] + bytes(9) + whole[-191:], b""):
        (tmp_path / "line.png").write_bytes(damaged)
        assert save(0.9) == whole


@pytest.mark.parametrize(("height", "is_kept"), [(0.5 + 1e-6, True), (0.9, False)])
def test_a_fresh_run_replaces_a_picture_only_if_it_has_changed(height, is_kept, tmp_path, capsys):
    def save(folder, height):
        run = saving_to(folder / "figures")  # first, since it sets the style
        figure, ax = plt.subplots(figsize=(2, 1))
        ax.plot([0, height, 1])
        run.save(figure, "line")
        plt.close(figure)
        return files_in(folder)

    def files_in(folder):
        return [(folder / f"figures/line.{kind}").read_bytes() for kind in ("png", "pdf")]

    stored, fresh = save(tmp_path, 0.5), save(tmp_path / "fresh", height)
    assert stored[1] != fresh[1]
    figures._take_over(tmp_path / "fresh", tmp_path)
    assert files_in(tmp_path) == (stored if is_kept else fresh)
    assert ("Replaced figures/line.png" in capsys.readouterr().out) != is_kept
