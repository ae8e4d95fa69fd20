"""A step means what it means in Python, compiled or not, or is refused with its line."""

import textwrap
import warnings
from functools import cache

import numpy as np
import psutil
import pytest

import foraging as fg
import plain
from foraging.games.compiling import allowed, compiler, replay
from foraging.games.compiling.checks import Unsure
from foraging.games.rng import Rng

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
import bisect, types
from scipy import special
L, M, SMALL = [1, 2], np.array([[1, 2], [3, 4]]), np.array([200, 100], np.uint8)
P = {"rate": 0.5, "n": 3, "deep": {"weights": [1.0, 2.0]}, "f": lambda x: 2 * x}
COSTS, WAYS, GROUP = {0: 1, 2: 0.25}, [(1, 0), (0, -1)], {2, 5}
settings = types.SimpleNamespace(weights=[1, 2])
def scaled(x, shift=1, *, by=3.0, also):
    return by * x + shift + also
def shifted(x, by=2):
    return x + by
def factorial(n):
    return n * factorial(n - 1) if n else 1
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

# The cases of each of these two lists are compiled together, as the actions of one game.
MAKE_NO_ARRAYS = [
    "return 0, rng.integers(2, 5.0) + 10 * rng.integers(5.5) + rng.integers(low=-2.5, high=9)",
    "s.reals[0] += 0.5\ns.m[1] += 1\ns.m[0] = np.floor(s.x + 3)\nreturn 0, s.reals[0] * s.m[1]",
    "return 0, s.k ** -2 + 10 * 2 ** -s.k + 100 * pow(s.k, -1) + s.k**s.k",
    "return 0, float(s.k == 2) + int(s.on) + abs(-s.k) + round(s.x + 2) + math.floor(-s.x) + -s.x",
    "return 0, COSTS[s.k] + P['rate'] * P['n'] + P['deep']['weights'][1] + P['f'](s.x)",
    "dx, dy = WAYS[s.k - 1]\nreturn 0, dx + 10 * dy + settings.weights[-1] + M[1, 0] + M[0][1]",
    "s.seen[s.k % 2] = not s.seen[0]\ns.marks[1, 0] = 1\nreturn 0, s.seen[0] ^ s.on",
    "return 0, min(np.nan, s.x) != s.x and max(s.x, np.nan, 0.0) == s.x and s.k in [1, 2]",
    "s.k, s.whole[s.k - 2] = s.k, -7 // s.k + -7 % s.k + (s.k << 3) + (-9 >> 1) + (s.k & 3)",
    "for i in range(5):\n    if i == 1:\n        continue\n    s.x += i\n    i = 9\nreturn 0, s.x",
    "if s.on:\n    d = 1\nelse:\n    return 0, 0\nassert d\nreturn 0, shifted(shifted(d), by=5)",
    "s.a[rng.integers(2)] += rng.random()\ns.a.flat[1] *= 2\nreturn 0, s.a[-1]",
    "s.a += s.b\ns.b *= 0.5\nreturn 0, s.a.sum() + max(s.reals) + rng.choice(L, p=[0.3, 0.7])",
    "for n, v in enumerate(s.reals):\n    s.x += n * v\nreturn 0, rng.exponential(scale=s.x)",
    "s.x += 0.5 * (s.k % 2)\ns.k += 1\nreturn 0, math.exp(s.x) + np.exp(-s.x) + math.exp(s.k)",
]
MAKE_ARRAYS = [
    "s.a += s.a[::-1]\ns.b -= s.a\nreturn 0, s.a[1]",
    "q = np.ones((2, 2))\nq[:, 1] *= s.a\nq[:, 0] += 1\nreturn 0, q[1, 1] + 10 * q[1, 0]",
    "s.a[:] = s.b - 1 / (1 + np.exp(-s.a)) ** 2\nreturn 0, np.linalg.norm(s.a) + s.a.argmax()",
    "s.b[1:] = s.b[:-1]\ns.a[:] = s.a[::-1]\nreturn 0, np.dot(s.a, s.b) + (s.a > 1).sum()",
    "v = s.a\nw = v.copy()\nv += rng.normal(0, 2, 2)\nreturn 0, w[0] + rng.uniform(size=3)[2]",
    "q = np.zeros((2, 2))\nq[1] = s.a\nq[0] += np.array([s.x, 1])\nreturn 0, q.sum(axis=0)[0]",
]
# These are not on the list, or meet a value that only Python can handle.
RUN_AS_PYTHON = [
    "return 0, scaled(s.x, also=1) + scaled(s.x, 2, by=5.0, also=0)",
    "return 0, COSTS[s.k] + COSTS[action] + COSTS.get(s.k + 1, 5.0) + (s.k in COSTS) + len(P)",
    "if action == 0:\n    d = 1\nelif action == 1:\n    d = -1\nreturn 0, d",
    "return 0, ~(s.a[0] > 5) + int(SMALL[1] + 100) + int(SMALL[0]) + int(SMALL[1])",
    "return 0, rng.uniform(*(1.0, 2.0)) + rng.exponential(scale=s.x) + rng.uniform()",
    "s.seen[s.k % 2] = not s.seen[0]\ns.k += 1\nreturn 0, s.seen[0] + 2 * sum(s.seen)",
    "s.a = M[:, 1]\nreturn 0, s.a.sum()",
    "s.a, s.b = s.b, s.a\nreturn 0, s.a[0] - 2 * s.b[0]",
    "old = s.a\nrise(s)\nreturn 0, (s.a - old).sum()",
    "if s.on:\n    s.b, s.on = s.a, False\ns.a[0] += 1\nreturn 0, s.b[0]",
    "s.a = s.a[::-1]\nreturn 0, s.a[0]",
    "s.a = (s.x, 3.0)\ns.reals = [s.x, s.a[1]]\nreturn 0, s.a[0] + s.reals[1]",
    "s.marks = ~s.marks\ns.seen = [s.x > 0, s.seen[0]]\nreturn 0, s.marks.sum() + s.seen[1]",
    "v = rng.normal(s.a, 1.0)\nreturn 0, (v[0] - v[1]) ** 2",
    "return 0, rng.normal(0.0, s.a).sum() + rng.normal(s.a, s.b, (3, 2)).sum()",
    "old = s.m[:]\nsame = s.m\ns.m[0] += 1\nreturn 0, old[0] + 10 * same[0]",
    "v = np.ones(4).cumsum()\nv[1:] += v[:-1]\nreturn 0, v[3]",
    "return 0, (L + L)[1] + 10 * (L * 2)[2] + 100 * len(2 * L[1:] + settings.weights)",
    "return 0, (np.array(L) + np.array(L))[1] + (np.asarray(s.reals) * 2)[0] + sum(L)",
    "return 0, (L + s.a)[1] + (1 in L) + rng.choice(L) + max(L)",
    "return 0, P['rate'] * P['n'] + P['deep']['weights'][1] + P['f'](s.x) + P.get('no', 7)",
    "return 0, np.clip(s.whole, 1.25, 1.5).sum() + s.whole.clip(1.25, 1.5).sum()",
    "v = s.a if s.on else s.a * 2\nw = s.reals if s.on else s.b\nv[0] += w[1]\nreturn 0, s.a[0]",
    "s.x = np.where(s.on, 1.5, 2.5)\nreturn 0, s.x",
    "for row in s.rows:\n    row[0] += 1\ns.rows[1] = [s.x, s.rows[0][0]]\nreturn 0, s.rows[1][1]",
    "s.rows[1] = s.rows[0]\ns.rows[0] = [s.rows[0][0] + 1, 0.0]\nreturn 0, s.rows[1][0]",
    "s.rows[1] = s.rows[0].copy()\ns.rows[0][0] += 1\nreturn 0, s.rows[1][0]",
    "row = s.rows[0][:]\ns.rows[0][:] = s.rows[1]\ns.rows[1][:] = row\nreturn 0, s.rows[1][0]",
    "s.on = s.k**70 > 0",
    "s.x = 2**62 * s.k",
    "s.x = 2**63 - 1 + s.k",
    "s.x = -(2**63) - s.k",
    "s.x = s.k << 62",
    "s.x = s.k ** (1 - s.k)",
    "s.x = int(1e30 * s.x)",
    "s.x = SMALL[0] + SMALL[1]",
    "s.x = (s.a[0] > 0) + (s.a[1] > 0)",
    "s.on = abs((-s.x) ** 0.5) > 0",
    "s.x = s.a[0] / (s.k - 2)",
    "own = [0, 0]\nown[0] += s.x",
    "own = [0]\nown += [s.x]",
    "s.x = sum([2**62, 2**62, s.k])",
    "s.x = sorted([1, 2], key=lambda n: n << 62)[0]",
    "s.x = (s.m + s.m)[1]",
    "s.x = (s.reals * 2)[1]",
    "s.on = np.any(L == 1)",
    "s.x = rng.poisson(s.a)[0]",
    "s.x = rng.vonmises(0.0, 1.0)",
    "s.x = math.dist(s.a, s.b)",
    "row = [s.x, 1.0]\ns.rows[0] = row\nrow[0] = 9.0",
    "row = [s.x, 1.0]\nput(s, row)\nrow[0] = 9.0",
    "s.x = np.linalg.norm(M * 1.0, axis=1)[0]",
    "s.x = sum(v for v in L)",
    "s.x = (1, 2.5)[s.k - 1]",
    "for v in (1, s.x):\n    s.x += v",
    "s.x = math.factorial(s.k)",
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
    "return 0, factorial(s.k + 3) + (s.k in GROUP) + bisect.bisect(L, 1) + special.erf(s.x)",
    "chosen = shifted if s.on else P['f']\ns.on = not s.on\nreturn 0, chosen(s.x)",
]
# These change the kind or the length of a list. They have Python's rewards, and cannot be observed.
OUTGROW_A_LIST = [
    "s.m[0] += 0.5\nreturn 0, sum(s.m) + sum(s.seen)",
    "bump(s.m)\nreturn 0, sum(s.m) + sum(s.seen)",
    "s.seen[0] = s.k\nreturn 0, sum(s.m) + sum(s.seen)",
    "s.m[:] = s.a / 4\nreturn 0, sum(s.m) + sum(s.seen)",
    "s.m.append(1)\nreturn 0, sum(s.m) + sum(s.seen)",
]
# Python 3.14 has words of its own for each function.
OUT_OF_DOMAIN = r"(math domain error|expected a [^;]+, got \S+); keep the argument in range"
# The marked line is the one to quote.
REFUSED = [
    ("s.whole[0] += 0.5  # <", "this array began whole.*start it with 0.0"),
    (
        "s.marks[0] = ~s.marks[0]\ns.marks[1, 0] = s.x  # <\nreturn 0, s.a[s.marks[0]].sum()",
        "this array began whole or as a flag",
    ),
    ("s.on = s.k  # <", "s.on began whole or as a flag"),
    ("s.whole[0] = s.x * np.nan  # <", "NaN"),
    ("s.x = math.sqrt(-s.x)  # <", OUT_OF_DOMAIN),
    ("s.x = math.acos(4 * s.x)  # <", OUT_OF_DOMAIN),
    ("s.x = math.exp(2000 * s.x)  # <", "math range error"),
    ("s.x = rng.exponential(-1.0)  # <", "scale < 0"),
    ("s.x = rng.normal(0, -s.x)  # <", "scale < 0"),
    ("s.x = rng.uniform(2.0)  # <", "high - low"),
    ("s.x = rng.triangular(0.0, 2.0, 1.0)  # <", "mode > right"),
    ("if s.k > 5:\n    d = 1\ns.x = d  # <", "give the name a value on every path"),
    ("for i in range(s.k - 2):\n    pass\ns.x = i  # <", "UnboundLocalError"),
    ("s.a = np.ones(3)  # <", r"shape \(2,\), and cannot take \(3,\).*s.a\[:\]"),
    ("s.a = np.ones(1)  # <", "cannot take"),
    ("s.a += np.ones(3)  # <", "broadcast"),
    ("s.x = s.a[np.ones(1, np.bool_)].sum()  # <", "IndexError"),
    ("s.x = M[:, np.ones(1, np.bool_)].sum()  # <", "IndexError"),
    ("s.x = (s.whole**-1).sum()  # <", "negative"),
    ("s.x = rng.normal(0, -s.a)[0]  # <", "scale < 0"),
    ("s.reals += [1.0, 2.0]  # <", "np.array"),
    ("s.a = 0.0  # <", r"write s.a\[:\] ="),
    ("s.whole = s.a  # <", "began whole"),
    ("s.x = s.a  # <", "start it as an array"),
    ("s.whole += 0.5  # <", "start it with real ones"),
    ("s.on = ~s.on  # <", "as a flag"),
    ("L[0] = 5  # <", "a global is frozen"),
    ("row = M[0]\nrow += 1  # <", "a global is frozen"),
    ("s.x = rng.integers(0, 2, 3)[0]  # <", "draw in a loop"),
    ("s.x = s.a[s.x]  # <", r"write int\(k\)"),
    ("s.x = P['rat']  # <", "KeyError"),
    ("s.whole.flat[0] = s.x  # <", "began whole"),
    ("s.whole.fill(s.x)  # <", "began whole"),
    ("np.add.at(s.whole, [0], s.x)  # <", "began whole"),
    ("s.whole[:] = s.a / 4  # <", "began whole"),
    ("s.x = s.a.flat[s.k]  # <", "IndexError"),
    ("s.k = s.k**70  # <", "beyond 64 bits"),
    ("P['n'] = 1  # <", "a global is frozen"),
    ("settings.weights = 1  # <", "a global is frozen"),
    ("s.reals += s.reals  # <", "give the list as np.array"),
    ("s.reals *= 2  # <", "give the list as np.array"),
    ("s.reals *= 2.0  # <", "give the list as np.array"),
    ("s.reals[:] = 0  # <", "give the list as np.array"),
    ("s.x = s.reals.sum()  # <", "give the list as np.array"),
    ("s.x = (L * 0.5)[0]  # <", "give the list as np.array"),
    ("s.x = s.rows[0, 1]  # <", "give the list as np.array"),
    ("if s.on:\n    raise KeyError('mine')  # <", "mine"),
]


@pytest.fixture
def no_net(monkeypatch):
    """As for a branch that the trial never reaches."""

    def compile_only(fields, calls):
        program, _, arguments = calls[0]
        return {"step": compiler.compiled(program, fields, arguments)}

    monkeypatch.setattr(replay, "_compared", compile_only)
    monkeypatch.setattr(replay, "_tried", {})


@cache
def game_with(*bodies):
    """A game with an action for each body."""
    branches = [
        f"if action == {k}:\n" + textwrap.indent(f"{body}\nreturn 0, 0", "    ")
        for k, body in enumerate(bodies)
    ]
    return plain.game_of("\n".join([*branches, "return 0, 0"]), STATE, BEFORE, len(bodies))


def in_python(body):
    with warnings.catch_warnings(action="ignore"):
        return list(plain.in_python(f"{body}\nreturn 0, 0", STATE, BEFORE))


def score(game, steps=3):
    return fg.efficiency(game, [[1]], 2, steps).mean


@pytest.mark.parametrize("body", MAKE_NO_ARRAYS + MAKE_ARRAYS)
def test_what_is_on_the_list_is_compiled_and_means_what_it_means_in_python(body):
    bodies = MAKE_ARRAYS if body in MAKE_ARRAYS else MAKE_NO_ARRAYS
    game, actions = game_with(*bodies), [bodies.index(body)] * 3
    plain.assert_same(plain.when_compiled(game, actions), in_python(body))
    plain.assert_same(plain.in_a_player(game, actions), in_python(body))


def test_only_a_step_that_makes_arrays_counts_references():
    codes = [plain.machine_code(game_with(*bodies)) for bodies in (MAKE_NO_ARRAYS, MAKE_ARRAYS)]
    assert [code.targetoptions["_nrt"] for code in codes] == [False, True]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("body", RUN_AS_PYTHON)
def test_anything_else_gives_pythons_number_and_one_warning(body, no_net):
    game = game_with(body)
    with pytest.warns(UserWarning, match="runs as plain Python") as warned:
        plain.assert_same(plain.observed(game), in_python(body))
        plain.assert_same(plain.observed(game), in_python(body))
    (text,) = (str(each.message) for each in warned if each.category is UserWarning)
    assert text.splitlines()[-1].strip() in f"{body}{BEFORE}def step(s, action, rng):"


@pytest.mark.filterwarnings("ignore:This runs as plain Python")
@pytest.mark.parametrize("body", OUTGROW_A_LIST)
def test_a_list_that_outgrows_its_field_is_never_cut(body, no_net):
    assert score(game_with(body)) == pytest.approx(np.mean([r for r, _ in in_python(body)]))
    with pytest.raises(fg.GameError, match="began whole|has the shape"):
        list(plain.observed(game_with(body)))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("body", "message"), REFUSED)
def test_a_mistake_is_refused_with_its_line_and_no_warning(body, message, no_net):
    with pytest.raises(fg.GameError, match=message) as caught:
        list(plain.observed(game_with(body)))
    (marked,) = (line.strip() for line in body.splitlines() if "# <" in line)
    assert str(caught.value).count("# <") == 1 and marked in str(caught.value)


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("s.x += 1\ns.a = s.a + 1  # <", r"write .a\[:\] ="),
        ("s.x += 1\ns.x = s.on + s.on  # <", r"convert with int\(\)"),
        ("if s.on:\n    d = 1\ns.x = d  # <", "give it a value before"),
        ("s.x += 1\ns.x = (1, 2.5)[s.k - 1]  # <", "numba cannot compile this"),
        ("s.x += 1\ns.x = s.k**70 > 0  # <", "within 64 bits"),
    ],
)
def test_the_warning_quotes_the_line_and_says_how_to_make_it_fast(body, advice):
    with pytest.warns(UserWarning, match=rf"{advice}(.|\n)*# <$"):
        score(plain.game_of(f"{body}\nreturn 0, 0", STATE))


def test_a_step_with_no_source_runs_as_python():
    exec("def step(s, action, rng):\n    return 0, rng.random()", names := {})
    with pytest.warns(UserWarning, match="source cannot be read"):
        unread = score(fg.Game(names["step"], 1, 1, {}))
    assert unread == score(plain.game_of("return 0, rng.random()", {}))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_helper_converts_to_its_declared_types():
    calls = "floored(2.5) + floored(x=s.x + 3) + halved(5) + halved(5.0) + picked(s.a, 2.5)"
    game = plain.game_of(f"return 0, {calls}", STATE, DECLARED)
    assert score(game) == fg.Player(game).step(0)[1] == 2 + 3 + 2 + 2.5 + 2


@pytest.fixture(scope="module")
def gambler():
    """A game with an action for each distribution, which draws with the parameters in `s.p`."""
    body = ""
    for action, (name, parameters) in enumerate(allowed.DRAWS.items()):
        values = ", ".join(f"s.p[{k}]" for k in range(len(parameters)))
        values = values.replace("s.p[0]", "int(s.p[0])") if name == "binomial" else values
        body += f"if action == {action}:\n    return 0, rng.{name}({values})\n"
    return plain.game_of(f"{body}return 0, 0", {"p": np.zeros(2)}, actions=len(allowed.DRAWS))


@pytest.mark.parametrize(("action", "name"), list(enumerate(allowed.DRAWS)))
def test_a_compiled_draw_is_numpys_or_is_left_to_python(gambler, action, name):
    values, compiled = [-1, 0, 1e-3, 0.2, 0.5, 0.9, 1, 1.1, 1.5, 3, 40, 2000, np.nan], 0
    count = len(allowed.DRAWS[name])
    for given in {tuple(np.resize([a, b][: count or 1], 2)) for a in values for b in values}:
        game = gambler.with_state(p=np.array(given))
        try:
            ours = [reward for reward, _ in plain.when_compiled(game, [action] * 30)]
        except (Unsure, ValueError, ZeroDivisionError):
            continue
        rng = Rng(plain.STREAM)
        given = (int(given[0]), given[1]) if name == "binomial" else given[:count]
        truth = [getattr(rng, name)(*given) for _ in ours]
        np.testing.assert_allclose(ours, truth, rtol=1e-9, err_msg=str(given))
        compiled += 1
    assert compiled >= 4


def test_a_million_normal_numbers_are_numpys_to_the_bit():
    seen = fg.observe(plain.game_of("return 0, rng.normal()", {}), [[1]], [], 1, 10**6)
    assert np.array_equal(seen.reward[0], Rng(plain.STREAM).normal(size=10**6))


def test_python_goes_on_from_the_episode_where_compiled_code_gives_up():
    rare = (
        "s.n += 1\nif rng.random() < 0.002 and s.n > 600:\n    return 1, {}\nreturn action, action"
    )
    games = [plain.game_of(rare.format(x), {"n": 0}, actions=2) for x in ("s.n**7 > 0", "True")]
    huge, usual = (fg.Game(game.step, 2, 2, game.state) for game in games)
    table, agent = np.full((2, 2), 0.5), fg.Agent(initial_h=(50, 50))
    with pytest.warns(UserWarning, match=r"within 64 bits(.|\n)*s.n\*\*7"):
        assert fg.efficiency(huge, table, 12, 700) == fg.efficiency(usual, table, 12, 700)
    one, other = (fg.train(game, agent, 12, 700) for game in (huge, usual))
    assert np.array_equal(one.h, other.h) and np.array_equal(one.visits[12], other.visits[12])


@pytest.mark.filterwarnings("ignore:This runs as plain Python")
def test_each_episode_starts_from_the_first_arrays():
    game = plain.game_of("s.b = s.a\ns.a[0] += 1\nreturn 0, s.b[0]", STATE)
    assert fg.efficiency(game, [[1]], 3, 2).finds.tolist() == [5, 5, 5]
    assert fg.train(game, fg.Agent(initial_h=(1,)), 2, 2).h[0, 0] > 1


def test_other_first_values_keep_the_kind_of_their_field():
    game = plain.game_of("s.a[0] += 0.5\ns.k += 1\nreturn 0, s.a[0] + s.k", STATE)
    other = game.with_state(a=[1, 2], k=True)
    assert score(other, 1) == fg.Player(other).step(0)[1] == 3.5


@pytest.mark.parametrize("gap", [1e-10, 2.0**-50])
def test_constants_that_differ_in_a_late_digit_get_their_own_code(gap):
    games = [plain.game_of("return 0, C - 1", {}, f"C = {c!r}") for c in (1.0, 1 + gap)]
    assert [score(game) for game in games] == [0, pytest.approx(gap, rel=1e-5, abs=0)]


def test_the_safety_net_turns_to_python_where_a_last_bit_decides():
    # numba multiplies where Python calls pow, and for this x their last bits differ.
    x = next(x for x in np.linspace(1, 2, 99).tolist() if x**3 != x * x * x)
    game = plain.game_of("return 0, s.x**3 == s.cube", {"x": x, "cube": x**3})
    assert next(plain.when_compiled(game))[0] == 0
    with pytest.warns(UserWarning, match="in a trial, compiled code gave"):
        assert score(game) == 1


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_safety_net_allows_rounding_in_a_chaotic_game():
    assert (
        score(plain.game_of("s.x = (3.7 * s.x**3 + 5.3 * s.x) % 1\nreturn 0, 1", {"x": 0.3})) == 1
    )


def test_the_safety_net_leaves_alone_what_the_policy_never_does():
    game = plain.game_of("return 5 * action, 1 / (1 - action)", {}, actions=2)
    assert fg.efficiency(game, [[1, 0]], 2, 3).mean == 1


@pytest.mark.filterwarnings("error::UserWarning")
def test_memory_does_not_grow_with_the_steps():
    for end in (0, 1):  # the second game reuses the first one's compiled sum
        game = plain.game_of(f"return 0, (s.a - 1).cumsum()[{end}]", STATE)
        score(game)
        before = psutil.Process().memory_info().rss
        assert fg.efficiency(game, [[1]], 100, 10_000).mean == end
        assert psutil.Process().memory_info().rss - before < 20e6
