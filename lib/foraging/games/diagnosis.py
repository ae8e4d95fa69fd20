"""Turns numba's and Python's errors into short ones that say what to write instead."""

import re
from contextlib import suppress
from typing import Any

from numba import types

from . import bytecode, numba_private
from .bytecode import Place
from .game import Game
from .guarding import FROZEN, REAL, STAYS_WHOLE, WHOLE
from .mistakes import RETURNS, GameError, mistake, no_field

# What to write instead, for the first of these that an error's text holds.
ADVICE = {
    r"dict#": 'read a dict by its keys, as in P["rate"]',
    r"norm\(.*(axis|array\(\w+, [2-9]d)": "write np.sqrt((d**2).sum(axis=1)) for each row's length",
    r"setitem\(readonly|modify readonly|read-only": FROZEN,
    r"keepdims|axis": "only sum, argmin and argmax take an axis; loop over the rows",
    r"vonmises": "draw the angle with rng.normal, or by rejection from rng.uniform",
    r"Argument \w+ is not one of the expected|\b_?(integers|choice)\(Rng": (
        "give this draw single numbers, and draw in a loop for more"
    ),
    r"yield in a closure|generator": "write a loop, or a list in square brackets",
    r"[Uu]nify": "give the name one kind of value on every path, or use two names",
    r"Cannot cast|UFuncTypeError": STAYS_WHOLE,
    r"(getitem|getiter with parameters )\(Tuple\(": "give a tuple's items one kind: (1.0, 2.5)",
    r"getitem.*(float64|bool)|indices must|only integers": "an index must be whole; write int(k)",
    r"\b(append|pop|extend|insert|remove|index|count)\b": (
        "a field or a global has a fixed length; use an array and a counter, or a loop"
    ),
    r"UnboundLocalError|NotDefinedError|not defined": "give the name a value on every path",
    r"IndexError|KeyError": "check the index or the key first, or make more room",
    r"ZeroDivisionError": "check the divisor first",
    r"math (domain|range) error|<=? 0|out of range'": "keep the argument in range, as with max()",
}
NUMBA_LACKS = (
    "write it with plain numbers, arrays and loops, or with the numpy functions listed at "
    "https://numba.readthedocs.io/en/stable/reference/numpysupported.html"
)
NOT_IN_PLACE = (
    "numba cannot change this array in place, for one of three reasons: "
    f"(1) {STAYS_WHOLE}; (2) {FROZEN}; (3) a list on the right has to be np.array([...])"
)
PYTHON_FAILS = "mend the line; fg.Player(game) runs the step in plain Python, where print works"

# Parts of numba's messages.
COLOUR = re.compile(r"\x1b\[[\d;]*m")
BAD_FIELD = re.compile(
    r"Field '(\w+)' was not found|Cannot resolve setattr: \((?:Record|.*References).*\)\.(\w+) ="
    r"|Unknown attribute '(\w+)' of type \S*References"
)
FUNCTION = re.compile(r"Function\(<(?:built-in function|function|ufunc) '?(\w+)[^>]*>\)")
CALL = re.compile(r"No implementation of function .* found for signature:\s+>>> (.*)")
CRASH_IN_PLACE = "'NoneType' object has no attribute 'args'"  # for `whole_array += 0.5`
PREAMBLES = "Failed in", "- Resolution failure"
PLACE = re.compile(r'File "(.+)", line (\d+)| at (.+) \((\d+)\)')


def unless_it_fails() -> suppress:
    """A block that a GameError ends in silence."""
    return suppress(GameError)


def with_advice(problem: str, text: str, otherwise: str) -> str:
    """The problem, and what to do about an error with this text."""
    matching = (advice for sign, advice in ADVICE.items() if re.search(sign, text))
    return f"{problem}; {next(matching, otherwise)}"


def of_python(error: BaseException) -> str:
    """The words for an error that a step has raised. Our own already say what to do."""
    problem = f"{type(error).__name__}: {error}".strip()
    has_advice = "; " in problem or "Did you mean" in problem or ". To " in problem
    return problem if has_advice else with_advice(problem, problem, PYTHON_FAILS)


def shortened(game: Game, error: Exception) -> GameError:
    """numba's innermost reason, with the user's line that it is about."""
    if isinstance(error, GameError):
        return error
    if isinstance(error, KeyError):  # how numba reports a helper's use of a missing field
        for code in game.program.codes:
            for _, (_, *attributes), place in bytecode.reads(code):
                if attributes[:1] == [error.args[0]]:
                    return mistake(no_field(attributes[0], game.fields), place)
    text = COLOUR.sub("", str(error))
    if field := BAD_FIELD.search(text):
        name = next(filter(None, field.groups()))
        reason = no_field(name, game.fields)
    elif "unify return type" in text:
        return bad_return(game, f"{RETURNS}, on every path")
    elif text == CRASH_IN_PLACE:
        reason = NOT_IN_PLACE
    else:
        cause = _first_reason(text) or type(error).__name__
        problem = f"numba cannot compile this line ({cause})"
        reason = with_advice(problem, cause, with_advice("", _rejection(text), NUMBA_LACKS)[2:])
    return mistake(reason, _users_line(game, text, error))


def _first_reason(text: str) -> str:
    lines = (line.strip() for line in text.splitlines())
    first = next((line for line in lines if line and not line.startswith(PREAMBLES)), "")
    if first.startswith("No implementation") and (call := CALL.search(text)):
        first = f"it has no {call[1]}"
    return FUNCTION.sub(r"\1", first)[:150]


def _rejection(text: str) -> str:
    """The errors that numba quotes from deeper down."""
    return " ".join(re.findall(r"^\s+\w+Error: (.*)", text, re.MULTILINE))


def _users_line(game: Game, text: str, error: Exception) -> Place:
    """The first line of the user's that the text mentions, or else the step's first."""
    for mention in PLACE.finditer(text):
        file, line = mention[1] or mention[3], int(mention[2] or mention[4])
        for code in game.program.codes:
            is_that_file = code.co_filename.endswith(file.lstrip("./"))  # numba shortens paths
            if is_that_file and game.program.owns(code.co_filename, line):
                return code.co_filename, line
    place = numba_private.line_at_fault(error)
    if place and game.program.owns(*place):
        return place
    return bytecode.first_line(game.program.function.__code__)


def bad_return(game: Game, problem: str) -> GameError:
    """An error that quotes the lines where the step returns."""
    return mistake(problem, *bytecode.return_lines(game.program.function.__code__))


def check_return(game: Game, step: Any) -> None:
    """Check the type that the compiled step returns."""
    returned = step.nopython_signatures[0].return_type
    is_pair = isinstance(returned, types.BaseTuple) and len(returned) == 2
    if not (is_pair and isinstance(returned[0], WHOLE) and isinstance(returned[1], REAL)):
        raise bad_return(game, f"{RETURNS}, got {returned}")
