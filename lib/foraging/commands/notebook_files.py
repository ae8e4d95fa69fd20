"""Reads notebooks, and refreshes the copies and tables that are committed."""

import re
from pathlib import Path
from typing import Any

import nbformat

from ..jupyter.parameters import assigned
from ..support.files import write_atomically

WIDGET = "application/vnd.jupyter.widget-view+json"


def read(path: Path) -> Any:
    """A notebook, with an error that names the file if it is not one."""
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as problem:
        raise ValueError(f"{path} is not a readable notebook: {problem}") from None


def defaults(path: Path) -> dict[str, Any]:
    """The parameters of a notebook."""
    cells = [cell for cell in read(path).cells if "parameters" in cell.metadata.get("tags", [])]
    try:
        return assigned(cells[0].source) if cells else {}
    except (ValueError, SyntaxError) as problem:
        raise ValueError(f"in the parameters cell of {path.name}: {problem}") from None


def keep_outputs(executed: Path, path: Path) -> None:
    """Copy outputs into the source notebook, without timings, logs or live widgets."""
    source = read(path)
    for cell, run in zip(source.cells, read(executed).cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count = run.execution_count
            cell.outputs = [
                o
                for o in run.outputs
                if o.get("name") != "stderr" and WIDGET not in o.get("data", {})
            ]
    write_atomically(path, (nbformat.writes(source) + "\n").encode())


def quote_tables(page: Path, tables: Path) -> str:
    """The page, with tables/NAME.md put between `<!-- table NAME -->` and `<!-- end -->`.

    The rows of further NAMEs go below those of the first.
    """

    def fill(match: re.Match[str]) -> str:
        table, *others = ((tables / f"{name}.md").read_text("utf-8") for name in match[1].split())
        for other in others:
            _heading, _rule, rows = other.split("\n", 2)
            table += rows
        return f"<!-- table {match[1]} -->\n{table}\n<!-- end -->"

    return re.sub(
        r"<!-- table ([\w ]+) -->\n.*?<!-- end -->", fill, page.read_text("utf-8"), flags=re.S
    )
