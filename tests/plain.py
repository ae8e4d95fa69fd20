"""Games made from a text, and what plain Python makes of the same text, with no code of ours."""

import copy
import itertools
import linecache
import textwrap
from types import SimpleNamespace

import numpy as np

import foraging as fg
from foraging.games.compiling import compiler, replay
from foraging.games.rng import Rng, streams

IMPORTS = "import math\nimport numpy as np\nfrom numba import njit\nimport foraging as fg\n"
STREAM = streams(1, 0, "walks")[0]
_cells = itertools.count()


def cell(body, before=""):
    """The names that a notebook's cell defines, whose `step` has this body."""
    source = f"{IMPORTS}{before}\ndef step(s, action, rng):\n{textwrap.indent(body, '    ')}\n"
    name, names = f"<cell {next(_cells)}>", {"__name__": "__main__"}
    linecache.cache[name] = len(source), None, source.splitlines(True), name
    exec(compile(source, name, "exec"), names)
    return names


def game_of(body, state, before="", actions=1):
    return fg.Game(cell(body, before)["step"], 1, actions, state)


def in_python(body, state, before="", actions=(0, 0, 0)):
    """The reward and the fields after each step."""
    step, s, rng = (
        cell(body, before)["step"],
        SimpleNamespace(**copy.deepcopy(state)),
        Rng.at(STREAM),
    )
    for action in actions:
        yield step(s, action, rng)[1], copy.deepcopy(vars(s))


def when_compiled(game, actions=(0, 0, 0)):
    """The same from the machine code alone, with no safety net."""
    code = compiler.compiled(game)
    stepper = replay.Stepper(game, code, STREAM)
    for action in actions:
        try:
            reward = stepper.step(action)[1]
        except Exception as error:
            raise replay.failure(game, STREAM, np.array(actions), error) from None
        yield (
            reward,
            copy.deepcopy({n: np.array(v) for n, v in code.layout.read(stepper.s).items()}),
        )


def in_a_player(game, actions=(0, 0, 0)):
    player = fg.Player(game)
    for action in actions:
        yield player.step(action)[1], copy.deepcopy(vars(player.state))


def assert_same(ours, plain):
    for (reward, fields), (true_reward, true_fields) in zip(ours, plain, strict=True):
        np.testing.assert_allclose(reward, float(true_reward), rtol=1e-9, atol=1e-12)
        for name, value in true_fields.items():
            assert np.shape(fields[name]) == np.shape(value)
            np.testing.assert_allclose(fields[name], value, rtol=1e-9, atol=1e-12, err_msg=name)
