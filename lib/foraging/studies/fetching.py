"""Gets the results of tasks: loads those that are stored, and computes and stores the rest once."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import xarray as xr

from ..support import context, files, progress, threads
from . import cluster, edits, store
from .store import Task
from .tasks.kinds import NAMES, check_arguments

R = TypeVar("R")
KEPT = "Interrupted. The finished results are kept; run again to go on from them."
UNFINISHED = 0.9  # the most that a running task counts as done, since a last score may follow


class _NotStored(Exception):
    """Ends a request that may not compute."""


def fetch(
    wanted: Sequence[Task], folders: Sequence[Path], scheduler: Any, workers: int | None
) -> list[xr.Dataset]:
    """The results of `wanted`, from any of `folders`. Only the first is written to."""
    edits.check()
    distinct = {task.name: task for task in wanted}
    results: dict[str, Any] = {name: _load(folders, task) for name, task in distinct.items()}
    missing = [task for name, task in distinct.items() if results[name] is None]
    if missing:
        _make(missing, folders[0], scheduler, workers)
        results |= {task.name: store.load(folders[0], task) for task in missing}
    return [results[task.name] for task in wanted]


def gather(request: Callable[[], R], on_missing: Callable[[str], object] | None = None) -> R:
    """request(), which asks studies for results, shown as one piece of work.

    Before each of its stages that has to compute, `on_missing` is told what, in words.
    """
    with context.changed(on_missing=on_missing, began=time.monotonic()):
        return request()


def if_stored(request: Callable[[], R]) -> R | None:
    """request(), which asks studies for results, or None as soon as one is not stored."""

    def give_up(missing: str) -> NoReturn:
        raise _NotStored

    try:
        return gather(request, give_up)
    except _NotStored:
        return None


def _load(folders: Sequence[Path], task: Task) -> xr.Dataset | None:
    found = (store.load(folder, task) for folder in folders)
    return next((result for result in found if result is not None), None)


def _listed(tasks: list[Task]) -> str:
    """Such as "2 benchmarks, 1 agent"."""
    counts = Counter(NAMES.get(task.function, ("result", "results")) for task in tasks)
    return ", ".join(f"{n} {one if n == 1 else many}" for (one, many), n in counts.items())


def _make(missing: list[Task], folder: Path, scheduler: Any, workers: int | None) -> None:
    """Check all the tasks, and then compute and store them."""
    if context.current.on_missing:
        context.current.on_missing(_listed(missing))
    sharing_memory = 1 if scheduler else threads.worker_count(workers)
    for task in missing:
        task.check_unchanged()
        if task.function in NAMES:  # of a user's own, the arguments are not known
            check_arguments(sharing_memory, min(sharing_memory, len(missing)), **task.arguments)
    for place in {(folder / task.name).parent for task in missing}:
        files.check_writable(place)

    label = f"Computing {_listed(missing)}"
    try:
        if scheduler:
            cluster.run(scheduler, missing, partial(store.save, folder), label)
        else:
            _on_threads(missing, folder, workers, label)
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(KEPT)
        interrupt._render_traceback_ = lambda: [KEPT]  # type: ignore  # all that Jupyter shows
        raise


def _on_threads(missing: list[Task], folder: Path, workers: int | None, label: str) -> None:
    """Tasks that another run is computing are passed over at first, and waited for at the end."""
    done = dict.fromkeys(missing, 0.0)  # the share of each
    shown = 0.0

    def note(task: Task, share: float) -> None:
        done[task] = max(done[task], UNFINISHED * share)

    def settle(task: Task, wait: bool) -> None:
        with files.claim(folder / task.name, wait) as ours:
            # Another run may have made it meanwhile.
            if ours and store.load(folder, task, warn=False) is None:
                with progress.redirected(partial(note, task)):
                    store.save(folder, task, task.compute())
            done[task] = float(ours)

    def show() -> None:
        nonlocal shown
        before, shown = shown, sum(done.values())
        advance(shown - before)

    with progress.tracked(label, len(missing)) as advance:
        show()
        threads.run(partial(settle, wait=False), missing, workers, on_wait=show)
        passed_over = [task for task in missing if done[task] < 1]
        threads.run(partial(settle, wait=True), passed_over, workers, on_wait=show)
