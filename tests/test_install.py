"""The package outside the checkout: from a wheel and from a git URL (which installs HEAD)."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT, links_in

pytestmark = [pytest.mark.install, pytest.mark.timeout(1800)]  # downloads can be slow


def names(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*")}


def dead_links(folder):
    """Those of the pages and notebooks, apart from links into the source code."""
    return [
        (page.name, link)
        for page in [*folder.rglob("*.md"), *folder.glob("notebooks/*.ipynb")]
        for link in links_in(page)
        if not link.startswith("../lib/") and not (page.parent / link.partition("#")[0]).exists()
    ]


def assert_stamped_and_with_numbers(figures):
    for path in [*figures.glob("tables/*"), *figures.glob("data/*")]:
        assert "Reduced scale" in path.read_text()
    drawings = {"fig1_walks", "fig2_scheme"}
    with_data = {path.stem for path in figures.glob("*.png")} - drawings
    with_data.remove("tracks_map")  # its rows are in data/observed, beside their own licence
    assert with_data == {path.stem for path in figures.glob("data/*")}


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_package_regenerates_the_figures(route, tmp_path):
    def run(*command):
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        return subprocess.run(
            command, cwd=tmp_path, env=env, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", "env")
    run(tmp_path / "env/bin/pip", "install", "--quiet", source)
    foraging, folder = tmp_path / "env/bin/foraging", tmp_path / "my {own} [work] $here"

    # One route uses the shipped results, and the other computes from nothing.
    flags = ["--quick", "--set", "seed=2**32"] if route == "git" else []
    run(foraging, "figures", folder, *flags)
    made = folder / ("quick/figures" if flags else "figures")
    gallery = {Path("README.md")} if flags else set()  # it does not describe a reduced scale
    assert names(made) == names(ROOT / "figures") - gallery
    for path in ROOT.glob("notebooks/*.ipynb"):
        assert (folder / "notebooks" / path.name).read_bytes() == path.read_bytes()
    if flags:
        assert_stamped_and_with_numbers(made)
        assert not (folder / "data").exists() and not (folder / "figures").exists()
    else:
        assert (made / "tables/verdicts.md").read_text() == (
            ROOT / "figures/tables/verdicts.md"
        ).read_text()
        assert dead_links(folder) == []

        shutil.copy(ROOT / "data/observed/albatrosses.csv", tmp_path / "my birds.csv")
        run(foraging, "figures", folder, "--only", "16", "--set", "track_file=my birds.csv")
        fits = (folder / "custom/figures/tables/tracks_fits.md").read_text()
        assert fits.endswith((ROOT / "figures/tables/tracks_fits.md").read_text())

    notebook = folder / "notebooks" / "08_geometry.ipynb"
    edited = notebook.read_text().replace("fig9_geometry", "my_figure")
    notebook.write_text(edited)
    assert "Keeping your 08_geometry" in run(foraging, "figures", folder, "--only", "08", "--quick")
    assert notebook.read_text() == edited and (folder / "quick/figures/my_figure.png").exists()


def test_an_environment_mends_itself(tmp_path):
    def make(folder):
        command = ["make", "install", f"PYTHON={sys.executable}"]
        env = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "CONDA", "VENV"))}
        said = subprocess.check_output(command, cwd=folder, env=env, text=True)
        code = "import foraging; print(foraging.__file__)"
        library = subprocess.check_output([folder / ".venv/bin/python", "-Ic", code], text=True)
        pip = subprocess.check_output([folder / ".venv/bin/pip", "--version"], text=True)
        assert library.startswith(str(folder / "lib")) and str(folder / ".venv") in pip
        return "Installing" in said

    first, copy, renamed = (tmp_path / name for name in ("first", "a copy", "renamed"))
    subprocess.run(["git", "clone", "--quiet", ROOT, first], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", first / ".venv"], check=True)
    assert make(first) and not make(first)
    shutil.copytree(first, copy, symlinks=True)
    assert make(copy) and not make(first)
    assert make(copy.rename(renamed))
    subprocess.run([first / ".venv/bin/pip", "install", "-q", "--no-deps", first], check=True)
    assert make(first)
