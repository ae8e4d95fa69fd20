"""Notebook 16 on a user's own file, and the numbers that it publishes for the worms."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from foraging.jupyter import routing, style
from foraging.jupyter.commands import cli, notebook_files

ROOT = Path(__file__).parents[1]
SMALL = ["cutoffs=[3]", "scales=[1]", "animal_walks=16", "track_steps=2000", "angles=[179.9]"]


def walks(names, fixes):
    """One move of 7 in each 10 s, and a turn to any direction with the chance 0.2."""
    rng, tables = np.random.default_rng(0), []
    for name in names:
        heading = np.cumsum(rng.uniform(0, 2 * np.pi, fixes) * (rng.random(fixes) < 0.2))
        place = np.cumsum(7 * np.exp(1j * heading))
        when = pd.date_range("2024-05-01", periods=fixes, freq="10s")
        tables.append(pd.DataFrame({"Tier": name, "Zeit": when, "X": place.real, "Y": place.imag}))
    return pd.concat(tables)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "fixes"), [(["=1+1", "$\\bad{$", "_a|b", "<b>Zoë</b>"], 1000), (["007"], 25)]
)
def test_an_own_file_goes_through_the_same_cells(names, fixes, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    german = {"sep": ";", "decimal": ",", "encoding": "cp1252", "date_format": "%d.%m.%Y %H:%M:%S"}
    walks(names, fixes).to_csv("my $ tracks.csv", index=False, **german)
    own = ["track_file=my $ tracks.csv", "animal_column=Tier", "time_column=Zeit", "date_order=dmy"]
    cli.main(["figures", "work", "--only", "16", "--set", *own, "angle=1", *SMALL])

    made = tmp_path / "work/custom/figures"
    assert not (tmp_path / "work/figures").exists()
    published = {path.name for path in ROOT.glob("figures/tracks_*")}
    assert {path.name for path in made.glob("tracks_*")} == published
    inert = {f"'{name}" if name[0] == "=" else name for name in names}
    assert set(pd.read_csv(made / "data/tracks_map.csv", dtype=str).animal) == inert
    table = (made / "tables/tracks_animals.md").read_text().replace("\\|", "|")
    assert all(f"| `{name}` | {fixes} |" in table for name in names)

    fits = (made / "tables/tracks_fits.md").read_text()
    scale, error = map(float, re.search(r"Exponential \| d1 = (\S+) ± (\S+)", fits).groups())
    assert abs(scale + 1 / np.log(0.8)) < 3 * error
    executed = notebook_files.read(tmp_path / "work/custom/build/notebooks/16_real_animals.ipynb")
    shown = [output for cell in executed.cells for output in cell.get("outputs", [])]
    texts = [each.get("text") or each.get("data", {}).get("text/markdown", "") for each in shown]
    assert not re.search(r"\bnan\b|Warning", "".join(texts))


def test_a_relative_path_starts_at_the_notebook_or_the_project(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    for name in ("a.csv", "notebooks/b.csv", "both.csv", "notebooks/both.csv"):
        (tmp_path / name).touch()
    assert routing.input_file("a.csv", tmp_path).samefile(tmp_path / "a.csv")
    assert routing.input_file("b.csv", tmp_path).samefile("b.csv")
    assert routing.input_file("data/observed/bats.csv", tmp_path).is_relative_to(ROOT)
    for name, message in [("both.csv", "either of"), ("c.csv", "no file c.csv in"), ("", "a path")]:
        with pytest.raises(ValueError, match=message):
            routing.input_file(name, tmp_path)


def test_a_name_cannot_leave_its_code_span():
    assert style.verbatim("a`b``\nc") == "``` a`b`` c ```"


def test_the_worms_published_fit_is_reproduced():
    rows = re.findall(r"\| (\S+) \| (\S+) ± ", (ROOT / "figures/tables/worms_fit.md").read_text())
    assert [theirs for theirs, _ in rows] == ["1.49", "0.11", "0.1937"]
    for theirs, ours in rows:
        assert round(float(ours), len(theirs) - 2) == float(theirs)
