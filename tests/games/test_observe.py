"""`observe` against `efficiency` and plain Python, and the docs' recipes against known laws."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import foraging as fg
import plain
from example_games import LINE, PLANE
from helpers import ROOT

pytestmark = pytest.mark.slow
TURNING = np.tile([0.8, 0.2], (2001, 1))
SMALL = PLANE.in_world(fg.World(1, 10, 20))


@given(st.integers(1, 200), st.integers(1, 200), st.integers(0, 99))
def test_it_sees_the_walks_of_efficiency_and_of_trajectory(steps, every, seed):
    every = min(every, steps)
    seen = fg.observe(SMALL, TURNING, ["x", "counter"], 3, steps, seed, every)
    assert np.array_equal(
        seen.reward.sum("step"), fg.efficiency(SMALL, TURNING, 3, steps, seed).finds
    )
    assert list(seen.step) == sorted({*range(every, steps, every), steps})
    walk, first = fg.trajectory(SMALL, TURNING, steps, seed), seen.sel(walk=0)
    assert np.array_equal(first.counter, walk.states["counter"][seen.step])
    np.testing.assert_allclose(first.x, walk.states["x"][seen.step])
    assert np.array_equal(first.reward.cumsum(), walk.rewards.cumsum()[seen.step - 1])


def test_walks_in_several_batches_do_not_depend_on_the_workers():
    table = TURNING[:2000]
    one, two = (fg.observe(LINE, table, "x", 9, 10**6, every=10**5, workers=n) for n in (1, 2))
    assert one.identical(two) and len(np.unique(one.x)) > 9
    assert np.array_equal(one.reward.sum("step"), fg.efficiency(LINE, table, 9, 10**6).finds)


@pytest.mark.filterwarnings("ignore:This runs as plain Python")
@pytest.mark.parametrize("line", ["s.a[1, 2] += 1", "s.a = s.a + 1"])
def test_fields_keep_their_kinds_and_shapes(line):
    state = {"a": np.zeros((2, 3), int), "on": False, "flags": [False, False]}
    game = plain.game_of(f"{line}\ns.on = s.flags[1] = not s.on\nreturn 0, 0", state)
    seen = fg.observe(game, [[1]], state, 2, 3).sel(walk=1)
    assert seen.a.dims == ("step", "a_axis0", "a_axis1") and seen.a.dtype == int
    assert seen.a[:, 1, 2].values.tolist() == [1, 2, 3]
    assert seen.on.dtype == seen.flags.dtype == bool
    assert seen.on.values.tolist() == seen.flags[:, 1].values.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fields": "clok"}, "Did you mean 'clock'"),
        ({"fields": ["reward"]}, "other than reward"),
        ({"walks": 10**7, "steps": 10**7}, "walks × steps / every must be small enough to fit"),
        ({"every": 11}, "every must be a whole number from 1 to 10"),
        ({"table": np.ones((2, 2))}, r"\(2000, 2\) array"),
        ({"game": fg.World(3)}, "must be a foraging.Game"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    good = {"game": LINE, "table": TURNING[:2000], "fields": [], "walks": 2, "steps": 10}
    with pytest.raises(ValueError, match=message):
        fg.observe(**good | changes)


def test_a_mistake_in_the_step_is_placed():
    game = plain.game_of("s.n += 1\nreturn s.n // 900, 0  # <", {"n": 0})
    with pytest.raises(fg.GameError, match=r"percept must be from 0 to 0(.|\n)*# <"):
        fg.observe(game, [[1]], "n", 2, 1000)


@pytest.fixture(scope="module")
def recipes():
    """The names that the docs' own example defines."""
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/games.md").read_text(), re.S)
    (example,) = (text for text in examples if "fg.observe(" in text)
    return plain.cell("pass", example)


def test_the_times_between_finds_are_geometric(recipes):
    counts = np.bincount(np.minimum(recipes["between"], 20))[1:]
    law = stats.geom(0.2)
    expected = np.r_[law.pmf(np.arange(1, 20)), law.sf(19)] * counts.sum()
    assert counts.sum() > 10**5 and stats.chisquare(counts, expected).pvalue > 0.001


def test_the_first_passage_follows_the_reflection_principle(recipes):
    passage = recipes["passage"]
    for n in (10, 30, 100, 1000):
        heads = (n + 10) // 2  # which end the walk at 10
        law = stats.binom.sf(heads - 1, n, 0.5) + stats.binom.sf(heads, n, 0.5)
        assert stats.binomtest(int((passage <= n).sum()), len(passage), law).pvalue > 0.001
    assert passage.min() >= 10 and passage.isnull().any() and not (passage % 2 == 1).any()


def test_the_mean_squared_displacement_is_the_number_of_steps(recipes):
    msd, walks = recipes["msd"], recipes["seen"].sizes["walk"]
    assert msd.sel(step=1) == 1
    assert np.all(abs(msd / msd.step - 1) < 4 * np.sqrt(2 / walks))
