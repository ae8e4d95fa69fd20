import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

import foraging as fg
import naive


@pytest.mark.parametrize(
    ("cutoff", "detection", "expected"),  # independent Monte Carlo values, from 4 million draws
    [
        (1, "sweep", (0.1666, 0.0432, 0.2108)),
        (1, "disc", (0.1666, 0.0637, 0.3734)),
        (3, "sweep", (0.0533, 0.0141, 0.0659)),
        (3, "disc", (0.0533, 0.0197, 0.1074)),
        (10, "sweep", (0.0160, 0.0042, 0.0197)),
        (10, "disc", (0.0160, 0.0059, 0.0319)),
    ],
)
def test_reference_values(cutoff, detection, expected):
    p = fg.return_probabilities(fg.World(cutoff, detection=detection))
    error = np.sqrt(np.array(expected) / 4e6) + 1e-5
    naive.assert_agree(((p.straight, p.turn, p.in_reach), 0), (expected, error))


@njit
def literal(cutoff, radius, disc, length, n):
    """The shares of straight hits and of hits after a turn, on an even grid of both headings."""
    target, straight, turn = np.zeros((1, 2)), 0, 0
    for a in (np.arange(n) + 0.5) * np.pi / n:
        ux, uy = np.cos(a), np.sin(a)
        hit = False
        for t in range(length):
            hit |= (
                naive.detect(target, cutoff + t * ux, t * uy, ux, uy, 1e9, radius, disc, True) == 0
            )
        straight += hit
        x, y = cutoff + length * ux, length * uy
        for b in np.arange(0 if hit else 300) * 2 * np.pi / 300:
            turn += naive.detect(target, x, y, np.cos(b), np.sin(b), 1e9, radius, disc, True) == 0
    return straight / n, turn / n / 300


@given(
    st.floats(0.01, 6),
    st.floats(0.1, 2),
    st.sampled_from(["sweep", "disc"]),
    st.none() | st.integers(1, 8),
)
def test_quadrature_equals_literal_steps(gap, radius, detection, length):
    p = fg.return_probabilities(fg.World(radius + gap, radius=radius, detection=detection), length)
    expected = literal(radius + gap, radius, detection == "disc", p.length, 3000)
    np.testing.assert_allclose((p.straight, p.turn), expected, atol=7e-4)
    assert 0 <= p.turn <= p.in_reach <= 1 - p.straight + 1e-12
