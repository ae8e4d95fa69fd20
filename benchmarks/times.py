"""Times each notebook from nothing, and records that for the line on missing results.

`times.py` runs every notebook, one at a time. `times.py 16` does so for one notebook.
`times.py 03 "cutoffs=[2.5]"` runs one with other parameters, and records nothing.
"""

import contextlib
import io
import json
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt
import xarray as xr
from IPython.core.interactiveshell import InteractiveShell

from foraging.commands import figures, notebook_files
from foraging.jupyter import parameters
from foraging.jupyter.run import TIMES
from foraging.studies import fetching, store
from foraging.support import threads

ROOT = Path(__file__).parents[1]
COMPUTE, FETCH = store.Task.compute, fetching.fetch


class Observer:
    """Notes which results are asked for, and how long each takes."""

    def __init__(self) -> None:
        self.core_seconds: dict[str, float] = {}  # by the task's name
        self.asked: set[str] = set()

    def compute(self, task: store.Task) -> xr.Dataset:
        """In the place of `Task.compute`."""
        start = time.monotonic()
        result = COMPUTE(task)
        self.core_seconds[task.name] = (time.monotonic() - start) * threads.worker_count(None)
        return result

    def fetch(self, wanted: Sequence[store.Task], *others: Any) -> list[xr.Dataset]:
        """In the place of `fetching.fetch`."""
        self.asked |= {task.name for task in wanted}
        return FETCH(wanted, *others)

    def time(self, path: Path, settings: dict[str, Any]) -> tuple[float, float]:
        """The seconds that a notebook takes, and those that earlier notebooks have saved it."""
        self.asked, earlier, start = set(), set(self.core_seconds), time.monotonic()
        run(path, settings)
        saved = sum(self.core_seconds[name] for name in self.asked & earlier)
        return time.monotonic() - start, saved / threads.worker_count(None)


def run(path: Path, settings: dict[str, Any]) -> None:
    """Run a notebook's code in this process, without its explorer and its output."""
    shell = InteractiveShell.instance()
    shell.reset()
    code = [cell.source for cell in notebook_files.read(path).cells if cell.cell_type == "code"]
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        for number, source in enumerate(code):
            if not source.startswith("explorer"):
                shell.run_cell(source).raise_error()
            if number == 0:  # the cell of parameters
                shell.user_ns.update(settings)
    plt.close("all")


def main(only: str | None = None, *words: str) -> None:
    """Print each notebook's time, and write the record."""
    os.environ["FORAGING_PROGRESS"] = "off"
    plt.switch_backend("agg")
    observer, cores, seconds = Observer(), threads.worker_count(None), {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        mock.patch.object(store.Task, "compute", lambda task: observer.compute(task)),
        mock.patch.object(fetching, "fetch", observer.fetch),
    ):
        folders = {"data_dir": f"{scratch}/data", "figure_dir": f"{scratch}/figures"}
        for path in notebook_files.select(ROOT, only):
            settings = parameters.coerce(
                figures.parse_settings(list(words)), notebook_files.defaults(path)
            )
            took, saved = observer.time(path, folders | settings)
            seconds[path.stem] = round(took + saved)
            print(f"{path.name}: {took:.0f} s; alone {took + saved:.0f} s", flush=True)
        if only is None:
            print(compared_with_the_published(Path(scratch, "data")))
    before = json.loads(TIMES.read_bytes())
    if only is None or (not words and before["cores"] == cores):
        kept = before["seconds"] if only else {}
        TIMES.write_text(json.dumps({"cores": cores, "seconds": kept | seconds}, indent=1) + "\n")


def compared_with_the_published(folder: Path) -> str:
    """How many of the results that were just computed equal those in data/."""
    made = list(folder.glob("*/*.nc"))
    same = 0
    for path in made:
        published = ROOT / "data" / path.relative_to(folder)
        same += published.exists() and published.read_bytes() == path.read_bytes()
    return f"{same} of {len(made)} results equal the published ones byte for byte"


if __name__ == "__main__":
    main(*sys.argv[1:])
