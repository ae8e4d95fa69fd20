"""Executes notebooks through papermill, side by side, on kernels that end when the command does."""

import logging
import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from ..support import machine, threads
from ..support.files import write_atomically
from .notebook_files import is_the_papers, read

# This very interpreter, whatever kernels and profiles the user has. A quarter of the time of its
# imports and of its exit would go to searching for garbage.
LAUNCH = """import atexit, gc, runpy
gc.set_threshold(20_000)
atexit.register(gc.freeze)
runpy.run_module("ipykernel_launcher", run_name="__main__")"""
FLAGS = ["--log-level=CRITICAL", "--HistoryManager.hist_file=:memory:"]
KERNEL = [sys.executable, "-c", LAUNCH, "-f", "{connection_file}", *FLAGS]
BLAS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
MOST_AT_ONCE = 4  # each notebook computes on all cores, so more would only take memory
KERNEL_BYTES = 1e9  # ample for one notebook at the paper's scale
DIED = (
    "the kernel of {} died with code {}. Finished results are kept. Code -9 mostly means a lack of "
    "memory: try fewer walks or targets, or FORAGING_WORKERS=1"
)


class _Kernels:
    """The kernels of one command."""

    def __init__(self, scratch: Path, environment: dict[str, str]) -> None:
        self.scratch, self.environment = scratch, environment | {"IPYTHONDIR": str(scratch)}
        self.starting, self.ended = threading.Lock(), False
        self.processes: dict[str, Any] = {}

    def manager(self, name: str) -> type[AsyncKernelManager]:
        """The class that papermill uses to start the kernel of one notebook."""
        kernels = self

        class Manager(AsyncKernelManager):
            kernel_spec = KernelSpec(argv=KERNEL, language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.connection_file = str(kernels.scratch / f"{name}.json")
                with kernels.starting:
                    if kernels.ended:
                        raise RuntimeError("the run has ended")
                    environment = kernels.environment | {"FORAGING_NOTEBOOK": name}
                    await super().start_kernel(**options, env=environment)
                    kernels.processes[name] = self.provisioner.process  # type: ignore[union-attr]

        return Manager

    def end(self) -> None:
        """Kill them all. Files are written atomically, so nothing is left half done."""
        with self.starting:
            self.ended = True
        for process in self.processes.values():
            if process.poll() is None:
                with suppress(psutil.Error):
                    for child in psutil.Process(process.pid).children(recursive=True):
                        child.kill()
                process.kill()
                process.wait()


class _Messages:
    """Passes on what a notebook says while it runs, with the notebook's number."""

    def __init__(self, name: str) -> None:
        self.prefix, self.flush = name.partition("_")[0], sys.stderr.flush

    def write(self, text: str) -> None:
        sys.stderr.write("".join(f"{self.prefix}: {line}\n" for line in text.splitlines() if line))


def _execute(path: Path, parameters: dict[str, Any], folder: Path, kernels: _Kernels) -> None:
    name, start = path.name, time.monotonic()
    draft = kernels.scratch / name  # papermill writes in place, so a full disk would cut the file
    print(f"{name} ...\n", end="", flush=True)
    try:
        papermill.execute_notebook(
            read(path),
            str(draft).replace("{", "{{").replace("}", "}}"),  # papermill formats paths
            parameters,
            kernel_name="foraging",
            language="python",
            kernel_manager_class=kernels.manager(name),
            resources={"metadata": {"path": str(path.parent)}},  # `cwd` would move all threads
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=_Messages(name),
        )
    except papermill.PapermillExecutionError as error:
        write_atomically(folder / name, draft.read_bytes())
        message = f"{name} stopped with {error.ename}: {error.evalue}\nSee {folder / name}"
        raise RuntimeError(message) from None
    except RuntimeError as error:
        if "Kernel died" not in str(error):
            raise
        raise RuntimeError(DIED.format(name, kernels.processes[name].returncode)) from None
    write_atomically(folder / name, draft.read_bytes())
    print(f"{name} took {time.monotonic() - start:.0f} s\n", end="", flush=True)


def execute_together(runs: dict[Path, dict[str, Any]], executed: Path, project: Path) -> None:
    """Run notebooks with their parameters, the paper's first. Any error ends them all."""
    for name in ("papermill", "traitlets"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    cores = threads.worker_count(None)
    at_once = max(1, min(cores, MOST_AT_ONCE, len(runs), int(machine.memory() / KERNEL_BYTES)))
    if any(parameters.get("scheduler") for parameters in runs.values()):
        at_once = 1  # runs do not share their claims on a cluster, which is parallel anyway
    environment = os.environ | dict.fromkeys(BLAS, "1")  # more threads would starve each other
    environment |= {"MPLBACKEND": "inline", "FORAGING_PROGRESS": "lines"}
    environment["FORAGING_PROJECT"] = str(project)
    if os.environ.get("FORAGING_WORKERS"):
        environment["FORAGING_WORKERS"] = str(cores // at_once)
    # Of the others, the largest files take longest to draw. No core then waits long at the end.
    order = sorted(runs, key=lambda path: 0 if is_the_papers(path) else 1 / path.stat().st_size)

    pool = ThreadPoolExecutor(at_once)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        kernels = _Kernels(Path(scratch), environment)
        try:
            jobs = [pool.submit(_execute, path, runs[path], executed, kernels) for path in order]
            for job in as_completed(jobs):
                job.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.end()
