"""A notebook as a page to read: its explanations in front, and its files one click away."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import nbformat

import gallery

DRAWS = re.compile(r"\b(ax|plt|figure|panels)\b|\"marker\":|\"linewidth\":")
TEACHES = re.compile(r"def \w+\([sm],")  # a game's step, or a part of a learning rule


def _folded_as(cell: Any) -> str:
    """What a code cell is called if it is folded away. One that explains by its code is not."""
    shown = {kind for output in cell.outputs for kind in output.get("data", {})}
    if "parameters" in cell.metadata.get("tags", []):
        return "the parameters"
    if "run = Run(" in cell.source:
        return "the set-up"
    if TEACHES.search(cell.source):
        return ""
    if DRAWS.search(cell.source) or shown & {"image/png", "image/gif"}:
        return "the code that draws"
    return "the code of this table" if "text/markdown" in shown else ""


def page(path: Path) -> str:
    """The notebook's JSON, for Sphinx."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code" and (what := _folded_as(cell)):
            prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
            cell.metadata.update(tags=["hide-input"], mystnb=prompts)
    for cell, caption in pairwise(notebook.cells):
        for name in gallery.SAVED.findall(cell.source):
            if links := gallery.downloads(path.parents[1], name):
                caption.source += f" Download: {', '.join(links)}."
    title, _, rest = notebook.cells[0].source.partition("\n")
    offer = f"[Download this notebook](path:../downloads/{path.name})"
    notebook.cells[0].source = f"{title}\n\n{offer} · [How to run it](../download.md)\n{rest}"
    return str(nbformat.writes(notebook))
