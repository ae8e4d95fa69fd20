"""The JIT options and the compile cache, set once for every kernel."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Kernels never allocate, so reference counting (`_nrt`) is off: it would cost more than a flight.
# There is no fastmath, so that the arithmetic is the same on every processor.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}


def _cache_folder() -> str | None:
    """A writable folder named after all kernel sources, or None to compile in every process.

    numba's own check looks at one file, and so misses an edit to a callee in another.
    """
    here = Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))
    name = "foraging-" + hashlib.sha256(sources).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in filter(
        None, [os.environ.get("NUMBA_CACHE_DIR"), here / "__pycache__", user_cache]
    ):
        folder = Path(parent) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


_CACHE = _cache_folder()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on first use."""
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, _CACHE or ""
    try:
        return numba.njit(cache=_CACHE is not None, **OPTIONS)(function)  # type: ignore
    finally:
        config.CACHE_DIR = theirs
