"""What each walker sees.

In every step the walkers are sorted into square cells, row by row. A cell is at least as wide as
a walker's field of view, so all that it can see lies in two neighbouring cells of two rows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from ...kernels.jit import kernel
from ...kernels.lanes import LANES, bytes_at_most, in_cone

SIGHTS = 3
NO_ONE, UNTAGGED, TAGGED = range(SIGHTS)
# The field of view lies in the circle whose radius, and whose centre's lead, is this share of the
# sight. It is a little over 1 / √2, so that rounding loses no one.
CIRCLE = 0.71


class Cells(NamedTuple):
    """The walkers in the order of their cells. `x`, `y` and `tagged` have LANES spare entries."""

    along: int  # cells along one side
    size: float  # of the box
    sight: float
    starts: np.ndarray  # (along**2 + 1,): where each cell's walkers begin
    homes: np.ndarray  # (walkers,): each walker's cell
    x: np.ndarray  # NaN in the spare entries
    y: np.ndarray
    tagged: np.ndarray  # uint8


def new_cells(walkers: int, size: float, sight: float) -> Cells:
    """Work space. There are never more cells than walkers."""
    along = math.isqrt(walkers)
    if 2 * CIRCLE * sight * along > size:
        along = max(1, int(size / (2 * CIRCLE * sight)))
    starts, homes = np.zeros(along**2 + 1, int64), np.zeros(walkers, int64)
    x, y = np.full((2, walkers + LANES), np.nan)
    return Cells(along, size, sight, starts, homes, x, y, np.zeros(walkers + LANES, np.uint8))


@kernel
def _line(cells: Cells, coordinate: float) -> int:
    """The row or column of a coordinate, which may lie up to one box outside."""
    line = math.floor(coordinate * (cells.along / cells.size))
    line += cells.along if line < 0 else 0
    return line - cells.along if line >= cells.along else line


@kernel
def sort(cells: Cells, x: np.ndarray, y: np.ndarray, paid_at: np.ndarray, since: int) -> None:
    """Put the walkers in their cells. Those that were paid at `since` or later are tagged."""
    starts = cells.starts
    for cell in range(len(starts)):
        starts[cell] = 0
    for w in range(len(x)):
        cells.homes[w] = _line(cells, y[w]) * cells.along + _line(cells, x[w])
    for w in range(len(x)):
        starts[uint64(cells.homes[w])] += 1
    total = 0
    for cell in range(len(starts)):  # now they are the ends, and each cell is filled from its end
        total += starts[cell]
        starts[cell] = total
    for w in range(len(x)):
        home = uint64(cells.homes[w])
        starts[home] = place = starts[home] - 1
        cells.x[uint64(place)], cells.y[uint64(place)] = x[w], y[w]
        cells.tagged[uint64(place)] = paid_at[w] >= since


@kernel
def look(cells: Cells, x: float, y: float, ux: float, uy: float) -> int:
    """What a walker at (x, y) with the heading (ux, uy) sees."""
    along, reach = cells.along, CIRCLE * min(cells.sight, cells.size / 2)
    column, row = _line(cells, x + reach * (ux - 1)), _line(cells, y + reach * (uy - 1))
    # Two cells that lie across the box's edge are not neighbours in memory: take their whole row.
    left, right = (column, column + 2) if column + 1 < along else (0, along)
    cone = x, y, ux, uy, cells.sight, cells.size
    anyone, tagged = 0, 0
    for _ in range(min(2, along)):
        at, end = cells.starts[uint64(row * along + left)], cells.starts[uint64(row * along + right)]
        while True:  # it may run into the next cell, whose walkers are real ones too
            seen = in_cone(cells.x, cells.y, at, cone)
            anyone |= seen
            tagged |= seen & bytes_at_most(uint64(0x0101010101010101), cells.tagged, at)
            at += LANES
            if at >= end:
                break
        row = row + 1 if row + 1 < along else 0
    return int64(anyone != 0) + int64(tagged != 0)
