"""The package's own source files, as they were when it was imported and as they are now."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
WITHOUT_CODE = ("__pycache__", "compendium")  # the second has an installed package's results
Sources = dict[str, bytes]  # by their paths within the package, such as "kernels/field.py"


def read(folder: Path = PACKAGE) -> Sources:
    """The files that can be imported. An editor's copies have other names."""
    sources = {}
    for name, path in _modules(str(folder), ""):
        with suppress(OSError), open(path, "rb") as file:  # an editor may be saving it just now
            sources[name] = file.read()
    return sources


def _modules(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    """Studies look at every request, so this passes over the folders that can hold no code."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            stem, ending = os.path.splitext(entry.name)
            if not stem.isidentifier() or stem in WITHOUT_CODE:
                continue
            if ending == ".py":
                yield prefix + entry.name, entry.path
            elif not ending and entry.is_dir(follow_symlinks=False):
                yield from _modules(entry.path, f"{prefix}{stem}/")


AT_IMPORT = read()
