"""The methods of a step's `rng` when it is compiled.

The commonest draws are made in place. They give numpy's numbers, without a call into it.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable, typeof_impl
from numpy import int64, uint64

from ...kernels import draws
from ...kernels.lanes import rarely
from ..rng import Rng, position_among, whole_between
from ..targets import IN_PLACE, method
from .numba_private import ZIGGURAT_BOUNDS, ZIGGURAT_FACTORS, RngType, as_generator, state_words

RNG = RngType()
typeof_impl.register(Rng)(lambda value, context: RNG)
register_jitable(whole_between)
register_jitable(position_among)


@method(RngType, "integers")
def _integers(self: Any, low: Any, high: Any = None) -> Any:
    def up_to(self: Any, low: Any, high: Any = None) -> int:
        return whole_between(self, 0, low)

    def between(self: Any, low: Any, high: Any = None) -> int:
        return whole_between(self, low, high)

    return up_to if _is_none(high) else between


@method(RngType, "choice")
def _choice(self: Any, options: Any, p: Any = None) -> Any:
    def of_range(self: Any, options: Any, p: Any = None) -> int:
        return position_among(self, options, p)

    def of_listed(self: Any, options: Any, p: Any = None) -> Any:
        return options[position_among(self, len(options), p)]

    return of_range if isinstance(options, types.Integer) else of_listed


def _is_none(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


@method(RngType, "random", **IN_PLACE)
def _random(self: Any, size: Any = None) -> Any:
    def one(self: Any, size: Any = None) -> float:
        return draws.uniform(state_words(self))

    def many(self: Any, size: Any = None) -> Any:
        return as_generator(self).random(size)

    return one if _is_none(size) else many


@method(RngType, "normal", **IN_PLACE)
def _normal(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def one(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> float:
        # 99 times in 100, the ziggurat takes the next word as it is. Otherwise numpy goes on.
        words = state_words(self)
        word = words[0] + words[1] + words[3]  # the next one, which is not yet used up
        layer = word & uint64(255)
        magnitude = (word >> uint64(9)) & uint64(2**52 - 1)
        if rarely(magnitude >= ZIGGURAT_BOUNDS[layer]):
            return loc + scale * as_generator(self).standard_normal()
        draws.bits(words)
        sign = 1 - int64((word >> uint64(7)) & uint64(2))
        return loc + scale * (sign * int64(magnitude) * ZIGGURAT_FACTORS[layer])

    def many(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return as_generator(self).normal(loc, scale, size)

    def one_each(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        shape = np.broadcast_shapes(np.asarray(loc).shape, np.asarray(scale).shape)
        return self.normal(loc, scale, shape)

    def many_each(self: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if np.any(np.asarray(scale).ravel() < 0):  # before 0.63, numba needs a dimension here
            raise ValueError("scale < 0")
        noise = as_generator(self).standard_normal(size)
        means = np.broadcast_to(np.asarray(loc), noise.shape)
        return means + np.broadcast_to(np.asarray(scale), noise.shape) * noise

    if any(
        isinstance(kind, types.Array | types.Sequence | types.BaseTuple) for kind in (loc, scale)
    ):
        return one_each if _is_none(size) else many_each
    return one if _is_none(size) else many
