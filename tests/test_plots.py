import io
import subprocess
import sys
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import foraging as fg
from example_games import LINE, PLANE


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def test_importing_the_package_does_not_load_matplotlib():
    code = "import sys, foraging; assert not {'matplotlib', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("what", "heights"), [("lengths", [0.8, 0.05, 0.15]), ("turn", [0.8, 0.25, 1])]
)
def test_a_few_lengths_are_dots_on_stems(ax, what, heights):
    assert fg.Policy.from_step_lengths({3: 0.8, 4: 0.05, 400: 0.15}).plot(ax, what) is ax
    (dots,) = ax.lines
    np.testing.assert_allclose(dots.get_xydata().T, [[3, 4, 400], heights])
    assert dots.get_linestyle() == "None" and len(ax.collections[0].get_segments()) == 3
    assert ax.get_ylim()[0] > 1e-3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("what", ["turn", "lengths", "survival"])
@pytest.mark.parametrize("turn", [0, 0.5, 1])
def test_any_policy_can_be_drawn(ax, what, turn):
    fg.Policy.constant(turn).plot(ax, what).figure.canvas.draw()
    assert 0 < ax.get_ylim()[0] < 1 < ax.get_ylim()[1]


def test_a_walk_has_a_key(ax):
    walk = fg.trajectory(fg.World(3, size=30), fg.Policy.levy(1), 300)
    assert walk.plot(ax).get_legend_handles_labels()[1] == ["Path", "Target", "Find"]
    assert len(ax.lines[1].get_xdata()) == walk.found.sum() > 0 and ax.get_xlim() == (0, 30)


def test_a_learning_curve_shows_the_scores(ax):
    world = fg.World(3)
    curve = fg.train(world, episodes=20, checkpoints=[0, 5]).curve(world, walks=50)
    np.testing.assert_array_equal(curve.plot(ax).lines[0].get_xydata().T, [[0, 5, 20], curve.mean])


@pytest.mark.parametrize(
    "make",
    [
        lambda: fg.Policy.levy(1).plot,
        lambda: fg.Policy.from_step_lengths({3: 0.8, 400: 0.2}).plot,
        lambda: partial(fg.Policy.levy(1).plot, what="survival"),
        lambda: fg.trajectory(fg.World(3, size=30), fg.Policy.levy(1), 50).plot,
        lambda: fg.LearningCurve(np.arange(2), np.ones((1, 2)), np.ones((1, 2))).plot,
        lambda: fg.trajectory(LINE, np.full((2000, 2), 0.5), 50).plot,
        lambda: fg.trajectory(PLANE, PLANE.table(fg.Policy.levy(1)), 50).plot,
    ],
)
def test_short_names_draw_what_long_ones_do(make):
    def pixels(**look):
        figure = Figure((2, 2))
        make()(figure.subplots(), **look)
        figure.savefig(buffer := io.BytesIO(), format="raw")
        return buffer.getvalue()

    long = pixels(linewidth=3, color="red", markersize=9, linestyle="--")
    assert pixels(lw=3, c="red", ms=9, ls="--") == long != pixels()
