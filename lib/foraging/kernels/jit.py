"""The JIT options and the compile cache, set once for every kernel."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

# Kernels never allocate, so reference counting (`_nrt`) is off: it would cost more than a flight.
# There is no fastmath, so that the arithmetic is the same on every processor.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
OPTIONS["no_cfunc_wrapper"] = True  # C never calls a kernel, so that entry need not be compiled


def _cache_folder() -> str | None:
    """A writable folder named after all kernel sources, or None to compile in every process.

    numba's own check looks at one file, and so misses an edit to a callee in another.
    """
    here = Path(__file__).parent
    paths = [*here.glob("*.py"), *here.parent.glob("*/kernels/*.py")]  # an addition may have some
    sources = b"".join(path.read_bytes() for path in sorted(paths))
    name = "foraging-" + hashlib.sha256(sources).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    parents = [os.environ.get("NUMBA_CACHE_DIR"), here / "__pycache__", user_cache]
    for parent in filter(None, parents):
        folder = Path(parent) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


_CACHE = _cache_folder()


class _CheckedFiles:
    """numba's cache files, with a checksum. Any trouble with them means compiling again.

    numba itself raises on an empty file or a full disk, and would run damaged machine code.
    """

    def __init__(self, files: Any) -> None:
        self.files, self.flush = files, files.flush

    @staticmethod
    def _checksum(key: Any, content: bytes) -> bytes:
        return hashlib.sha256(str(key).encode() + content).digest()

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling can fail in any way
            checksum, content = self.files.load(key)
            if checksum == self._checksum(key, content):
                return pickle.loads(content)
        return None

    def save(self, key: Any, data: Any) -> None:
        content = dumps(data)
        entry = self._checksum(key, content), content
        with suppress(Exception):
            try:
                self.files.save(key, entry)
            except Exception:  # the index may be what is damaged
                self.flush()
                self.files.save(key, entry)


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # the folder may have gone
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile `function` on first use."""
    compiled = numba.njit(**OPTIONS)(function)  # type: ignore
    if _CACHE:
        config: Any = numba.config
        theirs, config.CACHE_DIR = config.CACHE_DIR, _CACHE
        with suppress(OSError, RuntimeError):  # numba found nowhere to write
            compiled._cache = _Cache(function)
        config.CACHE_DIR = theirs
    return compiled
