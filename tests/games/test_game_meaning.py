"""A step means what it means in Python, or is refused with its line and what to write instead."""

import re
import textwrap
from functools import cache

import numpy as np
import psutil
import pytest
from scipy import stats

import foraging as fg
import plain
from foraging.games import mistakes
from foraging.games.compiling import compiler, guarding, replay

pytestmark = pytest.mark.slow
STATE = {
    "k": 2,
    "x": 0.5,
    "on": True,
    "a": np.array([1.0, 2.0]),
    "b": np.array([10.0, 20.0]),
    "whole": np.array([1, 2]),
    "m": [0, 0],
    "reals": [1.0, 2.0],
    "rows": [[1.0, 2.0], [5.0, 6.0]],
    "seen": [False, False],
    "marks": np.zeros((2, 2), bool),
}
BEFORE = """
import types
L, M, SMALL = [1, 2], np.array([[1, 2], [3, 4]]), np.array([200, 100], np.uint8)
P = {"rate": 0.5, "n": 3, "deep": {"weights": [1.0, 2.0]}, "f": lambda x: 2 * x}
COSTS = {0: 1, 2: 0.25}
settings = types.SimpleNamespace(weights=[1, 2])
def scaled(x, shift=1, *, by=3.0, also):
    return by * x + shift + also
def bump(values):
    values[0] += 0.5
def put(s, row):
    s.rows[0] = row
def rise(s):
    s.a = s.a + 1.0
"""
# numba compiles these as soon as they are defined, so only the test that calls them has them.
DECLARED = """
@njit("int64(float64)")
def floored(x):
    return x
@njit(["int64(int64)", "float64(float64)"])
def halved(x):
    return x / 2
@njit("float64(float64[:], int64)")
def picked(values, k):
    return values[0] * k
"""

# The cases of each list are compiled together, as the actions of one game. A list for each of the
# three ways to compile keeps them all under test.
MAKE_NO_ARRAYS = [
    "return 0, rng.integers(2, 5.0) + 10 * rng.integers(5.5) + rng.integers(low=-2.5, high=9)",
    "s.reals[0] += 0.5\ns.m[1] += 1\ns.m[0] = np.floor(s.x + 3)\nreturn 0, s.reals[0] * s.m[1]",
    "s.whole[0] += 0.5\nreturn 0, s.whole[0]",  # an array does drop the fraction
    "return 0, s.k ** -2 + 10 * 2 ** -s.k + 100 * pow(s.k, -1) + s.k**s.k",
    "return 0, scaled(s.x, also=1) + scaled(s.x, 2, by=5.0, also=0)",
    "return 0, COSTS[s.k] + COSTS[action] + COSTS.get(s.k + 1, 5.0) + (s.k in COSTS) + len(P)",
    "if action == 0:\n    d = 1\nelif action == 1:\n    d = -1\nreturn 0, d",
    "return 0, ~(s.a[0] > 5) + int(SMALL[1] + 100) + int(SMALL[0]) + int(SMALL[1])",
    "return 0, rng.uniform(*(1.0, 2.0)) + rng.exponential(scale=s.x) + rng.uniform()",
    "s.seen[s.k % 2] = not s.seen[0]\ns.k += 1\nreturn 0, s.seen[0] + 2 * sum(s.seen)",
]
ASSIGN_ARRAYS = [
    "s.a = M[:, 1]\nreturn 0, s.a.sum()",
    "s.a, s.b = s.b, s.a\nreturn 0, s.a[0] - 2 * s.b[0]",
    "old = s.a\nrise(s)\nreturn 0, (s.a - old).sum()",
    "if s.on:\n    s.b, s.on = s.a, False\ns.a[0] += 1\nreturn 0, s.b[0]",
    "s.a = s.a[::-1]\nreturn 0, s.a[0]",
    "s.a = (s.x, 3.0)\ns.reals = [s.x, s.a[1]]\nreturn 0, s.a[0] + s.reals[1]",
    "s.marks = ~s.marks\ns.seen = [s.x > 0, s.seen[0]]\nreturn 0, s.marks.sum() + s.seen[1]",
]
MAKE_ARRAYS = [
    "v = rng.normal(s.a, 1.0)\nreturn 0, (v[0] - v[1]) ** 2",
    "return 0, rng.normal(0.0, s.a).sum() + rng.normal(s.a, s.b, (3, 2)).sum()",
    "old = s.m[:]\nsame = s.m\ns.m[0] += 1\nreturn 0, old[0] + 10 * same[0]",
    "s.a += s.a[::-1]\ns.b -= s.a\nreturn 0, s.a[1]",
    "return 0, (L + L)[1] + 10 * (L * 2)[2] + 100 * len(2 * L[1:] + settings.weights)",
    "return 0, (np.array(L) + np.array(L))[1] + (np.asarray(s.reals) * 2)[0] + sum(L)",
    "return 0, (L + s.a)[1] + (1 in L) + rng.choice(L) + max(L)",
    "return 0, P['rate'] * P['n'] + P['deep']['weights'][1] + P['f'](s.x) + P.get('no', 7)",
    "return 0, np.clip(s.whole, 1.25, 1.5).sum() + s.whole.clip(1.25, 1.5).sum()",
    "v = s.a if s.on else s.a * 2\nw = s.reals if s.on else s.b\nv[0] += w[1]\nreturn 0, s.a[0]",
    "s.x = np.where(s.on, 1.5, 2.5)\nreturn 0, s.x",
    "s.marks[0] = ~s.marks[0]\ns.marks[1, 0] = s.x\nreturn 0, s.a[s.marks[0]].sum()",
]
# What one branch does with rows decides what another may do, so these are compiled one by one.
SHARE_NO_ROWS = [
    "for row in s.rows:\n    row[0] += 1\ns.rows[1] = [s.x, s.rows[0][0]]\nreturn 0, s.rows[1][1]",
    "s.rows[1] = s.rows[0]\ns.rows[0] = [s.rows[0][0] + 1, 0.0]\nreturn 0, s.rows[1][0]",
    "s.rows[1] = s.rows[0].copy()\ns.rows[0][0] += 1\nreturn 0, s.rows[1][0]",
    "row = s.rows[0][:]\ns.rows[0][:] = s.rows[1]\ns.rows[1][:] = row\nreturn 0, s.rows[1][0]",
]


@cache
def game_with(bodies, before=BEFORE):
    """A game with an action for each body. Each body sees the action 0."""
    branches = [
        f"if action == {k}:\n" + textwrap.indent(f"action = 0\n{body}\nreturn 0, 0", "    ")
        for k, body in enumerate(bodies)
    ]
    return plain.game_of("\n".join([*branches, "return 0, 0"]), STATE, before, len(bodies))


def as_actions(*lists):
    """For each case, the bodies of its game and its action there, and then its own parts."""
    for cases in lists:
        cases = [case if isinstance(case, tuple) else (case,) for case in cases]
        bodies = tuple(case[0] for case in cases)
        for action, case in enumerate(cases):
            yield pytest.param(bodies, action, *case, id=case[0])


def assert_as_in_python(game, action, body, before):
    truth = list(plain.in_python(body, STATE, before))
    plain.assert_same(plain.when_compiled(game, [action] * 3), truth)
    plain.assert_same(plain.in_a_player(game, [action] * 3), truth)
    replay.check(game)


@pytest.mark.parametrize(
    ("bodies", "action", "body"),
    [
        *as_actions(MAKE_NO_ARRAYS, ASSIGN_ARRAYS, MAKE_ARRAYS),
        *as_actions(*([body] for body in SHARE_NO_ROWS)),
    ],
)
def test_it_means_what_it_means_in_python(bodies, action, body):
    assert_as_in_python(game_with(bodies), action, body, BEFORE)


def test_the_three_lists_are_compiled_in_three_ways():
    lists = MAKE_NO_ARRAYS, ASSIGN_ARRAYS, MAKE_ARRAYS
    codes = [compiler.compiled(game_with(tuple(bodies))) for bodies in lists]
    ways = [(code.layout.is_record, code.rules.counts_references) for code in codes]
    assert ways == [(True, False), (False, True), (True, True)]


def test_a_helper_may_be_chosen_as_the_step_runs():
    before = "def up(x):\n    return x + 1\ndef twice(x):\n    return 2 * x"
    body = "s.on = not s.on\nchosen = up if s.on else twice\nreturn 0, chosen(s.x)"
    assert score(plain.game_of(body, STATE, before), steps=2) == (1 + 1.5) / 2


def test_a_helper_converts_to_its_declared_types():
    calls = "floored(2.5) + floored(x=s.x + 3) + halved(5) + halved(5.0) + picked(s.a, 2.5)"
    body = f"return 0, {calls}"
    assert_as_in_python(plain.game_of(body, STATE, DECLARED), 0, body, DECLARED)


# Python 3.14 has words of its own for each function.
OUT_OF_DOMAIN = r"(math domain error|expected a [^;]+, got \S+); keep the argument in range"

# The marked line is the one to quote. These run without the safety net, as a rare branch would.
STOP_WITHOUT_ARRAYS = [
    ("s.m[0] += 0.5  # <", r"would lose a fraction; start it as \[0.0"),
    ("bump(s.m)", r"lose a fraction(.|\n)*values\[0\] \+= 0.5"),
    ("s.on = s.k  # <", "began as a flag.*start it as 0"),
    ("s.on = s.k**70 > 0  # <", r"beyond 64 bits; use real numbers"),
    ("s.x = 2**62 * s.k  # <", "beyond 64 bits"),
    ("s.x = 2**63 - 1 + s.k  # <", "beyond 64 bits"),
    ("s.x = -(2**63) - s.k  # <", "beyond 64 bits"),
    ("s.x = s.k << 62  # <", "beyond 64 bits"),
    ("s.x = s.k ** (1 - s.k)  # <", r"write float\(k\) \*\* n"),
    ("s.x = int(1e30 * s.x)  # <", "too large for a whole number"),
    ("s.whole[0] = s.x * np.nan  # <", "not a number"),
    ("s.x = SMALL[0] + SMALL[1]  # <", r"use int\(x\)"),
    ("s.x = (s.a[0] > 0) + (s.a[1] > 0)  # <", r"write int\(a\) \+ int\(b\)"),
    ("s.x = math.sqrt(-s.x)  # <", OUT_OF_DOMAIN),
    ("s.x = math.acos(4 * s.x)  # <", OUT_OF_DOMAIN),
    ("s.x = math.exp(2000 * s.x)  # <", "math range error"),
    ("s.on = abs((-s.x) ** 0.5) > 0  # <", "no finite real value"),
    ("s.x = s.a[0] / (s.k - 2)  # <", "check the divisor"),
    ("s.x = rng.exponential(-1.0)  # <", "scale < 0"),
    ("s.x = rng.normal(0, -s.x)  # <", "scale < 0"),
    ("s.x = rng.uniform(2.0)  # <", "high - low"),
    ("s.x = rng.triangular(0.0, 2.0, 1.0)  # <", "mode > right"),
    ("s.seen[0] = s.k  # <", "began as a flag"),
    ("if s.k > 5:\n    d = 1\ns.x = d  # <", "give the name a value on every path"),
    ("for i in range(s.k - 2):\n    pass\ns.x = i  # <", "UnboundLocalError"),
]
STOP_IN_AN_ASSIGNMENT = [
    ("s.a = np.ones(3)  # <", r"shape \(2,\), and cannot take \(3,\).*s.a\[:\]"),
    ("s.a = np.ones(1)  # <", "cannot take"),
]
STOP_AMONG_ARRAYS = [
    ("s.m[:] = s.a / 4  # <", "would lose a fraction"),
    ("own = [0, 0]\nown[0] += s.x  # <", "would lose a fraction"),
    ("own = [0]\nown += [s.x]  # <", "would lose a fraction"),
    ("s.a += np.ones(3)  # <", "broadcast"),
    ("s.x = s.a[np.ones(1, np.bool_)].sum()  # <", "IndexError"),
    ("s.x = M[:, np.ones(1, np.bool_)].sum()  # <", "IndexError"),
    ("s.x = sum([2**62, 2**62, s.k])  # <", "beyond 64 bits"),
    ("s.x = sorted([1, 2], key=lambda n: n << 62)[0]  # <", "beyond 64 bits"),
    ("s.x = (s.whole**-1).sum()  # <", "negative"),
    ("s.x = rng.normal(0, -s.a)[0]  # <", "scale < 0"),
]
DO_NOT_COMPILE = [
    ("s.reals += [1.0, 2.0]  # <", "np.array"),
    ("s.a = 0.0  # <", r"write s.a\[:\] ="),
    ("s.whole = s.a  # <", "began whole"),
    ("s.x = s.a  # <", "start it as an array"),
    ("s.whole += 0.5  # <", "start it with real ones"),
    ("s.on = ~s.on  # <", "write `not`"),
    ("s.x = (s.m + s.m)[1]  # <", r"np.array\(\[...\]\)"),
    ("s.x = (s.reals * 2)[1]  # <", "one thing for a list"),
    ("s.on = np.any(L == 1)  # <", "one thing for a list"),
    ("L[0] = 5  # <", "a global is frozen"),
    ("row = M[0]\nrow += 1  # <", "a global is frozen"),
    ("s.x = rng.poisson(s.a)[0]  # <", "give this draw single numbers"),
    ("s.x = rng.integers(0, 2, 3)[0]  # <", "draw in a loop"),
    ("s.x = rng.vonmises(0.0, 1.0)  # <", r"draw `a = rng.uniform\(-np.pi, np.pi\)` in a loop"),
    ("s.x = math.dist(s.a, s.b)  # <", r"'dist' of math\); write math.hypot\(x1 - x2"),
    ("row = [s.x, 1.0]\ns.rows[0] = row  # <\nrow[0] = 9.0", "rows of a list of lists"),
    ("row = [s.x, 1.0]\nput(s, row)\nrow[0] = 9.0  # <", "rows of a list of lists"),
    ("s.x = np.linalg.norm(M * 1.0, axis=1)[0]  # <", r"write np.sqrt\(\(d\*\*2\).sum\(axis=1\)\)"),
    ("s.x = sum(v for v in L)  # <", "write a loop"),
    ("s.x = s.a[s.x]  # <", r"write int\(k\)"),
    ("s.x = (1, 2.5)[s.k - 1]  # <", "give a tuple's items one kind"),
    ("for v in (1, s.x):  # <\n    s.x += v", "give a tuple's items one kind"),
    ("s.m.append(1)  # <", "has a fixed length"),
    ("s.x = P['rat']  # <", "by its keys"),
    ("s.x = math.factorial(s.k)  # <", "plain numbers, arrays and loops"),
]


compile_once = cache(compiler.compile_step)  # each failure asks for code that tells its line


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize(
    ("bodies", "action", "body", "message"),
    [
        *as_actions(STOP_WITHOUT_ARRAYS, STOP_IN_AN_ASSIGNMENT, STOP_AMONG_ARRAYS),
        *as_actions(*([case] for case in DO_NOT_COMPILE)),
    ],
)
def test_it_is_refused_with_its_line_and_a_way_out(bodies, action, body, message, monkeypatch):
    monkeypatch.setattr(compiler, "compile_step", compile_once)
    with pytest.raises(fg.GameError, match=message) as caught:
        list(plain.when_compiled(game_with(bodies), [action] * 3))
    marked = [line.strip() for line in body.splitlines() if "# <" in line]
    assert str(caught.value).count("# <") == len(marked)
    assert all(line in str(caught.value) for line in marked)


SHARED_ROWS = [
    "row = s.rows[0]; s.rows[0] = s.rows[1]; s.rows[1] = row\nreturn 0, s.rows[1][0]",
    "s.rows[0], s.rows[1] = s.rows[1], s.rows[0]\nreturn 0, s.rows[1][0]",
    "row = s.rows[0]\ns.rows[0] = [7.0, 8.0]\nreturn 0, row[0]",
    "for row in s.rows:\n    s.rows[0] = [7.0, 8.0]\n    s.x += row[0]\nreturn 0, s.x",
    "s.rows[0] = s.rows[1]\ns.rows[0][0] += 1\nreturn 0, s.rows[1][0]",
    "s.rows[0] = s.reals\ns.reals[0] += 1\nreturn 0, s.rows[0][0]",
    "s.rows[1:] = s.rows[:-1]\nbump(s.rows[0])\nreturn 0, s.rows[1][0]",
    "old = s.rows.copy()\ns.rows[0][0] += 1\nreturn 0, old[0][0]",
    "for row in s.rows[1:]:\n    row[0] += 1\nreturn 0, s.rows[1][0]",
    "s.reals = s.rows[0]\ns.rows[0] = [7.0, 8.0]\nreturn 0, s.reals[0]",
]


@pytest.mark.parametrize("body", SHARED_ROWS)
def test_a_row_that_python_would_share_is_refused_and_a_player_is_never_wrong(body):
    game = plain.game_of(body, STATE, BEFORE)
    with pytest.raises(fg.GameError, match=r"rows of a list of lists.*np.array(.|\n)*s\.rows"):
        list(plain.when_compiled(game))
    try:
        played = list(plain.in_a_player(game))
    except fg.GameError as error:
        assert "rows of a list of lists" in str(error)
    else:
        plain.assert_same(played, plain.in_python(body, STATE, BEFORE))


def test_the_safety_net_sees_a_row_that_a_helper_replaces():
    before = "def renew(s):\n    s.rows[0] = [7.0, 8.0]"
    game = plain.game_of("row = s.rows[0]\nrenew(s)\nreturn 0, row[0]", STATE, before)
    assert fg.Player(game).step(0) == (0, 1)
    with pytest.raises(fg.GameError, match="the reward is 1. in Python, but 7. when compiled"):
        score(game)


def test_the_advice_on_von_mises_gives_that_law():
    draw, accept, result = re.findall("`(.*?)`", mistakes.ADVICE["vonmises"])
    body = f"while True:\n    {draw}\n    if {accept}:\n        return 0, {result}"
    angles = fg.efficiency(plain.game_of(body, {}, "mu, kappa = 0.5, 3"), [[1]], 5000, 1).finds
    assert stats.kstest(angles, stats.vonmises(3.0, 0.5).cdf).pvalue > 0.001


@pytest.fixture(scope="module")
def gambler():
    """A game with an action for each distribution, which draws with the parameters in `s.p`."""
    body = ""
    for action, (name, parameters) in enumerate(guarding.PARAMETERS.items()):
        values = ", ".join(f"s.p[{k}]" for k in range(len(parameters)))
        values = values.replace("s.p[0]", "int(s.p[0])") if name == "binomial" else values
        body += f"if action == {action}:\n    return 0, rng.{name}({values})\n"
    actions = len(guarding.PARAMETERS)
    return plain.game_of(f"{body}return 0, 0", {"p": np.zeros(3)}, actions=actions)


@pytest.mark.parametrize(("action", "name"), list(enumerate(guarding.PARAMETERS)))
def test_a_distribution_takes_the_parameters_that_numpy_takes(gambler, action, name):
    code, verdicts = compiler.compiled(gambler), set()
    count = len(guarding.PARAMETERS[name])
    for given in np.random.default_rng(0).choice([-1, 0, 0.5, 1, 2], (40, count)):
        game, answers = gambler.with_state(p=np.resize(given, 3)), []
        for player in (replay.Stepper(game, code, plain.STREAM), fg.Player(game)):
            try:
                answers.append(player.step(action)[1])
            except ValueError:
                answers.append(None)
        assert answers[0] == pytest.approx(answers[1]), given
        verdicts.add(answers[0] is None)
    assert verdicts == {True, False}


def score(game, steps=3):
    return fg.efficiency(game, [[1]], 2, steps).mean


@pytest.mark.parametrize("line", ["s.reals += s.reals", "s.reals *= 2"])
def test_a_list_that_python_would_make_longer_gives_a_warning(line):
    game = plain.game_of(f"{line}\nreturn 0, s.reals[1]", STATE, BEFORE)
    for play in (lambda: score(game, 1), lambda: fg.Player(game).step(0)[1]):
        with pytest.warns(UserWarning, match="works on each number"):
            assert play() == 4


def test_a_rare_branch_is_refused_when_a_walk_reaches_it():
    body = "s.k += 1\nif s.k == 5000:\n    return 0, s.k**7 > 0  # <\nreturn 0, True"
    game = plain.game_of(body, {"k": 0})
    assert score(game, 4000) == 1
    with pytest.raises(fg.GameError, match=r"beyond 64 bits(.|\n)*# <"):
        score(game, 6000)


def test_each_episode_starts_from_the_first_arrays():
    game = plain.game_of("s.b = s.a\ns.a[0] += 1\nreturn 0, s.b[0]", STATE)
    assert fg.efficiency(game, [[1]], 3, 2).finds.tolist() == [5, 5, 5]
    assert fg.train(game, fg.Agent(initial_h=(1,)), 2, 2).h[0, 0] > 1


def test_other_first_values_keep_the_kind_of_their_field():
    game = plain.game_of("s.a[0] += 0.5\ns.k += 1\nreturn 0, s.a[0] + s.k", STATE)
    other = game.with_state(a=[1, 2], k=True)
    assert score(other, 1) == fg.Player(other).step(0)[1] == 3.5


def test_a_list_is_an_array_where_python_gives_it_no_meaning():
    body = "s.reals *= 2.0\ns.reals[:] = s.reals - 1\nreturn 0, (L * 0.5).sum() + s.reals.max()"
    game = plain.game_of(body, STATE, BEFORE)
    assert score(game, 1) == 4.5
    assert (game.state["reals"] * 2).tolist() == [2, 4]


@pytest.mark.parametrize("gap", [1e-10, 2.0**-50])
def test_constants_that_differ_in_a_late_digit_get_their_own_code(gap):
    games = [plain.game_of("return 0, C - 1", {}, f"C = {c!r}") for c in (1.0, 1 + gap)]
    assert [score(game) for game in games] == [0, pytest.approx(gap, rel=1e-5, abs=0)]


def test_the_safety_net_names_the_field_and_the_step():
    # No check knows that numba rounds this tie the other way.
    body = "s.k += 1\nif s.k == 7:\n    s.x = round(s.y, 2)  # <\nreturn 0, 0"
    message = r"at step 7 \(action 0\), s.x is 2.67 in Python, but 2.68 when compiled(.|\n)*# <"
    with pytest.raises(fg.GameError, match=message):
        score(plain.game_of(body, {"k": 0, "x": 0.0, "y": 2.675}))


def test_the_safety_net_allows_rounding_and_prints_nothing(capsys):
    body = "print(1)\ns.x = 4 * np.sin(np.pi * s.x) ** 2 * F[0] * 0.7\nreturn 0, s.x"
    assert score(plain.game_of(body, {"x": 0.3}, "F = np.array([0.35], np.float32)")) > 0
    assert capsys.readouterr().out == "1\n" * 6


def test_the_safety_net_leaves_alone_what_the_policy_never_does():
    game = plain.game_of("return 5 * action, 1 / (1 - action)", {}, actions=2)
    assert fg.efficiency(game, [[1, 0]], 2, 3).mean == 1


def test_memory_does_not_grow_with_the_steps():
    for end in (0, 1):  # the second game reuses the first one's compiled sort
        game = plain.game_of(f"return 0, np.argsort(s.a)[{end}]", STATE)
        score(game)
        before = psutil.Process().memory_info().rss
        assert fg.efficiency(game, [[1]], 100, 10_000).mean == end
        assert psutil.Process().memory_info().rss - before < 20e6


def test_a_step_that_makes_no_arrays_counts_no_references():
    game = plain.game_of("s.a += s.b\nreturn 0, s.a.sum() + rng.choice(L)", STATE, BEFORE)
    assert not compiler.compiled(game).rules.options["_nrt"]
