"""Parameters as people write them in a cell, or type them after PARAMS=."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foraging.commands import figures, notebook_files
from foraging.jupyter.parameters import assigned, coerce
from helpers import write_notebook


@pytest.mark.parametrize(
    "source",
    [
        "a: str = 'x'\nb: list[int] = [-1, 8]",
        "a, b = 'x', [-1, 8]",
        "(a, *b) = 'x', -1, 8",
        "a = 'x'; b = [-1, 2**3]",
        "%matplotlib inline\n'''About.'''\nc: int\na = 'y'\na = ('x')\nb = [\n-1,  # low\n8]",
    ],
)
def test_every_ordinary_assignment_is_read(source):
    assert assigned(source) == {"a": "x", "b": [-1, 8]}


def test_chained_assignments_are_read():
    assert assigned("a = b = 1e-5") == {"a": 1e-5, "b": 1e-5}


@pytest.mark.parametrize(
    "source", ["a = f(1)", "b = 1\na = b", "a += 1", "if 1:\n a = 2", "a = 9**9**9", "a, b = 1"]
)
def test_anything_else_is_refused_by_name(source, tmp_path):
    write_notebook(tmp_path, "99_mine", source)
    with pytest.raises(ValueError, match="^a.* must be a plain literal"):
        notebook_files.defaults(tmp_path / "notebooks/99_mine.ipynb")


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=4), st.floats(1e-9, 1))
def test_parameters_survive_being_typed(cutoffs, damping):
    typed = figures.parse_settings(f"cutoffs={cutoffs} damping={damping!r}".split())
    expected = {"cutoffs": cutoffs, "damping": damping}
    assert coerce(typed, {"cutoffs": [1], "damping": 0.1}) == expected


def test_a_value_may_stand_in_quotes():
    typed = """a='my file.csv' b="" c=it's d='x','y' e="it's" """
    values = {"a": "my file.csv", "b": "", "c": "it's", "d": "'x','y'", "e": "it's"}
    assert figures.parse_settings([typed]) == values


@pytest.mark.parametrize(
    "typed", ["2,3", "[2, 3]", "(2, 3)", " [2.0,3] ", ["2", "3e0"], range(2, 4), np.array([2, 3])]
)
def test_lists_may_be_given_in_several_ways(typed):
    assert coerce({"cutoffs": typed}, {"cutoffs": (1,)}) == {"cutoffs": [2, 3]}


def test_seeds_and_flags_get_their_kinds():
    defaults = {"seed": 0, "preview": False}
    assert repr(coerce({"seed": "1e3", "preview": "true"}, defaults)) == repr(
        {"seed": 1000, "preview": True}
    )
    for bad in ({"seed": 1.5}, {"preview": "maybe"}):
        with pytest.raises(ValueError, match=min(bad)):
            coerce(bad, defaults)
