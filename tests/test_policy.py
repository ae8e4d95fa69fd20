import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import zeta

from foraging import Policy

scales = st.floats(1e-3, 1e7)
unit = st.floats(0, 1)
policies = st.one_of(
    st.floats(1e-6, 100).map(Policy.levy),
    st.builds(Policy.biexponential, scales, scales, unit),
    st.lists(unit, min_size=1, max_size=8).map(Policy.from_turn_probabilities),
)


@given(policies)
def test_step_lengths_are_the_product_of_decisions(policy):
    n = np.arange(1, 60)
    turn = policy.turn_probability(n)
    product = turn * np.cumprod(np.r_[1, 1 - turn[:-1]])
    np.testing.assert_allclose(policy.step_length_probability(n), product, rtol=1e-7, atol=1e-12)


@given(policies)
def test_far_counters_stay_probabilities(policy):
    for values in (policy.turn_probability, policy.survival, policy.step_length_probability):
        far = values([1, 10**3, 10**6, 10**12])
        assert np.all((far >= 0) & (far <= 1))
    assert pickle.loads(pickle.dumps(policy)) == policy


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=30).filter(any))
def test_step_lengths_round_trip(weights):
    mass = np.array(weights) / sum(weights)
    back = Policy.from_step_lengths(mass).step_length_probability(np.arange(1, len(mass) + 2))
    np.testing.assert_allclose(back, np.r_[mass, 0], atol=1e-12)


def test_families_follow_their_formulas_into_the_tail():
    n = np.array([1, 2, 50, 10**6])
    np.testing.assert_allclose(Policy.levy(0.64).step_length_probability(n), n**-1.64 / zeta(1.64))
    terms = [
        w * (1 - np.exp(-1 / d)) * np.exp(-(n - 1) / d) for w, d in [(0.96, 0.15), (0.04, 13047.89)]
    ]
    np.testing.assert_allclose(
        Policy.biexponential(0.15, 13047.89, 0.96).step_length_probability(n), sum(terms)
    )
    assert Policy.biexponential(1, 100, 0.5).turn_probability(10**6) == pytest.approx(
        1 - np.exp(-0.01)
    )
    assert Policy.levy(90).turn_probability(10**6) == pytest.approx(9e-5, rel=1e-3)


def test_tables():
    two = Policy.from_step_lengths({3: 0.85, 400: 0.15})
    np.testing.assert_allclose(two.turn_probability([2, 3, 4, 400, 401]), [0, 0.85, 0, 1, 1])
    assert repr(two) == "Policy.from_step_lengths({3: 0.85, 400: 0.15})"
    assert Policy.from_turn_probabilities([0, 0.5, 0.003]).turn_probability(10**6) == 0.003
    assert Policy.from_turn_probabilities([0.2, 0.2]) == Policy.constant(0.2)
    assert Policy.constant(0).survival(10**6) == 1
    assert isinstance(two.turn_probability(3), float)


def test_a_policy_does_not_follow_its_input():
    turn = np.array([0.1, 0.2])
    policy = Policy.from_turn_probabilities(turn)
    turn[:] = 1
    assert policy.turn_probability(1) == 0.1
