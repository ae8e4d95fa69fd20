"""Gets the results of tasks: loads those that are stored, and computes and stores the rest once."""

import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

from ..support import checks, context, files, progress, threads
from . import cluster, edits, forecast, project, store
from .store import Task
from .tasks.kinds import Room, kind_of

R = TypeVar("R")
KEPT = "Interrupted. The finished results are kept; run again to go on from them."


class _NotStored(Exception):
    """Ends a request that may not compute."""


def fetch(
    wanted: Sequence[Task], folders: Sequence[Path], scheduler: Any, workers: int | None
) -> list[xr.Dataset]:
    """The results of `wanted`, from any of `folders`. New ones go into the first."""
    edits.check()
    if edits.found() and project.is_published(folders[0], "data"):
        folders = [project.custom_data(), *folders]
    distinct = {task.name: task for task in wanted}
    results: dict[str, Any] = {name: _load(folders, task) for name, task in distinct.items()}
    missing = [task for name, task in distinct.items() if results[name] is None]
    if missing:
        results |= _make(missing, folders[0], scheduler, workers)
    return [results[task.name] for task in wanted]


def gather(
    request: Callable[[], R],
    preview: Callable[[forecast.Arguments], forecast.Arguments | None] | None = None,
    outlook: str = forecast.MORE_MAY_FOLLOW,
) -> R:
    """request(), which asks studies for results. Its stages are announced as one piece of work."""
    if context.current.request is not None:  # it is part of a larger request
        return request()
    with context.changed(request=forecast.Request(preview, outlook)):
        return request()


def if_stored(request: Callable[[], R]) -> R | None:
    """request(), which asks studies for results, or None as soon as one is not stored."""
    try:
        with context.changed(request=forecast.Request(may_compute=False)):
            return request()
    except _NotStored:
        return None


def _load(folders: Sequence[Path], task: Task) -> xr.Dataset | None:
    found = (store.load(folder, task) for folder in folders)
    return next((result for result in found if result is not None), None)


def _make(
    missing: list[Task], folder: Path, scheduler: Any, workers: int | None
) -> dict[str, xr.Dataset]:
    """Check all the tasks, say how long they will take, and compute them."""
    request = context.current.request
    if request and not request.may_compute:
        raise _NotStored
    machine = _machine(scheduler, workers)
    sharing_memory = 1 if machine.is_cluster else machine.cores
    room = Room(workers=sharing_memory, jobs=min(sharing_memory, len(missing)))
    for task in missing:
        if check := kind_of(task.function).check:
            check(room, **task.arguments)
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise checks.error("folder", str(folder), "writable, as some results are missing")

    try:
        label, seconds = "Computing", [1.0] * len(missing)
        if progress.style() != "off" and not context.current.quiet:
            label, _, seconds = forecast.announce(missing, machine, request)
        with threads.tracked(label, sum(seconds)) as advance:
            tracker = _Tracker(advance, {task.name: s for task, s in zip(missing, seconds)})
            return _compute(missing, folder, scheduler, workers, tracker)
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(KEPT)
        interrupt._render_traceback_ = lambda: [KEPT]  # type: ignore  # all that Jupyter shows
        raise


def _machine(scheduler: Any, workers: int | None) -> forecast.Machine:
    if scheduler:
        return forecast.Machine(cluster.cores(scheduler), is_cluster=True)
    notebooks = int(os.environ.get("FORAGING_SIDE_BY_SIDE", 1))  # the commands set this
    return forecast.Machine(threads.worker_count(workers), notebooks=notebooks)


class _Tracker:
    """Turns the starts and ends of tasks into progress, each weighted by its expected seconds."""

    def __init__(self, advance: Callable[[float], object], seconds: dict[str, float]) -> None:
        self._advance, self._seconds = advance, seconds
        self._started: dict[str, float] = {}
        self._finished: list[float] = []
        self._shown = 0.0

    def start(self, task: Task) -> None:
        """Any thread may call this."""
        self._started[task.name] = time.monotonic()

    def finish(self, task: Task) -> None:
        """Any thread may call this."""
        self._started.pop(task.name, None)
        self._finished.append(self._seconds[task.name])

    def show(self) -> None:
        """A running task counts by the clock, but never as quite done."""
        done = sum(self._finished)
        for name, start in self._started.copy().items():
            done += min(time.monotonic() - start, 0.9 * self._seconds[name])
        self._advance(max(0.0, done - self._shown))
        self._shown = max(done, self._shown)


def _compute(
    missing: list[Task], folder: Path, scheduler: Any, workers: int | None, tracker: _Tracker
) -> dict[str, xr.Dataset]:
    results: dict[str, Any] = {}

    def keep(task: Task, result: xr.Dataset) -> None:
        store.save(folder, task, result)
        results[task.name] = store.load(folder, task)
        tracker.finish(task)

    def settle(task: Task, wait: bool) -> None:
        with files.claim(folder / task.name, wait) as ours:
            if not ours:
                return
            made_meanwhile = store.peek(folder, task)
            if made_meanwhile is not None:
                results[task.name] = made_meanwhile
                tracker.finish(task)
            else:
                tracker.start(task)
                keep(task, task.compute())

    if scheduler:

        def deliver(task: Task, result: xr.Dataset) -> None:
            keep(task, result)
            tracker.show()

        cluster.run(scheduler, missing, deliver, "")
        return results
    # Tasks that another run is computing are passed over at first, and waited for at the end.
    threads.run(lambda task: settle(task, False), missing, workers, on_wait=tracker.show)
    passed_over = [task for task in missing if task.name not in results]
    threads.run(lambda task: settle(task, True), passed_over, workers, on_wait=tracker.show)
    return results
