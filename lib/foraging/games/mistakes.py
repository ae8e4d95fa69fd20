"""The error for a mistake in a game's step, and the words that several checks share."""

import difflib
import linecache
from collections.abc import Collection

from .bytecode import Place

RETURNS = "a step must return (percept, reward): a whole number and a number"


class GameError(ValueError):
    """A mistake in a game's step."""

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
