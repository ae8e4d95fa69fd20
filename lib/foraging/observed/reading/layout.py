"""Finds the header in a file's first lines, whatever stands above it, or that there is none."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from statistics import median_low
from typing import IO, NamedTuple

from ...support import checks
from . import columns
from .columns import Names

SEPARATORS = ",;\t| "
TITLE_LINES = 200  # the most that may stand above the header
LONGEST_HEADER = 10**5  # characters, in any line down to the header
LONGEST_LINE = 10**6
MOST_LEVELS = 4  # rows of a header that together name a column
A_VALUE = re.compile(r"[+−-]?[.,]?\d|(NA|NaN|nan|-)$")
Row = list[str]


class Layout(NamedTuple):
    """The names of the columns, and how many lines go before those that are read as rows."""

    separator: str
    header: Row
    skipped: int


def lines_of(text: IO[str], start: int = 0, longest: int = LONGEST_LINE) -> Iterator[str]:
    """The lines that follow line `start`. One that is too long is refused before it is all read."""
    for number, line in enumerate(iter(lambda: text.readline(longest + 1), ""), start + 1):
        if len(line) > longest:
            raise _too_long(number, line, longest)
        yield line


def _too_long(number: int, line: str, longest: int) -> ValueError:
    cells = max(map(line.count, SEPARATORS.strip(" "))) or len(line.split()) - 1
    return ValueError(
        f"line {number} is too long: it has over {longest:,} characters"
        + (f", in {cells:,} columns or more" if cells > 1 else "")
        + ". Give each fix a line of its own, and keep only the columns that are needed"
    )


def find(text: IO[str], named: Names, path: Path) -> Layout:
    """The layout of a file. The text is left at the first line that is not skipped."""
    lines, size = [], 0
    for line in lines_of(text):
        lines.append(line)
        size += len(line)
        if len(lines) == TITLE_LINES or size > LONGEST_LINE:
            break
    if not any(line.strip() for line in lines):
        raise ValueError(f"{path} is empty")
    separators = _likeliest_first(lines)
    found = next(filter(None, (_by_names(lines, each, named) for each in separators)), None)
    layout = found or _by_shape(lines, separators[0])
    text.seek(0)
    for number, line in enumerate(lines[: max(1, layout.skipped)], 1):
        if len(line) > LONGEST_HEADER:
            raise _too_long(number, line, LONGEST_HEADER)
    for _ in range(layout.skipped):
        text.readline()
    return layout


def joined(levels: Sequence[Sequence[str]]) -> Row:
    """The last row's names. One that repeats gets those above it, as "nose x" and "tail x" do."""
    *above, names = levels
    telling = [row for row in map(_filled, above) if len(set(row[1:])) > 1]
    counts = Counter(names)
    return [
        " ".join([*(row[k] for row in telling), name]).strip() if counts[name] > 1 else name
        for k, name in enumerate(names)
    ]


def _filled(row: Sequence[str]) -> Row:
    """A spreadsheet writes a merged cell once, and leaves its neighbours empty."""
    cells: Row = []
    for cell in row:
        cells.append(cell or "".join(cells[-1:]))
    return cells


def _split(line: str, separator: str) -> Row:
    line = line.strip("\r\n").lstrip("\ufeff").removeprefix("#").strip(" ")  # numpy writes "# x y"
    reader = csv.reader([line[:LONGEST_HEADER]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _likeliest_first(lines: list[str]) -> list[str]:
    """The separators, by how many lines they split alike. Spaces and commas are often text too."""

    def lines_alike(separator: str) -> float:
        widths = Counter(len(_split(line, separator)) for line in lines)
        alike = max((n for width, n in widths.items() if width > 1), default=0)
        return alike * {" ": 0.5, ",": 0.9}.get(separator, 1)

    return sorted(SEPARATORS, key=lines_alike, reverse=True)


def _has_values(row: Row) -> bool:
    """A fix has at least the two of its position."""
    return sum(A_VALUE.match(cell) is not None for cell in row) >= 2


def _names(rows: list[Row], k: int) -> Row:
    """The names of the columns, if row k is the last that has a part in them."""
    if _has_values(rows[k]):
        return rows[k]
    above = [row for row in rows[max(0, k + 1 - MOST_LEVELS) : k] if any(row)]
    names = joined([*(row for row in above if len(row) == len(rows[k])), rows[k]])
    if names and names[0] in names[1:]:  # pandas writes an index, even if it is a column too
        twin = names.index(names[0], 1)
        if all(row[0] == row[twin] for row in rows[k + 1 :] if len(row) > twin):
            names[0] = ""
    return names


def _by_names(lines: list[str], separator: str, named: Names) -> Layout | None:
    """A title can name the columns too, as "Positions, x, y" does, but hardly all of them."""
    if columns.is_number(named.x) or columns.is_number(named.y):
        return None
    rows, best, most = [_split(line, separator) for line in lines], None, 0
    for k in range(len(rows)):
        try:
            useful = len(columns.choose(names := _names(rows, k), named))
        except ValueError:  # if no row will do, the one that `_by_shape` takes raises it again
            continue
        if useful > most:
            best, most = Layout(separator, names, k + 1), useful
    return best


def _by_shape(lines: list[str], separator: str) -> Layout:
    """The table begins with the first full row. Without a header, the columns have numbers."""
    rows = [_split(line, separator) for line in lines]
    rows = [[] if line[0] == "#" and _has_values(row) else row for line, row in zip(lines, rows)]
    filled = [sum(map(bool, row)) for row in rows]
    widths = [n for n, row in zip(filled, rows) if _has_values(row)] or [max(filled)]
    usual = median_low(widths)
    first = next(k for k, n in enumerate(filled) if n >= usual - 1 and len(rows[k]) >= usual)
    worded = takewhile(lambda k: not _has_values(rows[k]), range(first, len(rows)))
    if layouts := [Layout(separator, _names(rows, k), k + 1) for k in worded]:
        return max(layouts, key=lambda layout: len(set(layout.header) - {""}))
    numbers = [str(k) for k in range(len(rows[first]))]
    if rows[first] in (numbers, ["", *numbers[:-1]]):
        checks.warn(
            f"Line {first + 1} numbers the columns, as pandas does, and is taken for no fix."
        )
        return Layout(separator, rows[first], first + 1)
    return Layout(separator, numbers, first)
