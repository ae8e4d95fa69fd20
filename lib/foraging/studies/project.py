"""Where the notebooks, results and figures are, whatever the working directory."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
RECORD = Path("notebooks", "published.json")  # each notebook's published parameters


def shipped() -> Path:
    """The folder with the notebooks and data: inside an installed package, or the checkout."""
    return PACKAGE / "compendium" if (PACKAGE / "compendium").is_dir() else PACKAGE.parents[1]


def root() -> Path:
    """The project: that of the running command, round the working directory, or of this library.

    An installed package has no project of its own, so the working directory is the last resort.
    """
    if named := os.environ.get("FORAGING_PROJECT"):
        return Path(named)
    here = Path.cwd()
    for folder in (here, *here.parents, PACKAGE.parents[1]):
        if os.path.isfile(folder / RECORD):
            return folder
    return here


def published_data() -> tuple[Path, ...]:
    """The folders of published results."""
    return tuple(dict.fromkeys(folder / "data" for folder in (root(), shipped())))


def published_parameters(folder: Path) -> dict[str, dict[str, Any]]:
    """{notebook: parameters}, as of the last `make refresh`."""
    path = folder / RECORD if (folder / RECORD).is_file() else shipped() / RECORD
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as problem:
        raise ValueError(f"{path} is damaged ({problem}); restore it, or delete it") from None


def warn_of_another_library(folder: Path) -> None:
    """A copied environment goes on running the library that it was made for."""
    own = folder / "lib" / "foraging"
    if own.is_dir() and not own.samefile(PACKAGE):
        warnings.warn(
            f"this runs the library in {PACKAGE}, not {own}. `make install` there mends that.",
            stacklevel=3,
        )
