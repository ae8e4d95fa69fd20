"""Progress, by tqdm: a bar in JupyterLab or a terminal, and sparse lines anywhere else."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from tqdm import tqdm

from . import context

QUIET_SECONDS = 2.0  # shorter work shows nothing
BAR_SECONDS, LINE_SECONDS = 0.5, 15.0  # between two reports
BAR = "{desc}: {percentage:.0f}% |{bar:20}| {remaining} left"
LINE = "{desc}: {percentage:.0f}%, {remaining} left"


def _in_kernel() -> bool:
    return "ipykernel" in type(sys.stdout).__module__


def style() -> str:
    """One of bar, lines and off. The variable FORAGING_PROGRESS overrides the guess."""
    watched = _in_kernel() or sys.stderr.isatty()
    return os.environ.get("FORAGING_PROGRESS", "bar" if watched else "lines")


def _stream() -> Any:
    """A notebook would colour stderr as an error."""
    return sys.stdout if _in_kernel() and style() == "bar" else sys.stderr


def say(line: str) -> None:
    """Tell the user one line."""
    print(line, file=_stream(), flush=True)


class _Lines:
    """A file for tqdm that lets a report through now and then, on a line of its own."""

    due = 0.0

    def write(self, report: str) -> None:
        if report.strip() and time.monotonic() >= _Lines.due:
            _Lines.due = time.monotonic() + LINE_SECONDS
            say(report.strip())


def redirected(listener: Callable[[float], object]) -> AbstractContextManager[None]:
    """Hand this thread's progress to `listener`, as a share from 0 to 1, and show none."""
    return context.changed(listener=listener, quiet=False)


@contextmanager
def tracked(label: str | None, total: float) -> Iterator[Callable[[float], object]]:
    """Yields a function to call with each amount done. Only the outermost work is shown."""
    is_outermost = bool(label) and not context.current.quiet
    listener = context.current.listener if is_outermost else None
    waited = time.monotonic() - context.current.began if context.current.began else 0
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done
        done = min(total, done + amount)
        if 0 < done < total:  # before and after, there is no time left to tell
            bar.update(done - bar.n)
        if listener:
            listener(done / (total or 1))

    bar = tqdm(
        desc=label,
        total=total,
        disable=not is_outermost or bool(listener) or style() == "off",
        file=_stream() if style() == "bar" else _Lines(),
        bar_format=BAR if style() == "bar" else LINE,
        delay=max(1e-3, QUIET_SECONDS - waited),
        mininterval=BAR_SECONDS,
        miniters=0,
        smoothing=0,
        leave=False,
    )
    with context.changed(quiet=True), bar:
        yield advance
