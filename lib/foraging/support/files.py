"""Files that several runs may write at once, and that a killed run cannot leave half done."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from . import threads


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, never a part, whatever happens to this process."""
    path.parent.mkdir(parents=True, exist_ok=True)
    aside = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with aside.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        aside.replace(path)
    finally:
        aside.unlink(missing_ok=True)


@contextmanager
def claim(path: Path, wait: bool) -> Iterator[bool]:
    """Claim the making of `path` among processes. Yields False if another has it and not `wait`.

    The system frees the claim of a process that dies. Where there are no locks, all get the claim.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    marker = path.with_name(f".{path.name}.lock")
    while True:
        with marker.open("ab") as file:
            if _lock(file, marker):
                try:
                    yield True
                finally:
                    marker.unlink(missing_ok=True)
                return
        if not wait:
            yield False
            return
        threads.check_stop()
        time.sleep(0.1)


def _lock(file: BinaryIO, marker: Path) -> bool:
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return os.path.samestat(os.fstat(file.fileno()), marker.stat())
    except (BlockingIOError, FileNotFoundError):  # held, or deleted by its last holder meanwhile
        return False
    except (ImportError, OSError):
        return True
