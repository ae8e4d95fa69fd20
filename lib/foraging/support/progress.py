"""Progress and time left: a bar in JupyterLab or a terminal, sparse lines anywhere else."""

import html
import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Any

from tqdm import tqdm

from . import context

QUIET_SECONDS = 2.0  # shorter work shows nothing
BAR_SECONDS, LINE_SECONDS = 0.5, 15.0  # between two reports

# "Run All" scrolls past a cell's bar, so the same news is put in a corner of the window. It goes
# away by itself, in case the kernel dies.
CORNER = """
const note = document.getElementById("foraging-progress")
  ?? document.body.appendChild(document.createElement("div"));
note.id = "foraging-progress";
note.style.cssText = "position: fixed; right: 24px; bottom: 36px; z-index: 10000; max-width: 60vw;"
  + "padding: 8px 14px; border-radius: 6px; background: #01537f; color: white;"
  + "font: 14px sans-serif; pointer-events: none";
note.textContent = %s;
clearTimeout(note.timer);
note.timer = setTimeout(() => note.remove(), 4000);
"""


def _in_kernel() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def style() -> str:
    """One of bar, lines and off. The variable FORAGING_PROGRESS overrides the guess."""
    watched = _in_kernel() or sys.stderr.isatty()
    return os.environ.get("FORAGING_PROGRESS", "bar" if watched else "lines")


def say(line: str) -> None:
    """Tell the user one line, in a way that a notebook does not colour as an error."""
    print(line, file=sys.stdout if _in_kernel() and style() == "bar" else sys.stderr, flush=True)


def redirected(listener: Callable[[float], object]) -> AbstractContextManager[None]:
    """Hand this thread's progress to `listener`, as a share from 0 to 1, and show none."""
    return context.changed(listener=listener, quiet=False)


class _Display:
    """Shows work once it has lasted a while. Afterwards only lines stay, and never a bar."""

    def __init__(self) -> None:
        self._style, self._due = style(), time.monotonic() + QUIET_SECONDS
        self._outputs: list[Any] = []  # in a notebook
        self._width = 0  # of the bar in a terminal

    def show(self, text: str, share: float) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (BAR_SECONDS if self._style == "bar" else LINE_SECONDS)
        if self._style == "lines":
            say(text)
        elif self._style == "bar" and _in_kernel():
            # Plain HTML, since a widget turns into an error message in a saved notebook.
            bar = f'<progress value="{share:.3f}"></progress> {html.escape(text)}'
            self._put({"text/html": bar}, {"application/javascript": CORNER % json.dumps(text)})
        elif self._style == "bar":
            self._width = shutil.get_terminal_size().columns - 1
            bar = tqdm.format_meter(share, 1, 0, self._width, text, bar_format="{desc} |{bar}|")
            print(bar, end="\r", file=sys.stderr, flush=True)

    def _put(self, *contents: dict[str, str]) -> None:
        from IPython.display import DisplayHandle

        is_new = not self._outputs
        self._outputs = self._outputs or [DisplayHandle() for _ in contents]
        for output, content in zip(self._outputs, contents):
            show = output.display if is_new else output.update
            show(content | {"text/plain": ""}, raw=True)

    def close(self) -> None:
        if self._outputs:
            self._put({}, {})
        if self._width:
            print(" " * self._width, end="\r", file=sys.stderr, flush=True)


@contextmanager
def one_display() -> Iterator[_Display]:
    """All work inside shows on one display, so that many short pieces do not pass in silence."""
    if context.current.display:
        yield context.current.display
    else:
        with closing(_Display()) as display, context.changed(display=display):
            yield display


@contextmanager
def progress(label: str | None, total: float) -> Iterator[Callable[[float], object]]:
    """Yields a function to call with each amount of work done. No label, no display."""
    listener = context.current.listener
    start = first = done = 0.0

    def advance(amount: float) -> None:
        nonlocal start, first, done
        done += amount
        if not first:  # the clock starts after the first piece, which may have had to compile
            start, first = time.monotonic(), done
        if label and listener:
            listener(done / (total or 1))
        elif label and done < total:
            text = f"{label}: {done / total:.0%}"
            if done > first:
                seconds = (time.monotonic() - start) * (total - done) / (done - first)
                text += f", {tqdm.format_interval(seconds)} left"
            display.show(text, done / total)

    with one_display() as display:
        yield advance
