"""Files that several runs may write at once, and that a killed run cannot leave half done."""

import functools
import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from . import threads


def check_writable(folder: Path) -> None:
    """Refuse a folder in which no file could be made. It need not exist yet."""
    nearest = next(level for level in (folder, *folder.parents) if os.path.lexists(level))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise ValueError(f"the folder {folder} must be writable: {error.strerror}") from None


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, never a part, whatever happens to this process."""
    path.parent.mkdir(parents=True, exist_ok=True)
    _sweep(path.parent)
    aside = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        while True:
            with aside.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):  # another run has swept it away, so write it again
                os.replace(aside, path)
                return
    except OSError as error:  # that of a full disk names no file
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            aside.unlink()


@functools.cache
def _sweep(folder: Path) -> None:
    """Delete what killed runs have left, when this process first writes to a folder."""
    with suppress(OSError):
        for part in folder.glob(f".*.{'[0-9a-f]' * 32}.part"):
            part.unlink(missing_ok=True)
        for marker in folder.glob(".*.nc.lock"):
            with claim(folder / marker.stem[1:], wait=False):
                pass  # a claim that was free goes as it ends


@contextmanager
def claim(path: Path, wait: bool) -> Iterator[bool]:
    """Claim the making of `path` among processes. Yields False if another has it and not `wait`.

    The system frees the claim of a process that dies. Where it has no locks, all get the claim: a
    mere file in the place of a lock would outlive a killed run, and others would wait for ever.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    marker = path.with_name(f".{path.name}.lock")
    lock = filelock.FileLock(marker, fallback_to_soft=False)
    while not _acquire(lock):
        if not wait:
            yield False
            return
        threads.check_stop()
        time.sleep(0.1)
    try:
        yield True
    finally:
        lock.release()
        # Two may now get a claim, on the old marker and on a new one, but both find `path` made.
        with suppress(OSError):  # Windows refuses while another process has it open
            marker.unlink()


def _acquire(lock: filelock.BaseFileLock) -> bool:
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return isinstance(lock, filelock.SoftFileLock)  # all that a Python without fcntl has
    except (OSError, NotImplementedError):  # this file system has no locks
        pass
    return True
