"""The `rng` of a game's step: numpy's Generator, with the two common methods that numba lacks.

Compiled, the commonest draws are made in place. They give numpy's numbers, without a call into it.
"""

import ctypes
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable, typeof_impl
from numpy import int64, uint64

from ..kernels import draws
from ..kernels.lanes import rarely
from ..support import seeds
from .lists import Listed
from .numba_private import ZIGGURAT_BOUNDS, ZIGGURAT_FACTORS, RngType, as_generator, state_words

method: Any = overload_method
IN_PLACE: dict[str, Any] = {"jit_options": {"forceinline": True}}


def streams(n: int, seed: int, purpose: str) -> np.ndarray:
    """(n, 8): for each episode, four words for the game's generator and four for the actor's."""
    return seeds.streams(2 * n, seed, "game", purpose).reshape(n, 8)


class Rng(np.random.Generator):
    """Gives the same numbers compiled and in plain Python. `words` is its state, five uint64."""

    def __init__(self) -> None:
        super().__init__(np.random.SFC64(0))
        address = self.bit_generator.ctypes.state_address
        self.words = np.ctypeslib.as_array((ctypes.c_uint64 * 5).from_address(address))

    @classmethod
    def at(cls, words: np.ndarray) -> "Rng":
        """One that starts from the first four of these words."""
        rng = cls()
        rng.words[:] = [*words[:4], 0]
        return rng

    def __reduce__(self) -> Any:
        return Rng, (), self.words.copy()

    def __setstate__(self, words: Any) -> None:
        self.words[:] = words

    def shuffle(self, x: Any, axis: int = 0) -> None:  # type: ignore[override]
        """As numpy's, and also for a field that was given as a list."""
        super().shuffle(x.array if isinstance(x, Listed) else x, axis)

    def integers(self, low: int, high: int | None = None) -> int:  # type: ignore[override]
        """A whole number from `low` to `high` - 1, or from 0 to `low` - 1."""
        return _between(self, 0, low) if high is None else _between(self, low, high)

    def choice(self, options: Any, p: Any = None) -> Any:  # type: ignore[override]
        """One of a tuple or array, or of range(options), with the probabilities `p` if given."""
        if isinstance(options, int | np.integer):
            return _position(self, int(options), p)
        return options[_position(self, len(options), p)]


def _between(rng: Any, low: Any, high: Any) -> int:
    """As in numpy, a real bound loses its fraction. Compiled steps and plain ones share this."""
    width = float(high) - float(low)
    if not (width <= 2.0**63 and abs(float(low)) < 2.0**63 and abs(float(high)) <= 2.0**63):
        raise ValueError("rng.integers needs bounds within 64 bits; make the range smaller")
    first, stop = int(low), int(high)
    if stop <= first:
        raise ValueError("rng.integers was given an empty range; high must exceed low")
    return first + int(rng.random() * (stop - first))


def _position(rng: Any, n: int, p: Any) -> int:
    """One of range(n). Compiled steps and plain ones share this."""
    if p is None:
        return rng.integers(n)
    total = 0.0
    for weight in p:
        total += weight if weight >= 0 else np.nan  # a negative weight then fails the check
    if len(p) != n or not abs(total - 1) < 1e-6:
        raise ValueError("rng.choice needs a probability for each option; they must sum to 1")
    level, k = rng.random() * total, 0
    while k < n - 1 and level >= p[k]:
        level, k = level - p[k], k + 1
    return k


RNG = RngType()
typeof_impl.register(Rng)(lambda value, context: RNG)
register_jitable(_between)
register_jitable(_position)


@method(RngType, "integers")
def _integers(self: Any, low: Any, high: Any = None) -> Any:
    def up_to(self: Any, low: Any, high: Any = None) -> int:
        return _between(self, 0, low)

    def between(self: Any, low: Any, high: Any = None) -> int:
        return _between(self, low, high)

    return up_to if _is_none(high) else between


@method(RngType, "choice")
def _choice(self: Any, options: Any, p: Any = None) -> Any:
    def of_range(self: Any, options: Any, p: Any = None) -> int:
        return _position(self, options, p)

    def of_listed(self: Any, options: Any, p: Any = None) -> Any:
        return options[_position(self, len(options), p)]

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
        if np.any(np.asarray(scale) < 0):
            raise ValueError("scale < 0")
        noise = as_generator(self).standard_normal(size)
        means = np.broadcast_to(np.asarray(loc), noise.shape)
        return means + np.broadcast_to(np.asarray(scale), noise.shape) * noise

    if any(
        isinstance(kind, types.Array | types.Sequence | types.BaseTuple) for kind in (loc, scale)
    ):
        return one_each if _is_none(size) else many_each
    return one if _is_none(size) else many
