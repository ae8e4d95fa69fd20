"""Times the notebooks' results from nothing, and compares that with what the user is told.

`times.py` runs every notebook, one at a time, and writes the record that later forecasts quote.
`times.py 16` does so for one notebook.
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
from typing import Any, NamedTuple
from unittest import mock

import matplotlib.pyplot as plt
import xarray as xr
from IPython.core.interactiveshell import InteractiveShell

from foraging.jupyter import outlook, parameters
from foraging.jupyter.commands import cli, notebook_files
from foraging.studies import fetching, forecast, store
from foraging.support import context, threads

ROOT = Path(__file__).parents[1]
COMPUTE, FETCH, ANNOUNCE = store.Task.compute, fetching.fetch, forecast.announce


class Stage(NamedTuple):
    """One call that had results to compute."""

    label: str
    told: forecast.Time
    seconds: float

    @property
    def is_as_told(self) -> bool:
        """Whether it took about the time told, or lay in the range told."""
        if self.told.is_sharp:
            return 1 / forecast.ABOUT <= self.seconds / self.told.likely <= forecast.ABOUT
        return self.told.low <= self.seconds <= self.told.high


class Observer:
    """Watches what notebooks ask for, what they are told, and how long each task takes."""

    def __init__(self) -> None:
        self.core_seconds: dict[str, float] = {}  # by the task's name
        self.stages: list[Stage] = []
        self.asked: set[str] = set()  # by the present notebook
        self.asked_first: set[str] | None = None  # in the first stage of its first request
        self._forecast: forecast.Forecast | None = None
        self._told_at = 0.0

    def compute(self, task: store.Task) -> xr.Dataset:
        """In the place of `Task.compute`."""
        start = time.monotonic()
        result = COMPUTE(task)
        self.core_seconds[task.name] = (time.monotonic() - start) * threads.worker_count(None)
        return result

    def fetch(self, wanted: Sequence[store.Task], *others: Any) -> list[xr.Dataset]:
        """In the place of `fetching.fetch`."""
        names = {task.name for task in wanted}
        self.asked |= names
        if self.asked_first is None and context.current.request:
            self.asked_first = set(self.asked)
        self._forecast = None
        results = FETCH(wanted, *others)
        self._note_stage()
        return results

    def announce(self, *arguments: Any) -> forecast.Forecast:
        """In the place of `forecast.announce`."""
        self._forecast = ANNOUNCE(*arguments)
        self._told_at = time.monotonic()
        return self._forecast

    def _note_stage(self) -> None:
        if self._forecast is None:
            return
        stage = Stage(self._forecast.label, self._forecast.time, time.monotonic() - self._told_at)
        if max(stage.seconds, stage.told.high) > forecast.LONG_SECONDS:
            self.stages.append(stage)
            ratio = stage.seconds / stage.told.likely
            line = f"  {stage.label}: told {stage.told}, took {stage.seconds:.0f} s ({ratio:.2f})"
            print(line if stage.is_as_told else f"{line} MISSED", file=sys.__stdout__, flush=True)

    def later_seconds(self, cores: int) -> int:
        """The time for all that the present notebook asked for after its first stage."""
        later = self.asked - (self.asked_first or set())
        return round(sum(self.core_seconds[name] for name in later) / cores)


def run(path: Path, settings: dict[str, Any]) -> None:
    """Run a notebook's code in this process, without its explorer and its output."""
    shell = InteractiveShell.instance()
    shell.reset()
    code = [cell.source for cell in notebook_files.read(path).cells if cell.cell_type == "code"]
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        for number, source in enumerate(code):
            if "fg.explore(" not in source:
                shell.run_cell(source).raise_error()
            if number == 0:  # the cell of parameters
                shell.user_ns.update(settings)
    plt.close("all")


def main(only: str | None = None, *words: str) -> None:
    """Print each long stage, and a summary."""
    os.environ["FORAGING_PROGRESS"] = "lines"
    plt.switch_backend("agg")
    observer, cores, record = Observer(), threads.worker_count(None), {}
    with (
        tempfile.TemporaryDirectory() as scratch,
        mock.patch.object(store.Task, "compute", lambda task: observer.compute(task)),
        mock.patch.object(fetching, "fetch", observer.fetch),
        mock.patch.object(forecast, "announce", observer.announce),
    ):
        folders = {"data_dir": f"{scratch}/data", "figure_dir": f"{scratch}/figures"}
        for path in cli.select(ROOT, only):
            print(path.name, flush=True)
            defaults = notebook_files.defaults(path)
            observer.asked, observer.asked_first = set(), None
            run(path, folders | parameters.coerce(cli.parse_settings(words), defaults))
            later = observer.later_seconds(cores)
            record[path.stem] = {"later_seconds": later, "sizes": outlook.sizes(defaults)}
        if only is None:
            print(compared_with_the_published(Path(scratch, "data")))
    before = json.loads(outlook.RECORD.read_bytes())
    if only is None or (not words and before["cores"] == cores):
        kept = before["notebooks"] if only else {}
        text = json.dumps({"cores": cores, "notebooks": kept | record}, indent=1)
        outlook.RECORD.write_text(text + "\n")
    for is_sharp, words_used in [(True, '"about"'), (False, "a range")]:
        stages = [stage for stage in observer.stages if stage.told.is_sharp == is_sharp]
        held = sum(stage.is_as_told for stage in stages)
        print(f"Told with {words_used}: {held} of {len(stages)} stages took that long")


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
