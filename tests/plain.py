"""Games made from a text, and what plain Python makes of the same text, with no code of ours."""

import copy
import itertools
import linecache
import textwrap
from types import SimpleNamespace

import numpy as np

import foraging as fg
from foraging.games.compiling import compiler
from foraging.games.compiling.versions import Draws
from foraging.games.rng import Rng, streams
from foraging.games.state import values_of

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
        Rng(STREAM),
    )
    for action in actions:
        yield step(s, action, rng)[1], copy.deepcopy(vars(s))


def machine_code(game):
    """Raises NotCompiled if there is none."""
    rng = Rng()
    return compiler.compiled(game.program, game.fields, (0, Draws(rng.words, rng)))


def when_compiled(game, actions=(0, 0, 0)):
    """The same from the machine code alone, with no safety net and no Python to fall back on."""
    step, s, rng = machine_code(game), compiler.new_record(game.fields), Rng(STREAM)
    for action in actions:
        yield step(s, action, Draws(rng.words, rng))[1], values_of(s, game.fields)


def observed(game, action=0, steps=3):
    """The same from the loops, whichever way they run the step."""
    seen = fg.observe(game, np.eye(game.actions)[[action]], list(game.state), 1, steps).isel(walk=0)
    for k in range(steps):
        yield seen.reward.values[k], {name: seen[name].values[k] for name in game.state}


def in_a_player(game, actions=(0, 0, 0)):
    player = fg.Player(game)
    for action in actions:
        yield player.step(action)[1], copy.deepcopy(vars(player.state))


def assert_same(ours, plain):
    for (reward, fields), (true_reward, true_fields) in zip(ours, plain, strict=True):
        np.testing.assert_allclose(reward, float(true_reward), rtol=1e-9, atol=1e-12)
        for name, value in true_fields.items():
            assert np.shape(fields[name]) == np.shape(value)
            true = np.asarray(value, float)
            np.testing.assert_allclose(fields[name], true, rtol=1e-9, atol=1e-12, err_msg=name)
