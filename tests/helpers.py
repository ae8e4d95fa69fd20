"""What tests in several folders need."""

import os
import shutil
from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[1]
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def write_notebook(folder, name, *sources):
    """A notebook with these cells, of which the first holds the parameters."""
    cells = [nbformat.v4.new_code_cell(text) for text in sources]
    cells[0].metadata.tags = ["parameters"]
    (folder / "notebooks").mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "notebooks" / f"{name}.ipynb")


def launch_chromium(playwright):
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "install Chromium, or name it in the variable CHROMIUM"
    return playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
