"""Turns a world into the `Field` that kernels take: its grid, and what work there costs."""

import math
from typing import NamedTuple

import numpy as np

from ..cutoffs import Cutoffs
from ..kernels import draws
from ..kernels.field import FIXED, LANES, NEVER, Field
from ..support import checks
from ..world import World

LISTED = 4.0  # targets that a cell lists on average: few cells then need a second block
BLOCK_BYTES, TARGET_BYTES = 104, 16


class Plan(NamedTuple):
    """How a world's grid is cut. No walk or training depends on it, but the optimum's draws do."""

    cells: int
    piece: float
    margin: float
    spare: int
    blocks: int


def next_power_of_two(n: int) -> int:
    """The smallest power of two that is at least n."""
    return 1 << (n - 1).bit_length()


def plan(world: World, copies: int = 1) -> Plan:
    """Cut the grid, and check that `copies` of it fit in memory."""
    checks.instance("world", world, World)
    return _plan(world, *_cells_and_piece(world, LISTED), copies)


def _cells_and_piece(world: World, listed: float) -> tuple[int, float]:
    window = max(math.sqrt(listed / world.density), 4 * world.radius)  # the side that a cell lists
    fewest_cells = math.ceil(world.size / (0.6 * window))
    cells = next_power_of_two(fewest_cells)
    cell_side = world.size / cells
    return cells, max(window - cell_side - 2 * world.radius, 0.35 * window)


def plan_for_walks(world: World, steps: int) -> Plan:
    """Shorter lists, if filling the usual grid would take longer than the walk through it.

    It never has more cells than the usual grid, whose memory is what has been checked.
    """
    usual = plan(world)
    cells, piece = _cells_and_piece(world, LISTED / 2)
    is_short = steps / usual.piece < 2 * world.n_targets
    return _plan(world, cells, piece, copies=1) if is_short and cells == usual.cells else usual


def plan_for_single_steps(world: World) -> Plan:
    """A grid for a walker that never flies far at once. It is several times quicker to fill."""
    widest = 1.4 * max(spacing(world), 2 * world.radius)
    cells = next_power_of_two(math.ceil(world.size / widest))
    piece = max(1.0, 0.3 * world.size / cells)
    is_crowded = piece > world.size / cells  # one step then crosses several cells
    return plan(world) if is_crowded else _plan(world, cells, piece, copies=1)


def _plan(world: World, cells: int, piece: float, copies: int) -> Plan:
    margin = (piece / 2 + world.radius) / (world.size / cells) * 1.001
    spare = (math.floor(2 * margin) + 2) ** 2  # the most cells that list one target
    blocks = cells**2 + world.n_targets * spare // LANES + 2 * spare
    name = f"a world's n_targets and radius / size (one layout for each of {copies} workers)"
    checks.fits(name, world, copies * (BLOCK_BYTES * blocks + TARGET_BYTES * world.n_targets))
    if blocks * LANES >= 2**32:
        raise checks.error("world", world, "small enough for a grid of 2**32 entries")
    return Plan(cells, piece, margin, spare, blocks)


def new_field(world: World, stop: np.ndarray = NEVER, grid: Plan | None = None) -> Field:
    """Work space for one layout of `world`, not yet filled. Kernels give up once `stop` is set."""
    cells, piece, margin, spare, blocks = grid or plan(world)
    return Field(
        size=world.size,
        radius=world.radius,
        cutoff=world.cutoff_quantile(0.5),
        disc=world.detection == "disc",
        destructive=world.destructive,
        patches=world.patches or 0,
        spread=world.spread or 0.0,
        cells=cells,
        per_length=cells / world.size,
        piece=piece,
        margin=margin,
        spare=spare,
        targets=np.empty((world.n_targets, 2)),
        offsets=np.empty(2 * LANES * blocks, np.float32),
        ids=np.empty(LANES * blocks, np.uint32),
        link=np.empty(blocks, np.uint32),
        last=np.empty(cells**2, np.uint32),
        used=np.empty(1, np.int64),
        batch=np.empty(3 * draws.BATCH + 1),
        stop=stop,
        quantiles=world.cutoff.knots.copy() if isinstance(world.cutoff, Cutoffs) else FIXED,
    )


def spacing(world: World) -> float:
    """The side of the square that holds one target on average."""
    return 1 / math.sqrt(world.density)


def crowding(world: World) -> float:
    """Roughly how much more a flight costs here than among sparse targets."""
    near = world.density * (4 * world.radius + 1) * 4 * world.radius  # candidates for one step
    if world.patches and world.spread:
        share = min(1.0, (world.radius + spacing(world)) / (2 * world.spread)) ** 2
        near += share * world.n_targets / world.patches
    return 1 + near / 30


def walks_per_call(world: World, steps: int) -> int:
    """How many walks a kernel can take on and still return within a fraction of a second."""
    grid = plan(world)
    pieces = steps * max(1.0, 1 / grid.piece)
    layout = LANES * grid.blocks
    work_per_walk = pieces * crowding(world) + layout + 100
    return max(1, int(1e7 / work_per_walk))
