"""The error for a mistake in a game or a learner, and the words that say what to write instead."""

import difflib
import linecache
import re
from collections.abc import Collection

from ..support.bytecode import Place

FROZEN = "a global is frozen, so keep what changes in the state"
AS_ARRAY = "to work on each number, give the list as np.array([...])"
PYTHON_FAILS = "mend the line; fg.Player(game) runs the step in plain Python, where print works"

# What to write instead, for the first of these that the text of Python's error holds.
ADVICE = {
    r"read-only|mappingproxy": FROZEN,
    r"'State' object": "a field takes a dot, as in s.name",
    r"Rng\.(integers|choice)": "give this draw single numbers, and draw in a loop for more",
    r"UFuncTypeError|Cannot cast": "an array of whole numbers stays whole; start it with real ones",
    r"not float|only integers": "an index must be whole; write int(k)",
    r"(Type|Attribute)Error.*([Ll]ist|sequence|iterable|scalar index)": AS_ARRAY,
    r"IndexError|KeyError": "check the index or the key first, or make more room",
    r"UnboundLocalError": "give the name a value on every path",
    r"ZeroDivisionError": "check the divisor first",
    r"math (domain|range)|<=? 0|ValueError: expected": "keep the argument in range, as with max()",
}

# Our errors speak of games. These are the words for a learner.
LEARNERS_WORDS = {
    r"fg.Player\(game\)": "learner.by_hand()",
    r"take them from the step's rng.*": "a learner's only chance is that of its weights",
    r"\bs\.(?=\w)": "m.",
    r"\bthe state\b": "the memory",
    r"\b(a|the) (step|game)\b": r"\1 learner",
}


class GameError(ValueError):
    """A mistake in a game's step, or in a learner's functions."""

    def _render_traceback_(self) -> list[str]:  # Jupyter shows this, and none of our frames
        return [f"GameError: {self}"]


def mistake(problem: str, *places: Place) -> GameError:
    """An error that quotes the user's lines."""
    lines = [problem]
    for file, line in places:
        lines.append(f'  File "{file}", line {line}')
        if source := linecache.getline(file, line).strip():
            lines.append(f"    {source}")
    return GameError("\n".join(lines))


def for_a_learner(problem: str) -> str:
    """In its words. Lines that are quoted after the first stay as they are."""
    first, newline, quoted = problem.partition("\n")
    for words, replacement in LEARNERS_WORDS.items():
        first = re.sub(words, replacement, first)
    return first + newline + quoted


def of_python(error: BaseException) -> str:
    """The words for an error that a step has raised. Our own already say what to do."""
    problem = f"{type(error).__name__}: {error}".strip().removeprefix("GameError: ")
    if "; " in problem or "has no field" in problem or FROZEN in problem:
        return problem
    matching = (advice for sign, advice in ADVICE.items() if re.search(sign, problem))
    return f"{problem}; {next(matching, PYTHON_FAILS)}"


def no_field(name: str, fields: Collection[str]) -> str:
    """The words for a field that the state lacks."""
    close = difflib.get_close_matches(name, fields, 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Add it, or use: {', '.join(fields)}."
    return f"the state has no field {name!r}. {hint}"
