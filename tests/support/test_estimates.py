"""A number is written with enough digits to show its error."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
from foraging.support.estimates import with_error


@given(st.floats(-1e3, 1e3), st.floats(1e-8, 1e3))
def test_what_is_written_is_the_value_and_its_error(value, error):
    written_value, written_error = map(float, with_error(value, error).split(" ± "))
    assert written_error == pytest.approx(error, rel=0.26)
    assert abs(written_value - value) <= 0.26 * error


@pytest.mark.parametrize(
    ("mean", "sem", "text"),
    [
        (1.234e-6, 3.1e-8, "0.00000123 ± 0.00000003"),
        (0.010412, 1.2e-5, "0.010412 ± 0.000012"),
        (2.5e-7, np.nan, "0.000000250 ± nan"),
        (0, 0, "0.000 ± 0.000"),
    ],
)
def test_an_efficiency_of_any_size_shows_its_digits(mean, sem, text):
    assert repr(fg.Efficiency(mean, sem, 1, np.zeros(2))) == f"Efficiency({text}, 2 walks)"
