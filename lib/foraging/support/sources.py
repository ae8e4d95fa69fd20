"""The package's own source files, as they were when it was imported and as they are now."""

from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
Sources = dict[str, bytes]  # by their paths within the package, such as "kernels/field.py"


def read(folder: Path = PACKAGE) -> Sources:
    """The files that can be imported. An editor's copies have other names."""
    sources = {}
    for path in folder.rglob("*.py"):
        name = path.relative_to(folder)
        if all(part.isidentifier() for part in name.with_suffix("").parts):
            with suppress(OSError):  # an editor may be saving it just now
                sources[name.as_posix()] = path.read_bytes()
    return sources


AT_IMPORT = read()
