"""The package outside the checkout: from a wheel and from a git URL (which installs HEAD)."""

import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

pytestmark = [pytest.mark.install, pytest.mark.timeout(1800)]  # downloads can be slow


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
    foraging, folder = tmp_path / "env/bin/foraging", tmp_path / "my work"

    # One route uses the shipped results, and the other computes from nothing.
    flags = ["--quick"] * (route == "git")
    run(foraging, "figures", folder, *flags)
    made = folder / ("quick/figures" if flags else "figures")
    assert {p.name for p in made.iterdir()} == {p.name for p in (ROOT / "figures").iterdir()}
    if not flags:
        assert (made / "tables/verdicts.md").read_text() == (
            ROOT / "figures/tables/verdicts.md"
        ).read_text()

    if not flags:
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
