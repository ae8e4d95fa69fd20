"""Random streams. Each piece of work has its own, so threads cannot change a result."""

import zlib

import numpy as np

from . import checks


def sequence(seed: int, *purpose: object) -> np.random.SeedSequence:
    """The root of the random streams of one seed for one purpose."""
    key = tuple(zlib.crc32(str(part).encode()) for part in purpose)
    return np.random.SeedSequence(checks.seed(seed), spawn_key=key)


def subseed(seed: int, *purpose: object) -> int:
    """A new seed, independent of `seed` and of those for other purposes."""
    return int(sequence(seed, *purpose).generate_state(1, np.uint64)[0])


def streams(n: int, seed: int, *purpose: object) -> np.ndarray:
    """(n, 4) uint64: an independent generator state for each of n work items."""
    return np.random.PCG64(sequence(seed, *purpose)).random_raw((n, 4))
