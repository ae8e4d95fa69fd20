"""Tells which of the published figures and results a command has changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...support.digits import sha256

Hashes = dict[str, str]  # by the path within a folder


def _hashes(folder: Path) -> Hashes:
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256(path.read_bytes()) for path in files}


def _differences(before: Hashes, now: Hashes) -> dict[str, list[str]]:
    return {
        "Replaced in": sorted(name for name in before.keys() & now if before[name] != now[name]),
        "Added to": sorted(now.keys() - before),
    }


@contextmanager
def reported(project: Path) -> Iterator[None]:
    """Afterwards, also after an error, name the changed figures and count the changed results."""
    figures, data = _hashes(project / "figures"), _hashes(project / "data")
    try:
        yield
    finally:
        for what, names in _differences(figures, _hashes(project / "figures")).items():
            if names and figures:  # a first run makes them all
                print(f"{what} figures/: {', '.join(names)}")
        for what, names in _differences(data, _hashes(project / "data")).items():
            if names:
                print(f"{what} data/: {len(names)} {'file' if len(names) == 1 else 'files'}")
