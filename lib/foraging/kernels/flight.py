"""Whole straight flights, and walks made of them."""

import math

import numpy as np
from numpy import float32, int64, uint64

from .draws import BATCH, draw_flights
from .field import LANES, Field, after_find, anywhere, scatter
from .jit import kernel
from .lanes import in_rectangle, is_set, lowest_bit

SLACK = 1e-5  # per cell of margin: more than float32 can lose, so the filter drops no target


@kernel
def _contact(field: Field, dx: float, dy: float, ux: float, uy: float) -> float:
    """How far along a ray a target at (dx, dy) from its origin is detected; inf for never."""
    along, across = dx * ux + dy * uy, dx * uy - dy * ux
    chord = field.radius * field.radius - across * across
    if chord < 0.0:
        return math.inf
    lead = math.sqrt(chord) if field.disc else 0.0
    return along - lead if along + lead >= 0.0 else math.inf


@kernel
def _look(
    field: Field, gx: float, gy: float, ux: float, uy: float, half: float
) -> tuple[uint64, float, float, tuple[float32, ...]]:
    """A piece's cell, the cell's corner, and the rectangle to search. Lengths are in cells."""
    scale, wrap = field.per_length, field.cells - 1
    left, bottom = np.floor(gx), np.floor(gy)
    slack = SLACK * (1.0 + field.margin)
    half_width = field.radius * scale + slack
    shape = (
        float32(gx - left),
        float32(gy - bottom),
        float32(ux),
        float32(uy),
        float32(half + (half_width if field.disc else slack)),
        float32(half_width),
    )
    return uint64((int64(left) & wrap) * field.cells + (int64(bottom) & wrap)), left, bottom, shape


@kernel
def plainly_misses(field: Field, x: float, y: float, ux: float, uy: float, length: float) -> bool:
    """Whether one look at the grid shows that a short move finds nothing. It mostly does."""
    scale = field.per_length
    half = 0.5 * scale * length
    block, _, _, shape = _look(field, x * scale + half * ux, y * scale + half * uy, ux, uy, half)
    is_near = in_rectangle(field.offsets, block * uint64(2 * LANES), shape) | field.link[block]
    return (is_near == 0) & (length <= field.piece)


@kernel
def cast(field: Field, x: float, y: float, ux: float, uy: float, length: int) -> tuple[int, int]:
    """Fly `length` >= 1 steps or to the first find. Returns the steps made and the target, or -1.

    A float32 filter picks candidates, piece by piece, and float64 decides. So the answer does not
    depend on how the grid is cut.
    """
    scale, boxes = field.per_length, 1.0 / field.cells
    first, found, start = float(length), -1, 0.0
    half = 0.5 * scale * min(field.piece, first)
    gx, gy, vx, vy = x * scale + half * ux, y * scale + half * uy, ux * scale, uy * scale
    while start < first and not is_set(field.stop):
        block, left, bottom, shape = _look(field, gx + start * vx, gy + start * vy, ux, uy, half)
        while True:
            at = block * uint64(2 * LANES)
            candidates = in_rectangle(field.offsets, at, shape)
            while candidates:
                lane = uint64(lowest_bit(candidates))
                candidates &= candidates - 1
                target = field.ids[block * uint64(LANES) + lane]
                tx, ty = field.targets[target, 0], field.targets[target, 1]
                # The listed offset tells which periodic image of the target this is.
                listed_x = left + field.offsets[at + lane]
                listed_y = bottom + field.offsets[at + lane + uint64(LANES)]
                dx = tx + np.rint((listed_x - tx * scale) * boxes) * field.size - x
                dy = ty + np.rint((listed_y - ty * scale) * boxes) * field.size - y
                distance = _contact(field, dx, dy, ux, uy)
                if distance <= first:
                    first, found = distance, int(int64(target))
            block = uint64(field.link[block])
            if block == 0:
                break
        start += field.piece
    return (length if found < 0 else max(1, math.ceil(first))), found


@kernel
def fly(
    field: Field, rng: np.ndarray, x: float, y: float, ux: float, uy: float, length: int
) -> tuple[float, float, int, int]:
    """One flight and what follows a find. Returns the next start, the steps made and the target."""
    made, target = cast(field, x, y, ux, uy, length)
    x, y = x + made * ux, y + made * uy
    if target >= 0:
        x, y = after_find(field, rng, target, x, y)
    return x, y, made, target


@kernel
def next_flight(
    field: Field, rng: np.ndarray, table: np.ndarray, x: float, y: float
) -> tuple[float, float, int, float, float, int]:
    """Draw flights and make those that are one piece long and plainly miss, as most good ones do.

    Returns the position and steps made, then the heading and length of the first flight not made.
    """
    batch, scale = field.batch, field.per_length
    gx, gy = x * scale, y * scale
    if batch[3 * BATCH] == 0:
        draw_flights(rng, table, batch)
        batch[3 * BATCH] = BATCH
    k, made = BATCH - int(batch[3 * BATCH]), 0.0
    while True:
        ux, uy, length = batch[uint64(k)], batch[uint64(BATCH + k)], batch[uint64(2 * BATCH + k)]
        k += 1
        if length > field.piece or k == BATCH:
            break
        half = 0.5 * scale * length
        hx, hy = half * ux, half * uy
        block, _, _, shape = _look(field, gx + hx, gy + hy, ux, uy, half)
        if in_rectangle(field.offsets, block * uint64(2 * LANES), shape) | field.link[block]:
            break
        gx, gy, made = gx + (hx + hx), gy + (hy + hy), made + length
    batch[3 * BATCH] = BATCH - k
    if made:
        x, y = gx * (1.0 / scale), gy * (1.0 / scale)
    return x, y, int(made), ux, uy, int(length)


@kernel
def walk(
    field: Field,
    layouts: np.ndarray,
    rngs: np.ndarray,
    table: np.ndarray,
    steps: int,
    finds: np.ndarray,
) -> None:
    """Count the finds of one walk for each row of `rngs`, with lengths from the alias `table`.

    The rows of `layouts` draw the targets; normally they are the very same generators.
    """
    for i in range(len(rngs)):
        rng = rngs[i]
        scatter(field, layouts[i])
        x, y = anywhere(field, rng)
        count, left = 0, steps
        while left > 0:
            x, y, hopped, ux, uy, length = next_flight(field, rng, table, x, y)
            left -= hopped
            if left <= 0:
                break
            x, y, made, target = fly(field, rng, x, y, ux, uy, min(length, left))
            count, left = count + (target >= 0), left - made
        finds[i] = count
