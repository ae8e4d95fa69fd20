"""A game's state or a learner's memory: its first values, and the `s` or `m` in plain Python."""

from collections.abc import Mapping
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np

from ..support import checks, labels
from .freezing.freezer import FixedList, is_numeric
from .mistakes import AS_ARRAY, GameError, no_field

Fields = Mapping[str, Any]
KINDS = {"b": bool, "i": np.int64, "u": np.int64, "f": float}  # of a field, by numpy's letter
COPIES, MAX_BYTES = 10, 2**31 - 2**20  # of the fields, in a training; numpy's largest record
BEGAN_WHOLE = "began whole or as a flag, and cannot hold the value; start it with 0.0, or use int()"


def first_values(argument: str, fields: Any) -> Fields:
    """The dict that was given as `argument`, checked, and copied so that nobody can change it."""
    given = labels.read(argument, fields)
    if given is None:
        raise checks.error(argument, fields, "a dict of fields and their first values")
    for name, value in given.items():
        if not (isinstance(name, str) and name.isidentifier() and name[0] != "_"):
            raise checks.error(f"a field of {argument}", name, "a name, such as 'clock'")
        field = f"{argument}[{name!r}]"
        array = np.asarray(value) if is_numeric(value) else np.empty(0)
        if array.dtype.kind not in KINDS or array.size == 0:
            raise checks.error(field, value, "a number, a flag or an array of them")
        if array.dtype.kind == "u" and array.max() >= 2**63:
            raise checks.error(field, value, "below 2**63, or a real number")
    size = sum(map(np.size, given.values()))
    checks.fits(f"the size of {argument}", size, COPIES * 8 * size)
    checks.count(f"the size of {argument}", size, 0, MAX_BYTES // 8)
    return MappingProxyType({name: _first_value(value) for name, value in given.items()})


def _first_value(value: Any) -> Any:
    array = np.array(value, KINDS[np.asarray(value).dtype.kind], order="C")
    array.flags.writeable = False
    if not isinstance(value, list | tuple):
        return checks.plain(array)
    return FixedList(map(_first_value, array.tolist()) if array.ndim > 1 else array.tolist())


def listed(fields: Fields) -> list[str]:
    """The names of those that are lists."""
    return sorted(name for name, value in fields.items() if isinstance(value, list))


def kinds_of(fields: Fields) -> list[tuple[str, Any, tuple[int, ...], bool]]:
    """Of each field: its name, the type of its numbers, its shape, and whether it is a list."""
    arrays = {name: np.asarray(value) for name, value in sorted(fields.items())}
    return [(n, a.dtype, a.shape, isinstance(fields[n], list)) for n, a in arrays.items()]


def values_of(source: Any, like: Fields) -> dict[str, Any]:
    """A copy of the fields of a record or of `vars(state)`, with the kinds of the first values."""
    values = {}
    for name, kind, _, is_list in kinds_of(like):
        if isinstance(source[name], list):  # a step may have changed its kind or its length
            _array(name, np.asarray(like[name]), source[name])
        array = np.array(source[name], kind)
        values[name] = array.tolist() if is_list else checks.plain(array)
    return {name: values[name] for name in like}


class FieldArray(np.ndarray):
    """A field's array of whole numbers or flags. numpy's own would drop a fraction in silence."""

    def _check(self, value: Any) -> None:
        if self.dtype.kind in "bi" and np.any(np.asarray(value, self.dtype) != value):
            raise TypeError(f"this array {BEGAN_WHOLE}")

    def __setitem__(self, index: Any, value: Any) -> None:
        self._check(value)
        super().__setitem__(index, value)

    def fill(self, value: Any) -> None:
        self[...] = value

    @property
    def flat(self) -> Any:
        return self.reshape(-1) if self.flags.c_contiguous else super().flat

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "at" and inputs[0] is self:
            self._check(inputs[2:])
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        bare = [np.asarray(each) if isinstance(each, FieldArray) else each for each in inputs]
        return getattr(ufunc, method)(*bare, **options)


class State:
    """The fields of one episode. They keep their kinds and shapes."""

    __slots__ = "__dict__", "_first"

    def __init__(self, fields: Fields) -> None:
        self._first = {name: np.asarray(value) for name, value in fields.items()}
        for name, first in self._first.items():
            is_array = first.ndim and not isinstance(fields[name], list)
            vars(self)[name] = _guarded(first.copy()) if is_array else first.tolist()

    def __getattr__(self, name: str) -> Any:
        is_pythons = name.startswith("_")  # such as the questions of copy and pickle
        raise AttributeError(name if is_pythons else no_field(name, vars(self)))

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "_first":
            object.__setattr__(self, name, value)
        elif isinstance(old := getattr(self, name), list | np.ndarray):
            array = _array(name, self._first[name], value)
            if not (isinstance(old, list) and isinstance(value, list)):
                value = _guarded(array if array.flags.writeable else array.copy())
            vars(self)[name] = array.tolist() if isinstance(value, FixedList) else value
        else:
            vars(self)[name] = _number(name, type(old), value)

    def __repr__(self) -> str:
        return f"State({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


def _guarded(array: np.ndarray) -> np.ndarray:
    return array if array.dtype == float else array.view(FieldArray)


def _number(name: str, kind: type, value: Any) -> Any:
    if type(value) is not kind:
        value = checks.plain(value)
        if not isinstance(value, Real):
            raise GameError(f"s.{name} is one real number, not {value!r:.60}; start it as an array")
        if kind is not float and not (isinstance(value, Integral) and kind(value) == value):
            raise GameError(f"s.{name} {BEGAN_WHOLE}")
    if kind is int and not -(2**63) <= value < 2**63:
        raise GameError(f"s.{name} has grown beyond 64 bits; start it as 0.0, or use %")
    return kind(value)


def _array(name: str, first: np.ndarray, value: Any) -> np.ndarray:
    """The very array that was given, unless it has to be converted."""
    array = np.asarray(value)
    if array.shape != first.shape:
        advice = AS_ARRAY if isinstance(value, list) else f"to fill it, write s.{name}[:] = ..."
        problem = f"s.{name} has the shape {first.shape}, and cannot take {array.shape}"
        raise GameError(f"{problem}; {advice}")
    is_kept = isinstance(value, list) and np.array_equal(array.astype(first.dtype), array)
    if not (is_kept or np.can_cast(array.dtype, first.dtype, "same_kind")):
        raise GameError(f"s.{name} {BEGAN_WHOLE}")
    return array.astype(first.dtype, copy=False)
