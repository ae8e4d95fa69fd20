"""The compiled versions of `fg.move`, `targets.nearest`, the methods of `rng`, and `exp`."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ...kernels import draws
from ..kernels import moves
from ..kernels.normal import standard_normal
from ..rng import position_among, whole_between
from .checks import REAL, WHOLE, by_type, inlined

SLOTS = 4  # of a record's field `_powers`, each for an argument of `exp` and its result


class Draws(NamedTuple):
    """What a compiled step gets as `rng`."""

    words: np.ndarray
    generator: np.random.Generator


@inlined
def move(s: Any, targets: Any, length: Any = 1.0) -> bool:
    s.x, s.y, s.heading, found = moves.advance(targets, s.x, s.y, s.heading, np.float64(length))
    return found


@inlined
def nearest(targets: Any, x: Any, y: Any, within: Any) -> tuple[int, float, float]:
    return moves.nearest(targets.field, np.float64(x), np.float64(y), np.float64(within))


@inlined
def random(rng: Draws) -> float:
    return draws.uniform(rng.words)


@inlined
def uniform(rng: Draws, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    if high < low:
        raise ValueError("rng.uniform needs low <= high")
    return rng.generator.uniform(low, high, size)


@inlined
def normal(rng: Draws, loc: Any = 0.0, scale: Any = 1.0) -> float:
    return loc + scale * standard_normal(rng.words, rng.generator)


@inlined
def integers(rng: Draws, low: Any, high: Any = None) -> int:
    if high is None:
        return whole_between(random(rng), 0, low)
    return whole_between(random(rng), low, high)


def _pick(chance: Any, options: Any, p: Any) -> Any:
    if options == WHOLE:
        return lambda chance, options, p: position_among(chance, options, p)
    return lambda chance, options, p: options[position_among(chance, len(options), p)]


@inlined
def choice(rng: Draws, options: Any, p: Any = None) -> Any:
    return pick(random(rng), options, p)


def _exp(s: Any, slot: Any, x: Any) -> Any:
    """A learner mostly asks for the same power as a step before, so its record keeps the last."""

    def remembered(s: Any, slot: int, x: float) -> float:
        if s._powers[slot, 0] != x:
            s._powers[slot, 0], s._powers[slot, 1] = x, math.exp(x)
        return s._powers[slot, 1]

    return remembered if isinstance(s, types.Record) and x == REAL else lambda s, slot, x: np.exp(x)


pick, exp = by_type(_pick), by_type(_exp)
