"""The package's own source files, as they were when it was imported and as they are now."""

import glob
import os
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
LEVELS = ("*.py", "*/*.py", "*/*/*.py")  # deeper down lie an installed package's many results
Sources = dict[str, bytes]  # by their paths within the package, such as "kernels/field.py"


def read() -> Sources:
    """The files that can be imported. An editor's copies have other names."""
    sources = {}
    for path in (Path(each) for level in LEVELS for each in glob.glob(level, root_dir=PACKAGE)):
        if all(part.isidentifier() for part in path.with_suffix("").parts):
            with suppress(OSError):  # an editor may be saving it just now
                sources[path.as_posix()] = (PACKAGE / path).read_bytes()
    return sources


def _times_of_saving() -> list[int] | None:
    with suppress(OSError):
        return [os.stat(f"{PACKAGE}/{path}").st_mtime_ns for path in AT_IMPORT]
    return None


def were_saved_again() -> bool:
    """Whether a file may have changed since the import. This reads none of them."""
    return _times_of_saving() != _SAVED


AT_IMPORT = read()
_SAVED = _times_of_saving()
