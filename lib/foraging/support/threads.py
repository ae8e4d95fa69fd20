"""Runs work on threads, with progress and prompt interruption.

Kernels release the GIL. The calling thread only waits, so it sees an interrupt at once, and sets a
flag that the workers and their kernels watch. Work started from inside a worker shares that
worker's cores and shows no progress of its own.
"""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numba.core import event

from . import checks, context, machine
from .progress import tracked

T = TypeVar("T")
R = TypeVar("R")
MAX_WORKERS = 1024


class Stopped(BaseException):
    """Ends work that nobody waits for any more. Like an interrupt, it is not an error."""


def worker_count(workers: int | None) -> int:
    """`workers`, or every core that this thread may use; at most the variable FORAGING_WORKERS."""
    text = os.environ.get("FORAGING_WORKERS", "").strip() or str(MAX_WORKERS)
    cap = checks.count("the variable FORAGING_WORKERS", int(text) if text.isdecimal() else text)
    if workers is not None:
        return min(cap, checks.count("workers", workers, 1, MAX_WORKERS))
    return min(cap, context.current.cores or machine.cores())


def stop_flag() -> np.ndarray:
    """The flag that is set when this thread's work is no longer wanted. Kernels watch it."""
    return context.current.stop


def check_stop() -> None:
    """Raise Stopped if this thread's work is no longer wanted."""
    if context.current.stop[0]:
        raise Stopped


class _StopCompiling(event.Listener):
    """A first compile takes many seconds, so it too looks at the flag, between its passes.

    The flag is never set outside our own work, so the user's own compiles go on as ever.
    """

    def on_start(self, event: Any) -> None:
        check_stop()

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:run_pass", _StopCompiling())


def _unless_stopped(function: Callable[[T], R], item: T) -> R:
    check_stop()
    result = function(item)
    check_stop()  # a kernel that was stopped leaves rubbish
    return result


def stopped_by(flag: np.ndarray) -> AbstractContextManager[None]:
    """Let another thread stop the work done inside, by setting the uint8 `flag[0]`."""
    return context.changed(stop=flag)


def call(function: Callable[[], R]) -> R:
    """function(), on a thread, so that an interrupt need not wait for a kernel to return."""
    return run(lambda _: function(), [None], 1)[0]


def in_turn(function: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
    """[function(item) for item in items], on this thread, and shown as one piece of work."""
    results = []
    with tracked(label, len(items)) as advance:
        for item in items:
            results.append(function(item))
            advance(1)
    return results


def run(
    function: Callable[[T], R],
    items: Iterable[T],
    workers: int | None,
    label: str | None = None,
    on_wait: Callable[[], object] = lambda: None,
) -> list[R]:
    """[function(item) for item in items], on `workers` threads. `on_wait` is called meanwhile."""
    todo = list(items)
    cores = worker_count(workers)
    n_threads = max(1, min(cores, len(todo)))
    if context.current.cores and cores == 1:  # a worker with one core does the work itself
        return [_unless_stopped(function, item) for item in todo]
    stop = np.zeros(1, np.uint8)
    results: list[Any] = [None] * len(todo)

    def work(index: int) -> None:
        with context.changed(cores=cores // n_threads, stop=stop, quiet=True):
            results[index] = _unless_stopped(function, todo[index])

    pool = ThreadPoolExecutor(n_threads, "foraging")
    futures = (pool.submit(work, index) for index in range(len(todo)))
    try:
        with tracked(label, len(todo)) as advance:
            running = set(islice(futures, 4 * n_threads))  # the others are submitted as these end
            while running:
                done, running = wait(running, 0.2, FIRST_COMPLETED)
                check_stop()
                for future in done:
                    future.result()
                running.update(islice(futures, len(done)))
                advance(len(done))
                on_wait()
    except BaseException:
        stop[0] = 1
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return results
