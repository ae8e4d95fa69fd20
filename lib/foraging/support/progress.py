"""Progress and time left: a bar in JupyterLab or a terminal, sparse lines anywhere else."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from tqdm import tqdm

from . import context

QUIET_SECONDS = 2.0  # shorter work shows nothing
LINE_SECONDS = 15.0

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
    return context.changed(listener=listener)


def _paced(
    label: str, total: float, pause: float, tell: Callable[[str], object]
) -> Callable[[float], None]:
    """A function that takes each amount of work done, and tells the time left now and then."""
    start = first = done = 0.0
    due = QUIET_SECONDS

    def advance(amount: float) -> None:
        nonlocal start, first, done, due
        done += amount
        if not first:  # the clock starts after the first piece, which may have had to compile
            start, first = time.monotonic(), done
        gone = time.monotonic() - start
        if gone >= due and first < done < total:
            left = tqdm.format_interval(gone * (total - done) / (done - first))
            tell(f"{label}: {done / total:.0%}, {left} left")
            due = gone + pause

    return advance


@contextmanager
def _corner() -> Iterator[Callable[[str], None]]:
    handle: Any = None

    def tell(text: str) -> None:
        nonlocal handle
        if _in_kernel():
            from IPython.display import display

            script = {"application/javascript": CORNER % json.dumps(text), "text/plain": ""}
            if handle is None:
                handle = display(script, raw=True, display_id=True)
            else:
                handle.update(script, raw=True)

    try:
        yield tell
    finally:
        if handle is not None:  # so that a saved notebook does not show it again
            handle.update({"text/plain": ""}, raw=True)


@contextmanager
def progress(label: str | None, total: float) -> Iterator[Callable[[float], object]]:
    """Yields a function to call with each amount of work done. No label, no display."""
    listener = context.current.listener
    if label and listener:
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done
            done += amount
            listener(done / (total or 1))

        yield advance
    elif label and style() == "bar":
        from tqdm.auto import tqdm as bar

        look = {"bar_format": "{l_bar}{bar}| {elapsed} gone, {remaining} left", "smoothing": 0}
        shown = bar(total=total, desc=label, delay=QUIET_SECONDS, leave=False, **look)
        with shown, _corner() as tell:
            advance_corner = _paced(label, total, 1.0, tell)

            def advance_both(amount: float) -> None:
                shown.update(min(amount, total - shown.n))
                advance_corner(amount)

            yield advance_both
    elif label and style() == "lines":
        yield _paced(label, total, LINE_SECONDS, say)
    else:
        yield lambda amount: None
