"""Publishes the notebooks as they stand: `refresh.py FOLDER [NB]`. `make refresh` runs this.

That is their parameters, outputs and figures, and the generated parts of the other pages.
"""

import json
import sys
from pathlib import Path

import nbformat

import quoting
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
    for page in quoting.pages(root):
        write_atomically(page, quoting.filled(page, root).encode())


if __name__ == "__main__":
    try:
        refresh(Path(sys.argv[1]).resolve(), *sys.argv[2:])
    except (ValueError, RuntimeError, OSError) as error:
        sys.exit(f"refresh: {error}")
