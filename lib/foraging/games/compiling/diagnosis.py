"""Turns numba's errors into short ones that say what to write instead."""

import re
from collections.abc import Collection
from typing import Any

from numba import types

from ..freezing import bytecode
from ..freezing.program import Program
from ..mistakes import (
    FROZEN,
    STAYS_WHOLE,
    GameError,
    Place,
    mistake,
    no_field,
    with_advice,
    wrong_return,
)
from . import numba_private
from .guarding import REAL, WHOLE

NUMBA_LACKS = (
    "write it with plain numbers, arrays and loops, or with the numpy functions listed at "
    "https://numba.readthedocs.io/en/stable/reference/numpysupported.html"
)
NOT_IN_PLACE = (
    "numba cannot change this array in place, for one of three reasons: "
    f"(1) {STAYS_WHOLE}; (2) {FROZEN}; (3) a list on the right has to be np.array([...])"
)

# Parts of numba's messages.
COLOUR = re.compile(r"\x1b\[[\d;]*m")
BAD_FIELD = re.compile(
    r"Field '(\w+)' was not found|Cannot resolve setattr: \((?:Record|.*References).*\)\.(\w+) ="
    r"|Unknown attribute '(\w+)' of type \S*References"
)
FUNCTION = re.compile(r"Function\(<(?:built-in function|function|ufunc) '?(\w+)[^>]*>\)")
MODULE = re.compile(r"type Module\(<module '([\w.]+)'[^>]*>\)")
CALL = re.compile(r"No implementation of function .* found for signature:\s+>>> (.*)")
CRASH_IN_PLACE = "'NoneType' object has no attribute 'args'"  # for `whole_array += 0.5`
PREAMBLES = "Failed in", "- Resolution failure"
PLACE = re.compile(r'File "(.+)", line (\d+)| at (.+) \((\d+)\)')


def shortened(
    program: Program, fields: Collection[str], returns: str, error: Exception
) -> GameError:
    """numba's innermost reason, with the user's line that it is about.

    `returns` says what the function must return.
    """
    if isinstance(error, GameError):
        return error
    if isinstance(error, KeyError):  # how numba reports a helper's use of a missing field
        for code in program.codes:
            for _, (_, *attributes), place in bytecode.reads(code):
                if attributes[:1] == [error.args[0]]:
                    return mistake(no_field(attributes[0], fields), place)
    text = COLOUR.sub("", str(error))
    if field := BAD_FIELD.search(text):
        name = next(filter(None, field.groups()))
        reason = no_field(name, fields)
    elif "unify return type" in text:
        return program.bad_return(f"{returns}, on every path")
    elif text == CRASH_IN_PLACE:
        reason = NOT_IN_PLACE
    else:
        cause = _first_reason(text) or type(error).__name__
        problem = f"numba cannot compile this line ({cause})"
        reason = with_advice(problem, cause, with_advice("", _rejection(text), NUMBA_LACKS)[2:])
    return mistake(reason, _users_line(program, text, error))


def _first_reason(text: str) -> str:
    lines = (line.strip() for line in text.splitlines())
    first = next((line for line in lines if line and not line.startswith(PREAMBLES)), "")
    if first.startswith("No implementation") and (call := CALL.search(text)):
        first = f"it has no {call[1]}"
    return FUNCTION.sub(r"\1", MODULE.sub(r"\1", first))[:150]


def _rejection(text: str) -> str:
    """The errors that numba quotes from deeper down."""
    return " ".join(re.findall(r"^\s+\w+Error: (.*)", text, re.MULTILINE))


def _users_line(program: Program, text: str, error: Exception) -> Place:
    """The first line of the user's that the text mentions, or else the step's first."""
    for mention in PLACE.finditer(text):
        file, line = mention[1] or mention[3], int(mention[2] or mention[4])
        for code in program.codes:
            is_that_file = code.co_filename.endswith(file.lstrip("./"))  # numba shortens paths
            if is_that_file and program.owns(code.co_filename, line):
                return code.co_filename, line
    place = numba_private.line_at_fault(error)
    if place and program.owns(*place):
        return place
    return bytecode.first_line(program.function.__code__)


def check_return(program: Program, step: Any) -> None:
    """Check the type that the compiled step returns."""
    returned = step.nopython_signatures[0].return_type
    count = len(returned) if isinstance(returned, types.BaseTuple) else 1
    if not (count == 2 and isinstance(returned[0], WHOLE) and isinstance(returned[1], REAL)):
        raise program.bad_return(wrong_return(str(returned), count))
