"""Lays out a project's notebooks, chooses among them, and reads them."""

from pathlib import Path
from typing import Any

import nbformat

from ..jupyter.parameters import COMPUTED, Parameters, assigned
from ..studies.project import shipped
from ..support.files import write_atomically


def lay_out(folder: Path, with_data: bool) -> None:
    """Give `folder` the notebooks and the docs, and perhaps the stored results."""
    copy_missing(folder, "notebooks/*.ipynb", "notebooks/*.json", "notebooks/README.md")
    copy_missing(folder, "docs/*.md", "CHANGELOG.md")
    if with_data:
        copy_missing(folder, "data/*/*.nc", "data/*.md", "data/observed/*")


def copy_missing(folder: Path, *patterns: str) -> None:
    """Copy the shipped files that `folder` lacks. No existing file is ever replaced."""
    source = shipped()
    if source == folder:
        return
    for path in (path for pattern in patterns for path in sorted(source.glob(pattern))):
        copy = folder / path.relative_to(source)
        if not copy.exists():
            write_atomically(copy, path.read_bytes())
        elif path.suffix == ".ipynb" and copy.read_bytes() != path.read_bytes():
            print(f"Keeping your {copy.name}; delete it to get the shipped one.")


def select(folder: Path, only: str | None) -> list[Path]:
    """The numbered notebooks, or those whose names begin with `only`."""
    paths = sorted((folder / "notebooks").glob("*.ipynb" if only else "[0-9]*.ipynb"))
    beginning = Path(only).name.zfill(2) if only else ""
    if chosen := [path for path in paths if path.name.startswith(beginning)]:
        return chosen
    raise ValueError(f"no notebook matches {only!r}. There are: {', '.join(p.stem for p in paths)}")


def is_the_papers(path: Path) -> bool:
    """Whether this notebook draws figures of the paper."""
    return path.match("0[1-8]_*")


def read(path: Path) -> Any:
    """A notebook, with an error that names the file if it is not one."""
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as problem:
        raise ValueError(f"{path} is not a readable notebook: {problem}") from None


def defaults(path: Path) -> Parameters:
    """The parameters of a notebook."""
    cells = [cell for cell in read(path).cells if "parameters" in cell.metadata.get("tags", [])]
    try:
        values = assigned(cells[0].source) if cells else {}
    except SyntaxError as problem:
        raise ValueError(f"in the parameters cell of {path.name}: {problem}") from None
    if computed := ", ".join(name for name, value in values.items() if value is COMPUTED):
        raise ValueError(f"{computed} must be a plain literal, in the parameters of {path.name}")
    return values
