"""Random draws. `rng` is four uint64 words: the state of numpy's SFC64 generator.

The generator is written out here because a call into numpy's would cost as much as a short flight.
"""

import numpy as np
from numpy import int64, uint64

from .jit import kernel

BATCH = 64  # flights drawn at a time
# A weight this near to 1 counts as 1. Round weights tie at 1, and the last bit must not decide.
_FULL = 1.0 - 2.0**-32
_LOW_40 = uint64(2**40 - 1)


@kernel
def _step(a: uint64, b: uint64, c: uint64, count: uint64) -> tuple[uint64, ...]:
    out = a + b + count
    rotated = (c << uint64(24)) | (c >> uint64(40))
    return out, b ^ (b >> uint64(11)), c + (c << uint64(3)), rotated + out, count + uint64(1)


@kernel
def bits(rng: np.ndarray) -> uint64:
    """64 random bits."""
    out, rng[0], rng[1], rng[2], rng[3] = _step(rng[0], rng[1], rng[2], rng[3])
    return out


@kernel
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    return int64(bits(rng) >> uint64(11)) * 2.0**-53


@kernel
def fill_uniform(rng: np.ndarray, values: np.ndarray) -> None:
    """Fill `values` as calls of `uniform` would, but with the generator in registers."""
    a, b, c, count = rng[0], rng[1], rng[2], rng[3]
    for k in range(len(values)):
        word, a, b, c, count = _step(a, b, c, count)
        values[k] = int64(word >> uint64(11)) * 2.0**-53
    rng[0], rng[1], rng[2], rng[3] = a, b, c, count


@kernel
def _direction(turn: float) -> tuple[float, float]:
    """The unit vector at angle pi * turn / 2**31, to 1e-8: a quarter of it, doubled twice."""
    t = turn * (np.pi / 2**33)
    q = t * t
    sin = t + t * q * ((-1 / 6 + q * (1 / 120)) + q * q * (-1 / 5040 + q * (1 / 362880)))
    cos = (1 - q / 2) + q * q * ((1 / 24 - q * (1 / 720)) + q * q * (1 / 40320 - q * (1 / 3628800)))
    sin, cos = 2 * sin * cos, cos * cos - sin * sin
    return cos * cos - sin * sin, 2 * sin * cos


@kernel
def heading(rng: np.ndarray) -> tuple[float, float]:
    """A uniform unit vector."""
    return _direction(float(np.int32(bits(rng))))


@kernel
def fill_headings(rng: np.ndarray, ux: np.ndarray, uy: np.ndarray) -> None:
    """Fill two arrays with uniform unit vectors. The second loop vectorises."""
    fill_uniform(rng, ux)
    for k in range(len(ux)):
        ux[k], uy[k] = _direction((ux[k] - 0.5) * 2.0**32)


@kernel
def fill_alias(table: np.ndarray, mass: np.ndarray, stack: np.ndarray) -> None:
    """Build Walker's alias table of `mass`, which has mean 1 and is used up.

    All three arrays have the same length, a power of two up to 2**24. An entry packs the alias
    (high 24 bits) and the chance to keep the entry's own index (low 40 bits).
    """
    n = len(table)
    light, heavy = 0, n  # `stack` holds light entries from its front and heavy ones from its back
    for i in range(n):
        table[i] = uint64(i) << uint64(40)
        if mass[i] < _FULL:
            stack[light] = i
            light += 1
        else:
            heavy -= 1
            stack[heavy] = i
    while light > 0 and heavy < n:
        light -= 1
        i, donor = stack[light], stack[heavy]
        table[i] = (uint64(donor) << uint64(40)) | uint64(max(mass[i], 0.0) * 2.0**40)
        mass[donor] -= 1.0 - mass[i]
        if mass[donor] < _FULL:
            heavy += 1
            stack[light] = donor
            light += 1


@kernel
def _length(word: uint64, table: np.ndarray) -> int64:
    index = (word >> uint64(40)) & uint64(len(table) - 1)
    entry = table[index]
    return int64(index if (word & _LOW_40) < (entry & _LOW_40) else entry >> uint64(40)) + 1


@kernel
def draw_length(rng: np.ndarray, table: np.ndarray) -> int64:
    """A length from 1 up, from an alias table."""
    return _length(bits(rng), table)


@kernel
def draw_flights(rng: np.ndarray, table: np.ndarray, batch: np.ndarray) -> None:
    """Fill `batch` with BATCH values each of ux, uy and length. The headings vectorise."""
    a, b, c, count = rng[0], rng[1], rng[2], rng[3]
    for k in range(BATCH):
        word, a, b, c, count = _step(a, b, c, count)
        batch[2 * BATCH + k] = _length(word, table)
        word, a, b, c, count = _step(a, b, c, count)
        batch[k] = np.int32(word)
    rng[0], rng[1], rng[2], rng[3] = a, b, c, count
    for k in range(BATCH):
        batch[k], batch[BATCH + k] = _direction(batch[k])
