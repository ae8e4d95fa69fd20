"""A list of numbers in a step: a global one, or a field of the state.

It is held as an array, and may be used as one wherever Python gives a list no meaning, as in
`weights * 0.5`. Where a list and an array differ, it acts as the list or is refused. This file has
the rules for plain Python, and `compiling/mending.py` has the same for compiled code.
"""

import warnings
import weakref
from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

AMBIGUOUS = (
    "this means one thing for a list and another for an array. To work on each number, give the "
    "global or the field as np.array([...]); otherwise write a loop"
)
# `s.pos += s.velocity` has only one useful meaning.
NO_LONGER = (
    "Python would make this list longer, but in a game the line works on each number. "
    "Give the field as np.array([...]) to say so"
)
LOSES_FRACTION = (
    "this list began with whole numbers or flags, and cannot hold the new value; start it with "
    "real ones, as in [0.0, 0.0]"
)
ROWS = (
    "in Python the rows of a list of lists are shared, and not copied, which cannot be compiled; "
    "give the field as np.array([...]), and keep a row's numbers with .copy()"
)


class Rows:
    """What has become of the rows of one state's lists of lists, which we hold as arrays."""

    def __init__(self) -> None:
        self.are_shared = False  # Python would have one row in two places
        self.is_one_in_a_field = False
        self.held: list[weakref.ref[Listed]] = []  # those that a step may still have

    def hand_out(self, row: np.ndarray) -> "Listed":
        """A row as a list."""
        listed = Listed(row, self)
        self.held = [each for each in self.held if each() is not None] + [weakref.ref(listed)]
        return listed

    def replace(self, place: np.ndarray, value: Any) -> None:
        """Make way for new rows. Whoever holds an old one keeps its numbers."""
        if self.is_one_in_a_field:
            raise TypeError(ROWS)
        self.are_shared |= isinstance(value, Listed) and not (value.is_fixed or value.is_copy)
        for row in (each() for each in self.held):
            if row is not None and np.shares_memory(row.array, place):
                row.array = row.array.copy()

    def __reduce__(self) -> Any:
        return Rows, (), vars(self) | {"held": []}


class GivenAsList(np.ndarray):
    """An array in `Game.state` that remembers having been a list. Outside a step it is an array."""

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(result)[()] if return_scalar else np.asarray(result)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _is_list(value: Any) -> bool:
    return isinstance(value, Listed | list | tuple)


def _bare(value: Any) -> Any:
    return value.array if isinstance(value, Listed) else value


class Listed(NDArrayOperatorsMixin):
    """The list as a step in plain Python sees it. A global one has a read-only array."""

    is_copy = False

    def __init__(self, array: np.ndarray, rows: Rows | None = None) -> None:
        self.array, self.rows = array, rows or Rows()

    @classmethod
    def fixed(cls, values: Any) -> "Listed":
        """A list that cannot be changed."""
        array = np.array(values)
        array.flags.writeable = False
        return cls(array)

    @property
    def is_fixed(self) -> bool:
        """Whether it is a global, or made of globals."""
        return not self.array.flags.writeable

    # As a list.

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(len(self)))

    def __contains__(self, value: Any) -> bool:
        return value in self.array.tolist()

    def __getitem__(self, index: Any) -> Any:
        part = self.array[_bare(index)]
        if isinstance(index, slice):
            return Listed(part) if self.is_fixed else Listed(part, self.rows).copy()
        if isinstance(index, Integral):
            return self.rows.hand_out(part) if part.ndim else part.item()
        return part

    def __setitem__(self, index: Any, value: Any) -> None:
        if self.array.dtype.kind != "f" and np.any(np.asarray(value, self.array.dtype) != value):
            raise ValueError(LOSES_FRACTION)
        if self.array.ndim > 1 and isinstance(index, Integral | slice):
            self.rows.replace(self.array[index], value)
        elif self.rows.are_shared:
            raise TypeError(ROWS)
        self.array[_bare(index)] = value

    def copy(self) -> "Listed":
        """A list of its own."""
        self.rows.are_shared |= self.array.ndim > 1 and not self.is_fixed
        other = Listed(self.array.copy(), self.rows)
        other.is_copy = True
        return other

    def __add__(self, other: Any) -> Any:
        if not _is_list(other):
            return self.array + other
        if not (self.is_fixed and isinstance(other, Listed) and other.is_fixed):
            raise TypeError(AMBIGUOUS)
        return Listed.fixed(np.concatenate([self.array, other.array]))

    def __radd__(self, other: Any) -> Any:
        if _is_list(other):
            raise TypeError(AMBIGUOUS)
        return other + self.array

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Integral):
            return self.array * other
        if not self.is_fixed:
            raise TypeError(AMBIGUOUS)
        return Listed.fixed(np.concatenate([self.array[:0], *[self.array] * int(other)]))

    __rmul__ = __mul__

    def __iadd__(self, other: Any) -> Any:
        if isinstance(other, list | tuple):
            raise TypeError(AMBIGUOUS)
        if isinstance(other, Listed):
            warnings.warn(NO_LONGER, stacklevel=2)
        return super().__iadd__(other)

    def __imul__(self, other: Any) -> Any:
        if isinstance(other, Integral):
            warnings.warn(NO_LONGER, stacklevel=2)
        return super().__imul__(other)

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, np.ndarray):
            raise TypeError(AMBIGUOUS)
        return self.array == other

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)

    def __repr__(self) -> str:
        return repr(self.array.tolist())

    # As an array.

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.array, dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        orders = np.less, np.less_equal, np.greater, np.greater_equal
        if ufunc in orders and all(map(_is_list, inputs)):
            raise TypeError(AMBIGUOUS)
        if "out" in options:
            options["out"] = tuple(map(_bare, options["out"]))
        return getattr(ufunc, method)(*map(_bare, inputs), **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in ("array", "rows"):  # numpy's and pickle's own questions
            raise AttributeError(name)
        return getattr(self.array, name)

    def __reduce__(self) -> Any:
        return (Listed.fixed if self.is_fixed else Listed), (self.array,)
