"""Notebooks 16 and 16b on a user's own files."""

import re
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.io import savemat

import foraging as fg
from foraging.commands import cli, notebook_files
from foraging.jupyter import parameters, style
from foraging.jupyter.run import Run, input_file
from helpers import ROOT, code_of, ipython

OUT_OF_PLACE = r"\bnan\b|Warning|lbatross|birds|\bbats\b"
SMALL = ["cutoffs=[3]", "scales=[1]", "animal_walks=16", "angles=[179.9]"]


def walks(names, fixes):
    """One move of 7 in each 10 s, and a turn to any direction with the chance 0.2."""
    rng, tables = np.random.default_rng(0), []
    for name in names:
        heading = np.cumsum(rng.uniform(0, 2 * np.pi, fixes) * (rng.random(fixes) < 0.2))
        place = np.cumsum(7 * np.exp(1j * heading))
        when = pd.date_range("2024-05-01", periods=fixes, freq="10s")
        tables.append(pd.DataFrame({"Tier": name, "Zeit": when, "X": place.real, "Y": place.imag}))
    return pd.concat(tables)


def run(number, *settings):
    """The folder of the figures, and all the text that the executed notebook shows."""
    cli.main(["figures", "work", "--only", number, "--set", *settings])
    (executed,) = Path("work/custom/build/notebooks").glob(f"{number}*")
    texts = []
    for cell in notebook_files.read(executed).cells:
        texts += [cell.source] if cell.cell_type == "markdown" else []
        for each in cell.get("outputs", []):
            texts.append(each.get("text") or each.get("data", {}).get("text/markdown", ""))
    return Path("work/custom/figures"), "\n".join(texts)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch, no_copy_of_the_data):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def text_of(tmp_path, monkeypatch, capsys):
    """All that a notebook says, if it runs in this process and its figures are not drawn."""

    def save(run, figure, name, data=None):
        print("Saved", name)
        plt.close(figure)

    def said(notebook, *settings):
        first, *others = code_of(notebook)
        with (
            ipython() as run_cells,
            warnings.catch_warnings(record=True) as warned,
        ):
            run_cells("\n".join([first, *settings]), *others)
        print(
            *(f"{each.category.__name__}: {each.message}" for each in warned)
        )  # as a kernel would show them
        return "".join(capsys.readouterr())

    table = Run.table
    monkeypatch.setenv("FORAGING_PROJECT", str(tmp_path))
    monkeypatch.setattr(Run, "save", save)
    monkeypatch.setattr(Run, "table", lambda *given, **more: print(table(*given, **more).data))
    return said


def assert_is_the_true_scale(fits):
    """A turn has the chance 0.2 in each move of 7, so the scale is 4.5 moves."""
    scale, error = map(float, re.search(r"Exponential \| d1 = (\S+) ± (\S+)", fits).groups())
    assert abs(scale - 4.5 * 7) < 3 * error


@pytest.mark.slow
def test_an_own_file_goes_through_the_same_cells(tmp_path):
    names, fixes = ["=1+1", "$\\bad{$", "_a|b", "<b>Zoë</b>", "007"], 800
    german = {"sep": ";", "decimal": ",", "encoding": "cp1252", "date_format": "%d.%m.%Y %H:%M:%S"}
    walks(names, fixes).to_csv("my $ tracks.csv", index=False, **german)
    own = ["track_file=my $ tracks.csv", "animal_column=Tier", "time_column=Zeit", "date_order=dmy"]
    made, shown = run("16_", *own, "angle=1", *SMALL)

    assert not (tmp_path / "work/figures").exists()
    published = {path.name for path in ROOT.glob("figures/tracks_*")}
    assert {path.name for path in made.glob("tracks_*")} == published
    inert = {f"'{name}" if name[0] == "=" else name for name in names}
    assert set(pd.read_csv(made / "data/tracks_map.csv", dtype=str).animal) == inert
    table = (made / "tables/tracks_animals.md").read_text().replace("\\|", "|")
    assert all(f"| `{name}` | {fixes} |" in table for name in names)

    assert_is_the_true_scale((made / "tables/tracks_fits.md").read_text())
    assert not re.search(OUT_OF_PLACE, shown)
    for path in [*made.glob("tables/*"), *made.glob("data/*")]:
        assert "my $ tracks.csv" in path.read_text().replace("\\", "")
        assert tmp_path.name not in path.read_text().replace("\\", "")


@pytest.mark.slow
def test_a_very_short_track_goes_through_too(text_of, monkeypatch):
    monkeypatch.setattr(Run, "save", lambda run, figure, *_: figure.draw_without_rendering())
    walks(["007"], 25).to_csv("mine.csv", index=False)
    own = ["track_file='mine.csv'", "animal_column='Tier'", "time_column='Zeit'", "angle=1"]
    shown = text_of("16_real_animals", *own, *SMALL)
    plt.close("all")
    assert "| `007` | 25 |" in shown and not re.search(OUT_OF_PLACE, shown)
    assert "does not decide" in shown and "times as much track" in shown


def levy_track(lengths, fixes):
    """Three animals that move 12 m between two fixes."""
    rng, tables = np.random.default_rng(0), []
    for name in "abc":
        flown = lengths.rvs(fixes, random_state=rng)
        corners = np.cumsum(flown * np.exp(2j * np.pi * rng.random(fixes)))
        place = np.interp(12 * np.arange(fixes), np.cumsum(flown), corners)
        columns = {"animal": name, "time": range(fixes), "x (m)": place.real, "y (m)": place.imag}
        tables.append(pd.DataFrame(columns))
    pd.concat(tables).to_csv("mine.csv", index=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lengths", "fixes", "angle", "beta", "verdict"),
    [
        (stats.pareto(1.5, scale=24), 1500, 30, 1.5, r"does not decide|laws is \*\*Lévy"),
        (stats.truncpareto(0.35, 1000, scale=24), 100_000, 1, 0.35, r"is \*\*Truncated Lévy"),
    ],
)
def test_the_summary_names_no_wrong_law_and_no_losers_exponent(
    lengths, fixes, angle, beta, verdict, text_of
):
    levy_track(lengths, fixes)
    shown = text_of(
        "16_real_animals", "track_file='mine.csv'", *SMALL, f"angle={angle}", "factors=[1]"
    )
    (summary,) = re.findall(r".*the four laws.* choices of interval.*", shown)
    assert re.search(verdict, summary) and "One step: 12 m" in shown
    quoted = re.findall(r"law has β = (\S+) ± ([\d.]+)", summary)
    assert quoted or "does not decide" in summary
    assert all(abs(float(value) - beta) < 3 * float(error) for value, error in quoted)


def as_trackmate(table):
    head = (
        "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,FRAME\n" + 2 * "Label,Spot ID,Track ID,X,Y,Frame\n"
    )
    rows = [
        f"ID{k},{k},{row.Tier},{row.X},{row.Y},{frame}"
        for k, (frame, row) in enumerate(table.iterrows())
    ]
    return head + ",,,(micron),(micron),\n" + "\n".join(rows[::-1])


def as_gpx(table):
    """With one fix in five missing."""
    table = table.sample(frac=0.8, random_state=0).sort_index()
    point = '<trkpt lat="{:.8f}" lon="{:.8f}"><time>{:%Y-%m-%dT%H:%M:%SZ}</time></trkpt>'
    points = map(point.format, 47 + table.Y / 111e3, 8 + table.X / 76e3, table.Zeit)
    return f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("write", "names", "words"),
    [(as_trackmate, range(40), "40 animals"), (as_gpx, [0], "Resampled to")],
)
def test_a_video_trackers_export_and_a_gpx_file_need_only_their_name(write, names, words, text_of):
    Path("mine").write_text(write(walks(names, 2000 // len(names))))
    shown = text_of("16_real_animals", "track_file='mine'", *SMALL)
    assert words in shown and not re.search(r"\bnan\b|Warning", shown)
    assert "Saved tracks_score" in shown


def test_an_error_names_the_notebooks_parameter(text_of):
    walks(["a"], 9).to_csv("mine.csv")
    with pytest.raises(ValueError, match="animal_column must name a column.*'Kuh'"):
        text_of("16_real_animals", "track_file='mine.csv'", "animal_column='Kuh'")


def test_messages_are_reworded_but_not_the_users_own_text(capsys):
    names = {"animal": "animal_column", "x": "x_column", "y": "y_column"}
    with pytest.raises(ValueError, match="pass as animal_column="), parameters.renamed(**names):
        fg.read_tracks(walks("ab", 9).drop(columns="Zeit"))
    with parameters.renamed(gap="pause"):
        fg.flights({"time": [0, 1, 2, 9], "x": [0, 1, 2, 9], "y": 0})
    assert "a longer pause=" in capsys.readouterr().err
    message = "x_column= and y_column=.* The columns are 'x=', 'max'"
    with pytest.raises(ValueError, match=message), parameters.renamed(**names):
        fg.read_tracks({"x=": [1], "max": [2]})


def test_a_relative_path_starts_at_the_notebook_or_the_project(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    for name in ("a.csv", "notebooks/b.csv", "both.csv", "notebooks/both.csv"):
        (tmp_path / name).touch()
    assert input_file("a.csv", tmp_path).samefile(tmp_path / "a.csv")
    assert input_file("b.csv", tmp_path).samefile("b.csv")
    assert input_file("data/observed/albatrosses.csv", tmp_path).is_relative_to(ROOT)
    for name, message in [("both.csv", "either of"), ("c.csv", "no file c.csv in"), ("", "a path")]:
        with pytest.raises(ValueError, match=message):
            input_file(name, tmp_path)


def test_a_name_cannot_leave_its_code_span():
    assert style.verbatim("a`b``\nc") == "``` a`b`` c ```"


def test_the_made_up_worms_give_their_known_answer():
    tables = ROOT / "figures/tables"
    rows = re.findall(r"\| (\S+) \| (\S+) ± (\S+) \|", (tables / "worms_fit.md").read_text())
    truth, ours, errors = np.array(rows, float).T
    assert len(rows) == 3 and (abs(ours - truth) < 3 * errors).all()
    assert (tables / "worms_verdict.md").read_text().count("matters") == 2


@pytest.mark.slow
def test_worms_from_a_file_that_differ_but_do_not_remember_are_found_so(text_of):
    rng, minutes = np.random.default_rng(0), np.arange(8100)[:, None] / 180
    pace, decay = rng.uniform(0.3, 1.7, 400), rng.uniform(0.03, 0.3, 400)
    turns = rng.random((8100, 400)) < pace * (0.2 + 2 * np.exp(-decay * minutes)) / 180
    savemat("theirs.mat", {"N2_cumevent_matrix": turns.cumsum(axis=0).astype(float)})
    shown = text_of("16b_worms", "worm_file='theirs.mat'")
    assert f"Worms: {turns.sum():,} turns of 400" in shown
    assert "since a turn is not shown to matter" in shown and "since food matters" in shown

    worm, frame = np.nonzero(turns.T)
    pd.DataFrame({"worm": worm, "frame": frame + 1}).to_csv("theirs.csv")
    again = text_of("16b_worms", "worm_file='theirs.csv'")
    results = [text.partition("Worms:")[2].partition("Changed:")[0] for text in (shown, again)]
    assert results[0] == results[1]
