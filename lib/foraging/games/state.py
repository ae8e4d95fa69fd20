"""A game's state or a learner's memory: its first values, and the `s` or `m` in plain Python."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..support import checks, labels
from .freezing.lists import GivenAsList, Listed, Rows
from .freezing.program import is_numeric
from .mistakes import loses_fraction, no_field

KINDS = {"b": bool, "i": np.int64, "u": np.int64, "f": float}  # of a field, by numpy's letter


def named_fields(argument: str, fields: Any) -> dict[str, Any]:
    """The dict that was given as `argument`, if its keys can be the names of fields."""
    given = labels.read(argument, fields)
    if given is None:
        raise checks.error(argument, fields, "a dict of fields and their first values")
    for name in given:
        if not (isinstance(name, str) and name.isidentifier() and name[0] != "_"):
            raise checks.error(f"a field of {argument}", name, "a name, such as 'clock'")
    return given


def given_as_lists(fields: Mapping[str, Any]) -> frozenset[str]:
    """The names of those first values that were lists."""
    return frozenset(name for name, value in fields.items() if isinstance(value, GivenAsList))


def first_value(name: str, value: Any, like: Any = None, argument: str = "state") -> Any:
    """A flag, a whole number or a real number, or a read-only array of one of these.

    If it takes the place of the value `like`, a real field stays real and an array stays an array.
    """
    array = np.array(value) if is_numeric(value) else None
    if array is None or array.dtype.kind not in KINDS or array.size == 0:
        raise checks.error(f"{argument}[{name!r}]", value, "a number, a flag or an array of them")
    if array.dtype.kind == "u" and array.max() >= 2**63:
        raise checks.error(f"{argument}[{name!r}]", value, "below 2**63, or a real number")
    array = array.astype(KINDS[array.dtype.kind])
    if like is not None:
        array = array.astype(np.result_type(array, np.asarray(like)))
    is_list = isinstance(like if np.ndim(like) else value, list | tuple | GivenAsList)
    array = array.view(GivenAsList) if is_list else array
    array.flags.writeable = False
    return checks.plain(array)


class State:
    """The fields of one episode. They keep their kinds and shapes, as when compiled."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        vars(self).update({name: np.array(v) if np.ndim(v) else v for name, v in fields.items()})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Python's own questions, such as those of copy and pickle
            raise AttributeError(name)
        raise AttributeError(no_field(name, vars(self)))

    def __setattr__(self, name: str, value: Any) -> None:
        old = getattr(self, name)
        converted = _array if isinstance(old, np.ndarray) else _number
        vars(self)[name] = converted(name, old, value)

    def __repr__(self) -> str:
        return f"State({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def _number(name: str, old: Any, value: Any) -> Any:
    value = checks.plain(value)
    if not isinstance(value, Real):
        raise TypeError(f"s.{name} is one real number, and cannot hold {value!r:.60}")
    if isinstance(old, int) and not isinstance(value, Integral):
        raise TypeError(loses_fraction(name))
    if isinstance(old, bool) and value not in (0, 1):
        raise TypeError(f"s.{name} began as a flag, and cannot hold {value}; start it as 0")
    if isinstance(old, int) and not -(2**63) <= int(value) < 2**63:  # type: ignore[call-overload]
        raise OverflowError(f"s.{name} has grown beyond 64 bits; start it as 0.0, or use %")
    return type(old)(value)


def _array(name: str, old: np.ndarray, value: Any) -> np.ndarray:
    """The very array that was assigned, unless it is a frozen global or of another kind."""
    array = np.asarray(value)
    if array.shape != old.shape:
        raise ValueError(
            f"s.{name} has the shape {old.shape}, and cannot take {array.shape}. To fill it or a "
            f"part of it, write s.{name}[:] = ..."
        )
    if not np.can_cast(array.dtype, old.dtype, "same_kind"):
        raise TypeError(loses_fraction(name))
    return array.astype(old.dtype, copy=not array.flags.writeable)


class WithLists:
    """A state as its step sees it, if some of its fields were given as lists."""

    def __init__(self, state: State, listed: frozenset[str], rows: Rows) -> None:
        vars(self).update(_state=state, _listed=listed, _rows=rows)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._state, name)
        return Listed(value, self._rows) if name in self._listed else value

    def __setattr__(self, name: str, value: Any) -> None:
        self._rows.is_one_in_a_field |= any(row() is value for row in self._rows.held)
        setattr(self._state, name, value)

    def __repr__(self) -> str:
        return repr(self._state)
