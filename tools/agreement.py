"""Compares what two runs of a notebook show: a preview, and the full run.

Every "value ± error" that both show in the same place is compared, and so is every verdict. A table
that shows no errors has to be the same in both. What only one run shows is passed over.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from foraging.report.findings import NOT_TESTED, UNDECIDED
from foraging.support.estimates import SIGMAS

ESTIMATE = re.compile(r"(-?\d+(?:\.\d+)?) ± (\d+(?:\.\d+)?)")
VERDICT = re.compile(r"\*\*([a-z ]+)\*\*")
FALSE_ALARMS = 0.01  # the chance that honest errors fail somewhere in a notebook
Table = list[list[str]]


class Pair(NamedTuple):
    """What the two runs show in one place, and how many standard errors lie between them."""

    place: str
    preview: str
    full: str
    distance: float


def limit(n: int) -> float:
    """The most standard errors allowed among n numbers: three, or more where chance gets there."""
    return max(SIGMAS, -float(ndtri(FALSE_ALARMS / 2 / max(n, 1))))


def pairs(preview: Any, full: Any) -> list[Pair]:
    """All that two executed notebooks both show."""
    found: list[Pair] = []
    for ours, theirs in zip(_texts(preview), _texts(full), strict=True):
        found += _in_lines(ours, theirs)
        tables = tables_in(theirs)
        for table in tables_in(ours):
            if alike := [other for other in tables if other[0][0] == table[0][0]]:
                tables.remove(alike[0])
                found += _in_tables(table, alike[0])
    return found


def _texts(notebook: Any) -> Iterator[str]:
    """The text that each code cell shows, without the cell that papermill adds."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and "injected-parameters" not in cell.metadata.get("tags", []):
            yield "\n\n".join(map(_text, cell.outputs))


def _text(output: Any) -> str:
    if output.get("name") == "stdout":
        return output.text
    data = output.get("data", {})
    return data.get("text/markdown") or data.get("text/plain", "")


def tables_in(text: str) -> list[Table]:
    """The Markdown tables in a text, each as its heading and its rows."""
    tables = []
    for block in re.findall(r"(?:^\|.*\n?)+", text, flags=re.M):
        heading, _rule, *rows = (line[2:-2].split(" | ") for line in block.splitlines())
        tables.append([heading, *rows])
    return tables


def _in_tables(preview: Table, full: Table) -> Iterator[Pair]:
    """Rows are matched by as few of their first cells as tell the full run's rows apart."""
    heading, *rows = full
    widths = range(1, len(heading))
    width = next((w for w in widths if len({tuple(row[:w]) for row in rows}) == len(rows)), 1)
    full_rows = {tuple(row[:width]): dict(zip(heading, row)) for row in rows}
    has_errors = any(ESTIMATE.search(cell) for row in rows for cell in row)
    for row in preview[1:]:
        other = full_rows.get(tuple(row[:width]), {})
        for column, shown in list(zip(preview[0], row))[width:]:
            if column not in other:
                continue
            place = f"{column} at {', '.join(row[:width])}"
            if verdict := VERDICT.fullmatch(shown):
                is_fair = shown == other[column] or verdict[1] in (UNDECIDED, NOT_TESTED)
                yield Pair(place, shown, other[column], 0 if is_fair else np.inf)
            elif has_errors:
                yield from _estimates(place, shown, other[column])
            else:
                yield Pair(place, shown, other[column], 0 if shown == other[column] else np.inf)


def _in_lines(preview: str, full: str) -> Iterator[Pair]:
    """Lines outside tables are matched by their words before the first estimate, and in order."""

    def with_estimates(text: str) -> list[tuple[str, str]]:
        lines = [line for line in text.splitlines() if ESTIMATE.search(line) and line[0] != "|"]
        return [(ESTIMATE.split(line)[0], line) for line in lines]

    unmatched = with_estimates(full)
    for words, line in with_estimates(preview):
        if other := next((each for each in unmatched if each[0] == words), None):
            unmatched.remove(other)
            yield from _estimates(words.strip(" :") or "A line", line, other[1])


def _estimates(place: str, preview: str, full: str) -> Iterator[Pair]:
    for ours, theirs in zip(ESTIMATE.finditer(preview), ESTIMATE.finditer(full)):
        rounding = _half_a_digit(ours[1]) + _half_a_digit(theirs[1])
        gap = max(0.0, abs(float(ours[1]) - float(theirs[1])) - rounding)
        error = float(np.hypot(float(ours[2]), float(theirs[2])))
        yield Pair(place, ours[0], theirs[0], gap / max(error, 1e-300))


def _half_a_digit(number: str) -> float:
    return 0.5 * 10.0 ** -len(number.partition(".")[2])
