"""What tests in several folders need."""

import os
import re
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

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


def prose(page):
    """The Markdown of a page or a notebook, without its blocks of code."""
    if page.suffix == ".ipynb":
        cells = nbformat.read(page, 4).cells
        return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def links_in(page):
    """Those that lead to the project's own files and headings."""
    return re.findall(r"\]\((?!http)([^)]+)\)", prose(page))


def code_of(notebook):
    """The sources of the code cells of one of our notebooks."""
    cells = nbformat.read(ROOT / "notebooks" / f"{notebook}.ipynb", 4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


@contextmanager
def ipython():
    """Yields a function that runs cells in this process, and returns their names."""

    def run_cells(*sources):
        for source in sources:
            shell.run_cell(source, store_history=True).raise_error()
        return shell.user_ns

    main = sys.modules["__main__"]
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}))
    try:
        yield run_cells
    finally:
        sys.modules["__main__"] = main
