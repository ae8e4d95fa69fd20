"""A study never gives a game the stored result of another, or a doubtful one in silence."""

import pickle
import subprocess
import sys

import pytest
import xarray as xr

import foraging as fg
import plain
from foraging.studies import store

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


def store_as_version_0_2(study, game, efficiency):
    """Store a made-up result with the name and the attributes that 0.2 gave it."""

    def score(**_):
        return xr.Dataset({"efficiency": efficiency, "efficiency_sem": 0.0})

    policy = game.checked_policy([[1]])
    task = store.Task(score, world=game, policy=policy, walks=2, steps=3, seed=0)
    task.name, task.parameters = list(task.labels().items())[-1]
    result = task.compute()
    del result.attrs["revision"]
    store.save(study.folder, task, result)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return 0, s.k ** -2", r"another meaning:\n.*\n.*s.k \*\* -2"),
        ("return 0, rng.integers(2, 5.0)", "another meaning"),
        ("return 0, rng.normal(s.m, 1.0)[0]", "another meaning"),
        ("return 0, rng.exponential(-1.0 * s.k)", "now refused"),
    ],
)
def test_an_earlier_result_that_may_be_wrong_opens_with_a_warning(study, body, reason):
    game = plain.game_of(body, {"k": 2, "m": [0.0, 0.0]})
    store_as_version_0_2(study, game, 7.0)
    with pytest.warns(UserWarning, match=f"may be wrong.*{reason}"):
        assert score(study, game) == 7


def test_a_sound_earlier_result_opens_in_silence(study):
    game = plain.game_of("return 0, s.m[0] + rng.normal() + rng.integers(3)", {"m": [0.0, 0.0]})
    store_as_version_0_2(study, game, 7.0)
    assert game.fine_print() and score(study, game) == 7
