"""A study never gives a game the stored result of another."""

import pickle
import subprocess
import sys

import pytest

import foraging as fg
import plain

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]


@pytest.fixture
def study(tmp_path):
    return fg.Study(tmp_path, walks=2, steps=3, agents=1, episodes=1, agent=fg.Agent(0, 0, (1,)))


def score(study, game):
    return float(study.scores((game, [[1]]))[0].efficiency)


def test_the_eleventh_digit_gets_a_result_of_its_own(study):
    body = "return 0, (C - 1) * 1e11 + (s.x - 1) * 1e12"
    first, second = (plain.game_of(body, {"x": 1.0}, f"C = {c}") for c in (1.0, 1 + 2e-11))
    games = [second, first, first.with_state(x=1 + 2e-11), second]
    assert [score(study, game) for game in games] == pytest.approx([2, 0, 20, 2], abs=1e-3)
    assert len(fg.catalogue(study.folder)) == 3


@pytest.mark.parametrize("edit", ["C = 2", "def step(s, action, rng): return 0, 5"])
def test_every_use_of_an_outdated_game_warns(study, edit):
    names = plain.cell("return 0, C", "C = 1")
    game = fg.Game(names["step"], 1, 1, {})
    uses = [lambda: score(study, game), lambda: study.learning(game), lambda: fg.Player(game)]
    for use in uses:
        use()
    exec(edit, names)
    for use in uses:
        with pytest.warns(UserWarning, match="changed since this Game was made"):
            use()


def test_a_game_that_reads_a_namespace_goes_to_another_process():
    before = "import types\nP = types.SimpleNamespace(rate=3, deep=types.SimpleNamespace(x=0.5))"
    game = plain.game_of("return 0, P.rate + P.deep.x", {}, before)
    code = "import pickle, sys, foraging as fg\n"
    code += "print(fg.efficiency(pickle.load(sys.stdin.buffer), [[1]], 2, 2).mean)"
    said = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(game))
    assert float(said) == 3.5
