"""numpy's normal numbers, mostly without the cost of a call into it.

Its ziggurat has 256 layers. A word picks one, a sign and a magnitude, and 99 times in 100 the
result is just the magnitude times a factor of that layer.
"""

import numpy as np
from numpy import int64, uint64

from ...kernels.draws import bits
from ...kernels.jit import kernel
from ...kernels.lanes import rarely


def _factor(layer: int) -> float:
    """What numpy draws from a word with this layer and the magnitude 1."""
    source = np.random.SFC64(0)
    source.state = {**source.state, "state": {"state": np.array([layer + 512, 0, 0, 0], uint64)}}
    return np.random.Generator(source).standard_normal()


FACTORS = np.array([_factor(layer) for layer in range(512)])  # the second half is negative
# A magnitude below these lies inside the next narrower layer too. Layer 1 is the narrowest.
BOUNDS = (abs(np.roll(FACTORS, 1) / FACTORS) * (2**52 - 2**20)).astype(uint64)
BOUNDS[1::256] = 0


@kernel
def standard_normal(words: np.ndarray, generator: np.random.Generator) -> float:
    """`words` is the state of the generator."""
    word = words[0] + words[1] + words[3]  # the next one, which is not yet used up
    layer, magnitude = word & uint64(511), (word >> uint64(9)) & uint64(2**52 - 1)
    if rarely(magnitude >= BOUNDS[layer]):
        return generator.standard_normal()
    bits(words)
    return int64(magnitude) * FACTORS[layer]
