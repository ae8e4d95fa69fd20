"""Takes the columns that are of use from a file or a table, with their cells as they stand."""

import csv
import os
import re
from array import array
from collections.abc import Iterator, Mapping
from operator import itemgetter
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from ...support import checks
from . import columns, files, gpx, layout
from .columns import Names

SAMPLE = 500  # rows of the columns that are not used: from this many to twice as many
XML = re.compile(r"\ufeff?\s*<(\?xml|gpx|!--)")
Columns = dict[str, pd.Series]


class Cells(NamedTuple):
    """`by_role` has a Series for each key of `columns.choose`, under the column's own name.

    Its index is the line of the file or the row of the table, and is named so. `unused` has some
    evenly spaced rows of the other columns.
    """

    by_role: Columns
    unused: pd.DataFrame


def read(source: Any, named: Names, encoding: str | None) -> Cells:
    """The cells of a file, or of anything that makes a DataFrame."""
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        with files.text_of(path, encoding) as text:
            is_xml = XML.match(text.read(100))
            text.seek(0)
            if is_xml:
                return _of_table(gpx.read(text, path), named, "point", start=1)
            return _of_text(text, named, path)
    if not isinstance(source, pd.DataFrame | Mapping | list | np.ndarray):
        raise checks.error("path_or_table", source, "a path, a DataFrame or a dict of columns")
    return _of_table(pd.DataFrame(source), named)


def complaint(cells: pd.Series, is_bad: Any, problem: str) -> ValueError:
    """The error for the first bad cell of a column."""
    first = np.flatnonzero(is_bad)[0]
    place = f"{cells.index.name} {cells.index[first]}, column {cells.name!r}"
    return ValueError(f"{place}: {checks.plain(cells.iloc[first])!r:.60} {problem}")


def _of_table(table: pd.DataFrame, named: Names, rows: str = "row", start: int = 0) -> Cells:
    files.check_size("the table", rows=len(table))
    if table.columns.nlevels > 1:
        levels = [[str(part) for part in level] for level in zip(*table.columns)]
        table = table.set_axis(layout.joined(levels), axis=1)
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("timestamp")
    if indices := [name for name in table.index.names if name is not None and name not in table]:
        table = table.reset_index(indices)
    table = table.set_axis(pd.RangeIndex(start, start + len(table), name=rows))
    places = columns.choose(list(table.columns), named)
    by_role = {role: table.iloc[:, k] for role, k in places.items()}
    return Cells(by_role, _unused(table.iloc[:: max(1, len(table) // SAMPLE)], places))


def _of_text(text: IO[str], named: Names, path: Path) -> Cells:
    separator, header, skipped = layout.find(text, named, path)
    places = columns.choose(header, named)
    take = itemgetter(*places.values())
    cells: list[str] = []
    lines = array("q")
    sample, spacing = [], 1
    for line, row in _rows(text, separator, skipped, len(header)):
        if len(lines) % spacing == 0:
            sample.append(row[: len(header)])
            if len(sample) == 2 * SAMPLE:
                sample, spacing = sample[::2], 2 * spacing
        cells.extend(take(row))
        lines.append(line)
    grid = np.array(cells, object).reshape(len(lines), len(places))
    index = pd.Index(np.asarray(lines), name="line")
    by_role = {
        role: pd.Series(grid[:, k], index, dtype=object, name=header[place])
        for k, (role, place) in enumerate(places.items())
    }
    return Cells(by_role, _unused(pd.DataFrame(sample, index[::spacing], header, object), places))


def _unused(sample: pd.DataFrame, places: dict[str, int]) -> pd.DataFrame:
    return sample.iloc[:, [k for k in range(sample.shape[1]) if k not in places.values()]]


def _rows(text: IO[str], separator: str, start: int, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with its line's number. One that ends early is filled up."""
    lines = layout.lines_of(text, start)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = start
    try:
        for row in reader:
            line = start + reader.line_num
            if len(row) > width and "".join(row[width:]).strip():
                raise ValueError(
                    f"line {line} has {len(row)} cells, but the header has {width}. A cell that "
                    f"holds the separator {separator!r} needs quotes, and each column a name"
                )
            if len(row) < width:
                row += [""] * (width - len(row))
            if row[0].strip() or "".join(row).strip():
                yield line, row
    except csv.Error as problem:
        is_long = "field limit" in str(problem) and start + reader.line_num == line + 1
        fault = "a cell that is too long" if is_long else "a quotation mark out of place"
        raise ValueError(f"line {line + 1} has {fault} ({problem})") from None
