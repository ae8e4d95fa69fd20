"""Executes notebooks through papermill, side by side, on kernels that end when the command does."""

import logging
import os
import queue
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from papermill.iorw import papermill_io

from ..support import machine, threads
from ..support.files import write_atomically
from .notebook_files import read

KERNEL = "foraging"
COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
FLAGS = ["--log-level=CRITICAL", "--HistoryManager.hist_file=:memory:"]
MOST_AT_ONCE = 4  # each notebook computes on all cores, so more would only take memory
KERNEL_BYTES = 1e9  # ample for one notebook at the paper's scale


class Job(NamedTuple):
    """A notebook to execute."""

    path: Path
    notebook: Any
    executed: Path
    parameters: dict[str, Any]


class _Kernels:
    """Starts kernels on this very interpreter, whatever kernels and profiles the user has."""

    def __init__(self, scratch: str, environment: dict[str, str]) -> None:
        self.scratch = scratch
        self.ended = False
        self.starting = threading.Lock()
        self.environment = (
            os.environ | {"MPLBACKEND": "inline", "IPYTHONDIR": scratch} | environment
        )
        self.processes: dict[str, Any] = {}

    def manager(self, name: str) -> type[AsyncKernelManager]:
        """The class that papermill uses to start the kernel of one notebook."""
        kernels = self

        class Specs(KernelSpecManager):
            def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
                return KernelSpec(argv=COMMAND + FLAGS, language="python")

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.kernel_spec_manager = Specs()
                self.connection_file = os.path.join(kernels.scratch, f"{name}.json")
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


class _WholeFiles:
    """Has papermill write a notebook aside and rename it, so that a full disk cannot cut it."""

    SCHEME = "whole-file:"

    def write(self, text: str, path: str) -> None:
        write_atomically(Path(self.pretty_path(path)), text.encode())

    def pretty_path(self, path: str) -> str:
        return path.removeprefix(self.SCHEME)


papermill_io.register(_WholeFiles.SCHEME, _WholeFiles())


class _Messages:
    """Passes on what a notebook says while it runs, with the notebook's number."""

    def __init__(self, name: str) -> None:
        self.prefix = name.partition("_")[0]

    def write(self, text: str) -> None:
        sys.stderr.write("".join(f"{self.prefix}: {line}\n" for line in text.splitlines() if line))

    def flush(self) -> None:
        sys.stderr.flush()


def _cause_of_death(code: int) -> str:
    name = next((each.name for each in signal.Signals if each == -code), "")  # systems differ
    if name == "SIGKILL":
        return (
            f"it was killed, most likely for lack of memory ({machine.memory() / 1e9:.1f} GB here)."
            " Try fewer walks or targets, or FORAGING_WORKERS=1"
        )
    if name in ("SIGSEGV", "SIGILL", "SIGABRT", "SIGBUS"):
        return f"compiled code crashed ({name}), or its install is broken"
    return f"it ended with code {code}; a cell or another program may have stopped it"


def _execute(job: Job, kernels: _Kernels) -> None:
    name, start = job.path.name, time.monotonic()
    sys.stdout.write(f"{name} ...\n")
    sys.stdout.flush()
    target = f"{_WholeFiles.SCHEME}{job.executed}"
    try:
        papermill.execute_notebook(
            job.notebook,
            target.replace("{", "{{").replace("}", "}}"),  # papermill formats paths
            job.parameters,
            kernel_name=KERNEL,
            language="python",
            kernel_manager_class=kernels.manager(name),
            resources={"metadata": {"path": str(job.path.parent)}},  # `cwd` would move all threads
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=_Messages(name),
        )
    except papermill.PapermillExecutionError as error:
        message = f"{name} stopped with {error.ename}: {error.evalue}\nSee {job.executed}"
        raise RuntimeError(message) from None
    except RuntimeError as error:
        if "Kernel died" not in str(error):
            raise
        cause = _cause_of_death(kernels.processes[name].returncode)
        raise RuntimeError(
            f"the kernel of {name} died: {cause}. Finished results are kept."
        ) from None
    sys.stdout.write(f"{name} took {time.monotonic() - start:.0f} s\n")
    sys.stdout.flush()


def execute_all(jobs: Sequence[Job], at_once: int, environment: dict[str, str]) -> None:
    """Run the jobs in order, `at_once` at a time. An error or an interrupt ends them all."""
    for name in ("papermill", "traitlets"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    waiting = iter(jobs)
    outcomes: queue.Queue[BaseException | None] = queue.Queue()

    def work() -> None:
        try:
            for job in waiting:
                _execute(job, kernels)
                outcomes.put(None)
        except BaseException as error:
            outcomes.put(error)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        kernels = _Kernels(scratch, environment)
        try:
            for _ in range(at_once):
                threading.Thread(target=work, daemon=True).start()
            for _ in jobs:
                if error := outcomes.get():
                    raise error
        finally:
            kernels.end()


def execute(
    path: Path, executed: Path, parameters: dict[str, Any], progress: str = "lines"
) -> None:
    """Run a notebook on this very interpreter, whatever kernels the user has installed."""
    job = Job(path, read(path), executed, parameters)
    execute_all([job], 1, {"FORAGING_PROGRESS": progress})


def execute_together(runs: dict[Path, dict[str, Any]], executed: Path, project: Path) -> None:
    """Run the notebooks of a project side by side, each with its parameters."""
    cores = threads.worker_count(None)
    at_once = max(1, min(cores, MOST_AT_ONCE, len(runs), int(machine.memory() / KERNEL_BYTES)))
    if any(parameters.get("scheduler") for parameters in runs.values()):
        at_once = 1  # runs do not share their claims on a cluster, which is parallel anyway
    environment = {"FORAGING_PROGRESS": "lines", "FORAGING_PROJECT": str(project)}
    if os.environ.get("FORAGING_WORKERS"):
        environment["FORAGING_WORKERS"] = str(cores // at_once)
    jobs = [Job(path, read(path), executed / path.name, given) for path, given in runs.items()]
    if at_once > 1 and not any(given.get("data_dir") for given in runs.values()):
        # On stored results the time goes to figures, which also make a notebook's file large.
        # Starting with the largest keeps all cores busy until the end.
        jobs.sort(key=lambda job: job.path.stat().st_size, reverse=True)
    execute_all(jobs, at_once, environment)
