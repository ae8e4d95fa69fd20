"""What tests in several folders need."""

from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[1]


def write_notebook(folder, name, *sources):
    """A notebook with these cells, of which the first holds the parameters."""
    cells = [nbformat.v4.new_code_cell(text) for text in sources]
    cells[0].metadata.tags = ["parameters"]
    (folder / "notebooks").mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "notebooks" / f"{name}.ipynb")
