"""The `rng` of a game's step: numpy's Generator, with our own `integers` and `choice`."""

import ctypes
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..support import seeds


def streams(n: int, seed: int, purpose: str) -> np.ndarray:
    """(n, 8): for each episode, four words for the game's generator and four for the actor's."""
    return seeds.streams(2 * n, seed, "game", purpose).reshape(n, 8)


class Rng(np.random.Generator):
    """It starts from the first four words of `stream`. `words` is its state, five uint64."""

    def __init__(self, stream: Any = (0, 0, 0, 0)) -> None:
        super().__init__(np.random.SFC64(0))
        address = self.bit_generator.ctypes.state_address
        self.words = np.ctypeslib.as_array((ctypes.c_uint64 * 5).from_address(address))
        self.words[:4], self.words[4] = stream[:4], 0

    def __reduce__(self) -> Any:
        return Rng, (), self.words.copy()

    def __setstate__(self, words: Any) -> None:
        self.words[:] = words

    def integers(self, low: int, high: int | None = None) -> int:  # type: ignore[override]
        """A whole number from `low` to `high` - 1, or from 0 to `low` - 1."""
        return whole_between(self.random(), *((0, low) if high is None else (low, high)))

    def choice(self, options: Any, p: Any = None) -> Any:  # type: ignore[override]
        """One of a tuple or array, or of range(options), with the probabilities `p` if given."""
        if isinstance(options, int | np.integer):
            return position_among(self.random(), int(options), p)
        return options[position_among(self.random(), len(options), p)]


# Compiled steps and plain ones share these two. `chance` is a uniform number.


@register_jitable(forceinline=True)
def whole_between(chance: float, low: Any, high: Any) -> int:
    """As in numpy, a real bound loses its fraction."""
    width = float(high) - float(low)
    if not (width <= 2.0**63 and abs(float(low)) < 2.0**63 and abs(float(high)) <= 2.0**63):
        raise ValueError("rng.integers needs bounds within 64 bits; make the range smaller")
    first, stop = int(low), int(high)
    if stop <= first:
        raise ValueError("rng.integers was given an empty range; high must exceed low")
    return first + int(chance * (stop - first))


@register_jitable
def position_among(chance: float, n: int, p: Any) -> int:
    """One of range(n)."""
    if p is None:
        return whole_between(chance, 0, n)
    total = 0.0
    for weight in p:
        total += weight if weight >= 0 else np.nan  # a negative weight then fails the check
    if len(p) != n or not abs(total - 1) < 1e-6:
        raise ValueError("rng.choice needs a probability for each option; they must sum to 1")
    level, k = chance * total, 0
    while k < n - 1 and level >= p[k]:
        level, k = level - p[k], k + 1
    return k
