"""All that a thread knows about the larger work that it is part of."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class _Context(threading.local):
    cores: int | None = None  # that this worker may use; None outside a worker
    stop = np.zeros(1, np.uint8)  # a flag, set when the work is no longer wanted
    quiet = False  # whether larger work shows the progress
    listener: Callable[[float], object] | None = None  # gets the progress, in place of a display
    began = 0.0  # when that work did, if it is shown in stages
    on_missing: Callable[[str], object] | None = None  # hears of results that are not stored


current = _Context()


@contextmanager
def changed(**values: Any) -> Iterator[None]:
    """Give this thread's context these values for a while."""
    before = {name: getattr(current, name) for name in values}
    vars(current).update(values)
    try:
        yield
    finally:
        vars(current).update(before)
