"""The error for a mistake in a game or a learner, and the words that say what to write instead."""

import difflib
import linecache
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

Place = tuple[str, int]  # a file and a line

RETURNS = "a step must return (percept, reward): a whole number and a number"
FROZEN = "a global is frozen, so keep what changes in the state"
STAYS_WHOLE = "an array of whole numbers stays whole; start it with real ones"
PYTHON_FAILS = "mend the line; fg.Player(game) runs the step in plain Python, where print works"
IN_RANGE = "keep the argument in range, as with max()"

# What to write instead, for the first of these that an error's text holds.
ADVICE = {
    r"dict#": 'read a dict by its keys, as in P["rate"]',
    r"norm\(.*(axis|array\(\w+, [2-9]d)": "write np.sqrt((d**2).sum(axis=1)) for each row's length",
    r"setitem\(readonly|modify readonly|read-only": FROZEN,
    r"'(State|WithLists)' object": "a field takes a dot, as in s.name",
    r"keepdims|(?<!bounds for )axis": (
        "only sum, argmin and argmax take an axis; loop over the rows"
    ),
    r"vonmises": (
        "draw `a = rng.uniform(-np.pi, np.pi)` in a loop until `rng.random() < np.exp(kappa * "
        "(np.cos(a) - 1))`, and take `mu + a`"
    ),
    r"'dist' of|no hypot": "write math.hypot(x1 - x2, y1 - y2), or np.sqrt(((a - b) ** 2).sum())",
    r"Argument \w+ is not one of the expected|\b_?(integers|choice)\(Rng": (
        "give this draw single numbers, and draw in a loop for more"
    ),
    r"yield in a closure|generator": "write a loop, or a list in square brackets",
    r"[Uu]nify": "give the name one kind of value on every path, or use two names",
    r"Cannot cast|UFuncTypeError": STAYS_WHOLE,
    r"(getitem|getiter with parameters )\(Tuple\(": "give a tuple's items one kind: (1.0, 2.5)",
    r"getitem.*(float64|bool)|indices must|only integers": "an index must be whole; write int(k)",
    r"IndexError|KeyError": "check the index or the key first, or make more room",
    r"\b(append|pop|extend|insert|remove|index|count)\b": (
        "a field or a global has a fixed length; use an array and a counter, or a loop"
    ),
    r"UnboundLocalError|NotDefinedError|not defined": "give the name a value on every path",
    r"ZeroDivisionError": "check the divisor first",
    r"math (domain|range) error|<=? 0|out of range'": IN_RANGE,
    r"ValueError: expected (a \w+ input|a number|a noninteger|argument)": IN_RANGE,  # Python 3.14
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


@contextmanager
def in_a_learners_words() -> Iterator[None]:
    """Reword a GameError that is raised inside. The lines that it quotes stay as they are."""
    try:
        yield
    except GameError as error:
        problem, *quoted = str(error).split("\n")
        for words, replacement in LEARNERS_WORDS.items():
            problem = re.sub(words, replacement, problem)
        error.args = ("\n".join([problem, *quoted]),)
        raise


def with_advice(problem: str, text: str, otherwise: str) -> str:
    """The problem, and what to do about an error with this text."""
    matching = (advice for sign, advice in ADVICE.items() if re.search(sign, text))
    return f"{problem}; {next(matching, otherwise)}"


def of_python(error: BaseException) -> str:
    """The words for an error that a step has raised. Our own already say what to do."""
    problem = f"{type(error).__name__}: {error}".strip()
    has_advice = "; " in problem or "Did you mean" in problem or ". To " in problem
    return problem if has_advice else with_advice(problem, problem, PYTHON_FAILS)


def wrong_return(got: str, count: int) -> str:
    """The words for a step that returns `count` values of the wrong kind or number."""
    if count > 2:
        return (
            f"{RETURNS}, got {count} values. There is no `done`, since an episode always lasts "
            "`steps`; to start again, set the fields back inside the step"
        )
    return f"{RETURNS}, got {got}"


def loses_fraction(name: str) -> str:
    """The words for a fraction that is put into a whole field."""
    return f"s.{name} began whole, and would lose its fraction; start it as 0.0, or use int()"


def no_field(name: str, fields: Collection[str]) -> str:
    """The words for a field that the state lacks."""
    close = difflib.get_close_matches(name, fields, 1)
    hint = (
        f"Did you mean {close[0]!r}?" if close else f"Add it, or use one of: {', '.join(fields)}."
    )
    return f"the state has no field {name!r}. {hint}"
