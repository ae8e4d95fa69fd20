"""Starts kernels as copies of one process that has imported the libraries and run nothing.

Importing takes longer than most notebooks do on stored results. This way it is done once, and each
notebook still has a process of its own. Only on Linux is it safe to copy a process so.
"""

import gc
import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from jupyter_client.provisioning import LocalProvisioner

IS_SAFE = sys.platform == "linux"
IMPORTED = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "ipywidgets",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "seaborn",
    "scipy.io",
    "dask.array",  # xarray imports it, if it is installed
    "foraging.games",
    "foraging.jupyter.run",
]
# Without the working directory in the path, where a user's file could hide a library.
SERVE = f"import sys; del sys.path[0]; from {__name__} import serve; serve(int(sys.argv[1]))"


class Parent:
    """The process that is copied. It ends when it is closed, or when this one does."""

    def __init__(self, environment: dict[str, str], folder: Path) -> None:
        self._line, theirs = Pipe()
        self._talking = threading.Lock()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", SERVE, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                cwd=folder,
                env={"PYDEVD_DISABLE_FILE_VALIDATION": "1"} | environment,  # no note from debugpy
                start_new_session=True,  # Ctrl-C is for the command, which then ends the kernels
            )

    def ask(self, *request: Any) -> Any:
        """The answer of `serve`."""
        with self._talking:
            try:
                self._line.send(request)
                return self._line.recv()
            except (EOFError, OSError):
                raise RuntimeError("the process that starts the kernels has ended") from None

    def close(self) -> None:
        """End it, and the kernels that it has started."""
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


class Copy:
    """A kernel's process, with as much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, parent: Parent, flags: list[str], environment: Any, folder: Any) -> None:
        self._parent = parent
        self.pid: int = parent.ask("start", flags, dict(environment), folder)
        self.returncode: int | None = None

    def poll(self) -> int | None:
        """The exit code, or None while it runs."""
        if self.returncode is None:
            self.returncode = self._parent.ask("poll", self.pid)
        return self.returncode

    def wait(self) -> int:
        """The exit code, once there is one."""
        while (code := self.poll()) is None:
            time.sleep(0.01)
        return code

    def send_signal(self, number: int) -> None:
        """Unless it has ended."""
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        """End it at once."""
        self.send_signal(signal.SIGKILL)


class Provisioner(LocalProvisioner):
    """Has Jupyter launch a kernel as a copy of `source`."""

    source: Parent

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        """`cmd` is the usual command line, of which the copy needs only the flags."""
        copy = Copy(self.source, cmd[cmd.index("-f") :], options["env"], options.get("cwd"))
        self.process, self.pid = copy, copy.pid  # type: ignore[assignment]
        return self.connection_info


def serve(descriptor: int) -> None:
    """In the parent: import, and then answer requests. In a copy: run the kernel."""
    gc.disable()
    for name in IMPORTED:
        with suppress(Exception):  # the notebook that needs it will tell what is wrong
            importlib.import_module(name)
    importlib.import_module("foraging.studies.edits").found()  # reads all the package's code
    with suppress(Exception):  # numba does this before the first kernel that it loads
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()  # so that no copy spends time looking for garbage among the libraries
    gc.enable()

    line, codes = Connection(descriptor), {}
    while True:
        try:
            request, *details = line.recv()
        except EOFError:
            return
        if request == "ready":
            line.send(True)
        elif request == "poll":
            (pid,) = details
            if pid not in codes and (ended := os.waitpid(pid, os.WNOHANG))[0]:
                codes[pid] = os.waitstatus_to_exitcode(ended[1])
            line.send(codes.get(pid))
        elif pid := os.fork():
            codes.pop(pid, None)
            line.send(pid)
        else:
            line.close()
            return _run_kernel(*details)


def _run_kernel(flags: list[str], environment: dict[str, str], folder: str | None) -> None:
    import numpy as np
    from ipykernel.kernelapp import IPKernelApp

    os.environ.update(environment)
    os.chdir(folder or ".")
    np.random.seed()  # or all notebooks would draw the same unseeded numbers
    sys.argv[1:] = flags
    IPKernelApp.launch_instance(parent_handle=os.getppid())  # it ends if the parent does
