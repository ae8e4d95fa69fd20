"""Takes the columns that are of use from a file or a table, with their cells as they stand."""

import csv
import os
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice
from operator import itemgetter
from pathlib import Path
from statistics import median_low
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from ..support import checks
from . import columns, files
from .columns import ColumnError, Names

SEPARATORS = ",;\t| "
TITLE_LINES = 200  # the most that may stand above the header
LONGEST_LINE = 10**5  # characters, among those


class Cells(NamedTuple):
    """`by_role` has a Series for each key of `columns.choose`, under the column's own name.

    Its index is the line of the file or the row of the table, and is named so.
    """

    by_role: dict[str, pd.Series]
    header: list[Any]


def read(source: Any, named: Names, encoding: str | None) -> Cells:
    """The cells of a file, or of anything that makes a DataFrame."""
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        with files.text_of(path, encoding) as text:
            return _of_text(text, named, path)
    is_records = isinstance(source, list) or getattr(getattr(source, "dtype", None), "names", None)
    if not (isinstance(source, pd.DataFrame | Mapping) or is_records):
        raise checks.error("path_or_table", source, "a path, a DataFrame or a dict of columns")
    return _of_table(pd.DataFrame(source), named)


def complaint(cells: pd.Series, is_bad: Any, problem: str) -> ValueError:
    """The error for the first bad cell of a column."""
    first = np.flatnonzero(is_bad)[0]
    place = f"{cells.index.name} {cells.index[first]}, column {cells.name!r}"
    return ValueError(f"{place}: {checks.plain(cells.iloc[first])!r:.60} {problem}")


def _of_table(table: pd.DataFrame, named: Names) -> Cells:
    files.check_size("the table", rows=len(table))
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("timestamp")
    if levels := [name for name in table.index.names if name is not None and name not in table]:
        table = table.reset_index(levels)
    table = table.set_axis(pd.RangeIndex(len(table), name="row"))
    places = columns.choose(list(table.columns), named)
    return Cells({role: table.iloc[:, k] for role, k in places.items()}, list(table.columns))


def _of_text(text: IO[str], named: Names, path: Path) -> Cells:
    header_line, separator, header = _find_header(text, named, path)
    places = columns.choose(header, named)
    take = itemgetter(*places.values())
    cells: list[str] = []
    lines = array("q")
    for line, row in _rows(text, separator, header_line, len(header)):
        cells.extend(take(row))
        lines.append(line)
    grid = np.array(cells, object).reshape(len(lines), len(places))
    index = pd.Index(np.asarray(lines), name="line")
    by_role = {
        role: pd.Series(grid[:, k], index, dtype=object, name=header[place])
        for k, (role, place) in enumerate(places.items())
    }
    return Cells(by_role, header)


def _split(line: str, separator: str) -> list[str]:
    line = line.strip("\r\n").lstrip("\ufeff").removeprefix("#").strip(" ")  # numpy writes "# x y"
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _find_header(text: IO[str], named: Names, path: Path) -> tuple[int, str, list[str]]:
    """The number, separator and cells of the line that names the columns that we need.

    The text is left at the line after it.
    """
    lines = list(islice(iter(lambda: text.readline(LONGEST_LINE), ""), TITLE_LINES))
    if not any(line.strip() for line in lines):
        raise ValueError(f"{path} is empty")
    separators = _likeliest_first(lines)
    for separator in separators:
        rows = {number: _split(line, separator) for number, line in enumerate(lines, 1)}
        if headers := [number for number, row in rows.items() if _is_header(row, named)]:
            # A title can name the columns too, as "Positions, x, y" does, but hardly all of them.
            number = max(headers, key=lambda number: len(columns.choose(rows[number], named)))
            break
    else:  # the first full row is taken, so that the error lists its columns
        separator = separators[0]
        rows = {number: _split(line, separator) for number, line in enumerate(lines, 1)}
        filled = {number: sum(map(bool, row)) for number, row in rows.items()}
        usual = median_low(n for n in filled.values() if n) if any(filled.values()) else 0
        number = next(number for number in rows if filled[number] >= usual)
    text.seek(0)
    for _ in range(number):
        text.readline(LONGEST_LINE)
    return number, separator, rows[number]


def _likeliest_first(lines: list[str]) -> list[str]:
    """The separators, by how many lines they split alike. Spaces and commas are often text too."""

    def lines_alike(separator: str) -> float:
        widths = Counter(len(_split(line, separator)) for line in lines)
        alike = max((n for width, n in widths.items() if width > 1), default=0)
        return alike * {" ": 0.5, ",": 0.9}.get(separator, 1)

    return sorted(SEPARATORS, key=lines_alike, reverse=True)


def _is_header(row: list[str], named: Names) -> bool:
    try:
        columns.choose(row, named)
    except ColumnError:
        return False
    return True


def _rows(text: IO[str], separator: str, start: int, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with its line's number. One that ends early is filled up."""
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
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
        raise ValueError(f"line {line + 1} has a quotation mark out of place ({problem})") from None
