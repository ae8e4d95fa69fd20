"""Runs tasks on a Dask cluster. Results come back to the caller, so workers need no shared disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import xarray as xr

from ..support import checks, progress, threads
from .store import Task

TIMEOUT_SECONDS = 5


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """A client for an address, closed afterwards; or the given client, left open."""
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install distributed") from None
    if isinstance(scheduler, Client):
        _check_install(scheduler)
        yield scheduler
        return
    if not isinstance(scheduler, str):
        raise checks.error("scheduler", scheduler, "an address like 'tcp://host:8786' or a Client")
    try:
        client = Client(scheduler, timeout=TIMEOUT_SECONDS, set_as_default=False)
    except OSError:
        raise ConnectionError(
            f"no Dask scheduler answered at {scheduler} within {TIMEOUT_SECONDS} s. "
            "Check the address, or leave it out to use this machine's cores."
        ) from None
    except ValueError:
        raise checks.error("scheduler", scheduler, "an address like 'tcp://host:8786'") from None
    with client:
        _check_install(client)
        yield client


def _check_install(client: Any) -> None:
    """The scheduler unpickles each task too, so it needs the package as much as the workers do."""

    def version() -> str:  # a local function is sent whole, and so runs without the package
        try:
            import foraging
        except ImportError as error:
            return f"none ({error})"
        return foraging.__version__

    found = {"the scheduler": client.run_on_scheduler(version)}
    found |= {f"the worker {address}": has for address, has in client.run(version).items()}
    for place, has in found.items():
        if has != version():
            raise RuntimeError(
                f"{place} needs learned-foraging {version()}, and has {has}. "
                "Install the same version on the scheduler and on every worker."
            )


def check(scheduler: Any) -> None:
    """Raise an error if the cluster cannot run our tasks."""
    with connect(scheduler):
        pass


def _on_one_core(task: Task) -> xr.Dataset:
    return threads.call(task.compute)


def run(
    scheduler: Any, tasks: list[Task], deliver: Callable[[Task, xr.Dataset], None], label: str
) -> None:
    """Compute `tasks`, and hand each result to `deliver` as it arrives."""
    with connect(scheduler) as client, progress.tracked(label, len(tasks)) as advance:
        from distributed import as_completed

        if not client.nthreads():
            progress.say("The scheduler has no workers yet; waiting for one.")
        futures = dict(zip(client.map(_on_one_core, tasks, pure=False), tasks, strict=True))
        try:
            for future in as_completed(futures, loop=client.loop):
                deliver(futures[future], future.result())
                future.release()
                advance(1)
        finally:
            client.cancel([future for future in futures if not future.done()])
