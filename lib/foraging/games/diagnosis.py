"""Turns numba's long errors into short ones, and refuses what numba would convert in silence."""

import re
from typing import Any

from numba import types

from . import bytecode, numba_private
from .bytecode import Place
from .game import Game
from .mistakes import RETURNS, GameError, loses_fraction, mistake

WHOLE = types.Integer | types.Boolean
REAL = WHOLE | types.Float

# Parts of numba's messages.
COLOUR = re.compile(r"\x1b\[[\d;]*m")
BAD_FIELD = re.compile(r"Field '(\w+)' was not found|Cannot resolve setattr: \(Record.*\)\.(\w+) =")
FUNCTION = re.compile(r"Function\(<(?:built-in function|function|ufunc) '?(\w+)[^>]*>\)")
FILLER = re.compile(r"(?<= )(function|of type) (?=\w+ found)| found for signature:")
PLACE = re.compile(r'File "(.+)", line (\d+)| at (.+) \((\d+)\)')


def shortened(game: Game, error: Exception) -> GameError:
    """numba's innermost reason, with the user's line that it is about."""
    if isinstance(error, KeyError):  # how numba reports a helper's use of a missing field
        for code in game.program.codes:
            for _, (_, *attributes), place in bytecode.reads(code):
                if attributes[:1] == [error.args[0]]:
                    return mistake(game.no_field(attributes[0]), place)
    text = COLOUR.sub("", str(error))
    if field := BAD_FIELD.search(text):
        name = field[1] or field[2]
        reason = f"s.{name} cannot take this value" if name in game.fields else game.no_field(name)
    elif "unify return type" in text:
        return bad_return(game, f"{RETURNS}, on every path")
    else:
        reason = f"numba cannot compile this line ({_first_reason(text)})"
    return mistake(reason, _users_line(game, text))


def _first_reason(text: str) -> str:
    lines = (line.strip() for line in text.splitlines())
    first = next((line for line in lines if line and not line.startswith("Failed in")), "")
    with_plain_names = FUNCTION.sub(r"\1", first)
    return FILLER.sub("", with_plain_names)[:150]


def _users_line(game: Game, text: str) -> Place:
    """The first line of the user's that the text mentions, or else the step's first."""
    for mention in PLACE.finditer(text):
        file, line = mention[1] or mention[3], int(mention[2] or mention[4])
        for code in game.program.codes:
            is_that_file = code.co_filename.endswith(file.lstrip("./"))  # numba shortens paths
            if is_that_file and game.program.owns(code.co_filename, line):
                return code.co_filename, line
    return bytecode.first_line(game.program.function.__code__)


def bad_return(game: Game, problem: str) -> GameError:
    """An error that quotes the lines where the step returns."""
    return mistake(problem, *bytecode.return_lines(game.program.function.__code__))


def check_types(game: Game, step: Any, functions: list[Any]) -> None:
    """Check what the compiled step returns, and what it and its helpers put into the state."""
    returned = step.nopython_signatures[0].return_type
    is_pair = isinstance(returned, types.BaseTuple) and len(returned) == 2
    if not (is_pair and isinstance(returned[0], WHOLE) and isinstance(returned[1], REAL)):
        raise bad_return(game, f"{RETURNS}, got {returned}")
    for function in functions:
        for name, field, value, place in numba_private.field_assignments(function):
            if isinstance(field, WHOLE) and isinstance(value, types.Float):
                raise mistake(loses_fraction(name), place)
