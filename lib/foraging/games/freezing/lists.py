"""A list of numbers in a step: a global one, or a field of the state.

It is held as an array, and may be used as one wherever Python gives a list no meaning, as in
`weights * 0.5`. Where a list and an array differ, it acts as the list or is refused. This file has
the rules for plain Python, and `compiling/mending.py` has the same for compiled code.
"""

import warnings
from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

AMBIGUOUS = (
    "this means one thing for a list and another for an array. To work on each number, give the "
    "global or the field as np.array([...]); otherwise write a loop"
)
# `s.pos += s.velocity` has only one useful meaning, and released games rely on it.
NO_LONGER = (
    "Python would make this list longer, but in a game the line works on each number. "
    "Give the field as np.array([...]) to say so"
)
LOSES_FRACTION = (
    "this list began with whole numbers or flags, and cannot hold the new value; start it with "
    "real ones, as in [0.0, 0.0]"
)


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

    def __init__(self, array: np.ndarray) -> None:
        self.array = array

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
            return Listed(part if self.is_fixed else part.copy())
        if isinstance(index, Integral):
            return Listed(part) if part.ndim else part.item()
        return part

    def __setitem__(self, index: Any, value: Any) -> None:
        if self.array.dtype.kind != "f" and np.any(np.asarray(value, self.array.dtype) != value):
            raise ValueError(LOSES_FRACTION)
        self.array[_bare(index)] = value

    def copy(self) -> "Listed":
        """A list of its own."""
        return Listed(self.array.copy())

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
        if name.startswith("_") or name == "array":  # numpy's and pickle's own questions
            raise AttributeError(name)
        return getattr(self.array, name)

    def __reduce__(self) -> Any:
        return (Listed.fixed if self.is_fixed else Listed), (self.array,)
