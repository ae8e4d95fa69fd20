"""Publishes the notebooks as they stand: `refresh.py FOLDER [NB]`. `make refresh` runs this.

That is their parameters, outputs and figures, and the tables that the README and the docs quote.
"""

import json
import re
import sys
from pathlib import Path

import nbformat

from foraging.commands import execution, notebook_files
from foraging.commands.lab import WIDGET
from foraging.studies import edits, project
from foraging.support.files import write_atomically


def keep_outputs(executed: Path, path: Path) -> None:
    """Copy outputs into the source notebook, without timings, logs or live widgets."""
    source = notebook_files.read(path)
    for cell, run in zip(source.cells, notebook_files.read(executed).cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count = run.execution_count
            cell.outputs = [
                output
                for output in run.outputs
                if output.get("name") != "stderr" and WIDGET not in output.get("data", {})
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


def refresh(root: Path, only: str | None = None) -> None:
    """Publish all the numbered notebooks, or those whose names begin with `only`."""
    if edit := edits.found():
        raise ValueError(f"edited code cannot publish ({edit}). Run `make accept` first.")
    paths, executed = notebook_files.select(root, only), root / "build" / "notebooks"
    record = project.published_parameters(root)
    record |= {path.stem: notebook_files.defaults(path) for path in paths}
    lines = [f" {json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record)]
    write_atomically(root / project.RECORD, ("{\n" + ",\n".join(lines) + "\n}\n").encode())
    execution.execute_together({path: {} for path in paths}, executed, root)
    for path in paths:
        keep_outputs(executed / path.name, path)
    for page in [*root.glob("README.md"), *root.glob("docs/*.md")]:
        write_atomically(page, quote_tables(page, root / "figures" / "tables").encode())


if __name__ == "__main__":
    try:
        refresh(Path(sys.argv[1]).resolve(), *sys.argv[2:])
    except (ValueError, RuntimeError, OSError) as error:
        sys.exit(f"refresh: {error}")
