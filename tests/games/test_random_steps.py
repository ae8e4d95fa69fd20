"""Small steps built at random from arithmetic, arrays, draws and branches, against plain Python."""

import os
import random
import re
import textwrap
import warnings

import numpy as np
import pytest

import foraging as fg
import plain
from foraging.games.compiling.checks import Unsure

SEEDS = range(int(os.environ.get("FORAGING_RANDOM_STEPS", 24)))
BEFORE = "L, M = [1, 2], np.array([[1.5, 2], [3, -4]])\nP = {'rate': 0.5, 'n': 3}"
STATE = {"i": 2, "j": -3, "x": 0.5, "y": -1.25, "a": np.array([1.0, 2]), "b": np.zeros(2)}
STATE |= {"m": [0.0, 1.0], "whole": np.array([1, 2])}
ACTIONS = (0, 1, 2, 2, 0, 1, 1, 0)

# Each kind of part: its plain forms, and forms with parts of their own in braces.
GRAMMAR = {
    "whole": (
        ["s.i", "s.j", "action", "n", "3", "-2", "L[1]", "P['n']", "rng.integers(2, 5.0)"],
        [
            "({whole} + {whole})", "({whole} - {whole})", "({whole} * {whole})",
            "({whole} // (1 + abs({whole})))", "({whole} % 7)", "({whole} % -4)", "({whole} ** 2)",
            "({whole} << 3)", "({whole} >> 1)", "({whole} & {whole})", "int({real})",
            "round({real})", "math.floor({real})", "min({whole}, {whole})", "int({flag})",
            "L[{whole} % 2]", "({whole} if {flag} else {whole})",
        ],
    ),
    "real": (
        ["s.x", "s.y", "0.75", "P['rate']", "s.m[0]", "rng.random()", "rng.normal()"],
        [
            "({real} + {real})", "({real} - {whole})", "({real} * {real})", "({real} / 3)",
            "({real} % 1.7)", "({real} // -0.7)", "((1 + abs({whole})) ** -2)",
            "math.sqrt(abs({real}))", "math.atan2({real}, {real})", "max({real}, {real})",
            "float({array}[{whole} % 2])", "float({array}.sum())", "rng.normal({real}, 2)",
            "rng.exponential(abs({real}))", "float({flag})", "(-{real})", "np.cos({whole})",
            "math.exp(-abs({real}))", "rng.uniform({real}, 9)", "rng.exponential({real} + 2)",
            "({whole} / 4)",
        ],
    ),
    "flag": (
        ["(action == 1)", "(rng.random() < 0.5)"],
        ["({real} < {real})", "({whole} >= {whole})", "(not {flag})", "({flag} and {flag})"],
    ),
    "array": (
        ["s.a", "s.b", "v"],
        [
            "({array} + {real})", "({array} * {array})", "({array} - M[:, 1])", "{array}.copy()",
            "{array}[::-1].copy()", "rng.normal({real}, 1.0, 2)",
            "np.array([{real}, {real}])",
        ],
    ),
}  # fmt: skip
STATEMENTS = [
    "s.i = {whole} % 1000", "s.j += {whole}", "s.x = {real}", "s.y -= {real}", "n = {whole}",
    "s.x, s.y = s.y, {real}", "s.a[:] = {array}", "s.b += {array}", "s.i += {flag}",
    "v = {array}", "s.a[{whole} % 2] = {real}", "v[0] += 1", "s.b[:] = {array}[::-1]",
    "s.a += s.a[::-1]", "s.a *= {real}",
    "s.m[1] += {real}", "s.whole[{whole} % 2] += {whole}",
    "if {flag}:\n{block}", "if {flag}:\n{block}\nelse:\n{block}",
    "for _ in range({whole} % 3):\n{block}",
]  # fmt: skip
NOT_COMPILED = [
    "s.a = {array}", "s.a, s.b = s.b, s.a", "s.m = s.m[::-1]", "late = {real}",
    "n = (L + L)[{whole} % 4]", "v = rng.normal({array}, 1.0)", "n = {flag} + {flag}",
]  # fmt: skip


class Writer:
    def __init__(self, seed, forms):
        self.random, self.forms = random.Random(seed), forms

    def fill(self, form, depth):
        first, *rest = form.split("{")
        for kind, after in (piece.split("}") for piece in rest):
            first += self.part(kind, depth) + after
        return first

    def part(self, kind, depth):
        if kind == "block":
            return textwrap.indent(self.statements(2, depth - 1), "    ")
        simple, compound = GRAMMAR[kind]
        forms = compound if depth > 0 and self.random.random() < 0.7 else simple
        return self.fill(self.random.choice(forms), depth - 1)

    def statements(self, count, depth):
        forms = [form for form in self.forms if depth > 1 or "block" not in form]
        return "\n".join(self.fill(self.random.choice(forms), depth) for _ in range(count))

    def body(self):
        middle = self.statements(6, 2)
        late = " + late" if "late" in middle else ""  # it may not have been set
        return f"n, v = 1, s.b\n{middle}\nreturn 0, {self.part('real', 2)} + v[1]{late}"


def until_it_fails(steps, errors):
    done = []
    try:
        with warnings.catch_warnings(action="ignore"):
            done.extend(steps)
    except errors as error:
        return done, error
    return done, None


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_compiled_step_does_what_python_does_or_gives_up(seed):
    body = Writer(seed, STATEMENTS).body()
    game = plain.game_of(body, STATE, BEFORE, actions=3)
    truth, error = until_it_fails(plain.in_python(body, STATE, BEFORE, ACTIONS), Exception)
    ours, stop = until_it_fails(plain.when_compiled(game, ACTIONS), (Unsure, ValueError))
    assert stop or not error, body
    plain.assert_same(ours, truth[: len(ours)])


@pytest.mark.parametrize("seed", range(5 * len(SEEDS)))
def test_any_step_in_python_does_what_python_does_and_fails_where_python_fails(seed):
    body = Writer(seed, STATEMENTS + NOT_COMPILED).body()
    game = plain.game_of(body, STATE, BEFORE, actions=3)
    truth, error = until_it_fails(plain.in_python(body, STATE, BEFORE, ACTIONS), Exception)
    ours, refusal = until_it_fails(plain.in_a_player(game, ACTIONS), fg.GameError)
    if re.search("64 bits|reward must be", str(refusal)):
        truth = truth[: len(ours)]
    else:
        assert bool(refusal) == bool(error), f"{body}\n{refusal}"
    plain.assert_same(ours, truth)
