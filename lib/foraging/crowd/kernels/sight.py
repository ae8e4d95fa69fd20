"""What each walker sees.

In every step the walkers are sorted into square cells, row by row. A cell is at least as wide as
a walker's field of view, so all that it can see lies in two neighbouring cells of two rows.

Coordinates count in 2**32 parts of the box here. They wrap as the box does, and the difference of
two, read as a signed number, is the shorter way round.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32, int64, uint32, uint64

from ...kernels.jit import kernel
from ...kernels.lanes import WIDE, in_cone

SIGHTS = 3
NO_ONE, UNTAGGED, TAGGED = range(SIGHTS)
BOX = 2.0**32
# The field of view lies in a circle, whose centre is one radius ahead of the walker. This is that
# radius over the sight: a little more than 1 / √2, so that rounding loses no one.
CIRCLE = 0.71
FEW = 4 * WIDE  # so few walkers are quicker to look through than to sort


class Cells(NamedTuple):
    """Work space. The last three arrays are in the order of the cells, and end in spare entries."""

    along: int  # cells along one side
    per_length: float  # parts of the box in a unit length
    sight: float  # in parts of the box
    starts: np.ndarray  # (along**2 + 1,): where each cell's walkers begin
    x: np.ndarray
    y: np.ndarray
    looks: np.ndarray  # UNTAGGED or TAGGED, and NO_ONE in the spare entries


def new_cells(walkers: int, size: float, sight: float) -> Cells:
    """There are never more cells than walkers, and one or at least three along a side."""
    view = 2 * CIRCLE * sight
    along = int(size / max(view, size / math.sqrt(walkers)))
    along = 1 if along < 3 or walkers <= FEW else along
    starts = np.zeros(along**2 + 1, int64)
    x, y, looks = np.zeros((3, walkers + WIDE), uint32)
    return Cells(along, BOX / size, BOX * min(1.0, sight / size), starts, x, y, looks)


@kernel
def _parts(cells: Cells, coordinate: float) -> uint32:
    return uint32(int64(coordinate * cells.per_length))


@kernel
def _line(cells: Cells, parts: uint32) -> int64:
    """The row or the column of a coordinate."""
    return (int64(parts) * cells.along) >> 32


@kernel
def _home(cells: Cells, x: float, y: float) -> uint64:
    return uint64(_line(cells, _parts(cells, y)) * cells.along + _line(cells, _parts(cells, x)))


@kernel
def sort(cells: Cells, x: np.ndarray, y: np.ndarray, paid_at: np.ndarray, since: int) -> None:
    """Put the walkers in their cells. Those that were paid at `since` or later are tagged."""
    starts, is_one_cell = cells.starts, cells.along == 1
    if not is_one_cell:
        for cell in range(len(starts)):
            starts[cell] = 0
        for w in range(len(x)):
            starts[_home(cells, x[w], y[w])] += 1
        total = 0
        for cell in range(len(starts)):  # they become the ends, and a cell is filled from its end
            starts[cell] = total = total + starts[cell]
    for w in range(len(x)):
        place = uint64(w)
        if not is_one_cell:
            home = _home(cells, x[w], y[w])
            starts[home] -= 1
            place = uint64(starts[home])
        cells.x[place], cells.y[place] = _parts(cells, x[w]), _parts(cells, y[w])
        cells.looks[place] = TAGGED if paid_at[w] >= since else UNTAGGED


@kernel
def _seen_among(cells: Cells, first: int, stop: int, cone: tuple) -> int:
    """As `in_cone`. It may run on into the next cell, whose walkers are real ones too."""
    seen = in_cone(cells.x, cells.y, cells.looks, first, cone)
    for at in range(first + WIDE, stop, WIDE):
        seen |= in_cone(cells.x, cells.y, cells.looks, at, cone)
    return seen


@kernel
def look(cells: Cells, x: float, y: float, ux: float, uy: float) -> int:
    """What a walker at (x, y) with the heading (ux, uy) sees."""
    along = cells.along
    cone = _parts(cells, x), _parts(cells, y), float32(ux), float32(uy), float32(cells.sight)
    if along == 1:
        seen = _seen_among(cells, 0, len(cells.x) - WIDE, cone)
    else:
        radius = CIRCLE * cells.sight / cells.per_length
        column = _line(cells, _parts(cells, x + radius * (ux - 1)))
        row = _line(cells, _parts(cells, y + radius * (uy - 1)))
        # Two cells across the box's edge are not neighbours in memory: take their whole row.
        left, right = (column, column + 2) if column + 1 < along else (int64(0), int64(along))
        seen = 0
        for first in (row * along, (row + 1 if row + 1 < along else 0) * along):
            begin, end = cells.starts[uint64(first + left)], cells.starts[uint64(first + right)]
            seen |= _seen_among(cells, begin, end, cone)
    return (seen != 0) + (seen >> WIDE != 0)  # NO_ONE, UNTAGGED or TAGGED
