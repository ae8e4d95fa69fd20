"""The package's own source files, as they were when it was imported and as they are now."""

from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
LEVELS = ("*.py", "*/*.py", "*/*/*.py")  # deeper down lie an installed package's many results
Sources = dict[str, bytes]  # by their paths within the package, such as "kernels/field.py"


def read() -> Sources:
    """The files that can be imported. An editor's copies have other names."""
    sources = {}
    for path in (path for level in LEVELS for path in PACKAGE.glob(level)):
        within = path.relative_to(PACKAGE)
        if all(part.isidentifier() for part in within.with_suffix("").parts):
            with suppress(OSError):  # an editor may be saving it just now
                sources[within.as_posix()] = path.read_bytes()
    return sources


AT_IMPORT = read()
