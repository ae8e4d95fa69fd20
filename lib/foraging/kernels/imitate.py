"""Imitation, an episode at a time.

The expert's lengths do not depend on the agent. So an edge's whole gain over an episode, from its
own reward and all later ones, can be summed backwards, with no matrix update for each reward.
"""

import numpy as np

from .draws import draw_length
from .jit import kernel


@kernel
def draw_lengths(rng: np.ndarray, table: np.ndarray, lengths: np.ndarray) -> None:
    """Fill `lengths` from an alias table."""
    for i in range(len(lengths)):
        lengths[i] = draw_length(rng, table)


@kernel
def episode(
    lengths: np.ndarray,
    keep: float,
    fading: np.ndarray,
    excess: np.ndarray,
    credit: np.ndarray,
    moments: np.ndarray,
) -> None:
    """Apply one rewarded update for each of `lengths`, starting with no glow.

    excess: (2, counters), H - H0. A length of counters + 1 stands for any longer one.
    keep: 1 - damping. fading: (1 - glow_damping) ** k for k from 0 to counters.
    credit: (counters + 2,) work space.
    moments: (2,), the sums of the updates' weights and of their squares.
    """
    counters = excess.shape[1]
    credit[:] = 0.0
    kept, later, total, squares = 1.0, 0.0, 0.0, 0.0
    for i in range(len(lengths) - 1, -1, -1):
        weight = kept + later  # what a unit of glow at the end of this update adds to H
        credit[lengths[i]] += weight
        later = weight * fading[min(lengths[i], counters)]
        kept *= keep
        total, squares = total + weight, squares + weight * weight
    passing = credit[counters + 1]
    for n in range(counters, 0, -1):
        excess[0, n - 1] = kept * excess[0, n - 1] + passing
        excess[1, n - 1] = kept * excess[1, n - 1] + credit[n]
        passing = (passing + credit[n]) * fading[1]
    moments[0] = kept * moments[0] + total
    moments[1] = kept * kept * moments[1] + squares
