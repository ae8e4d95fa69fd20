"""What a frozen step has in the place of an object, a dict, and a helper with declared types."""

import inspect
import operator
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, overload_method, typeof_impl

from . import numba_private
from .lists import Listed
from .numba_private import ListedType, TableType

method: Any = overload_method


class Attributes(ModuleType):
    """Stands for an object or a user's module, with just the attributes that the function reads."""

    def __init__(self, name: str, values: dict[str, Any]) -> None:
        super().__init__(name)
        vars(self).update(values)

    def __reduce__(self) -> Any:
        return Attributes, (self.__name__, dict(vars(self)))


@dataclass(frozen=True)
class Declared:
    """Stands for a helper under `@njit("int64(float64)")`, which converts to the declared types."""

    function: FunctionType
    signatures: tuple[Any, ...]

    def conversions(self, given: list[Any]) -> tuple[list[Any], Any]:
        """For arguments of these numba types: a numpy type or None for each, and for the result."""
        signature = numba_private.best_signature(self.signatures, given)
        if signature is None:
            raise TypeError(
                f"{self.function.__name__} is not declared for these arguments; write @njit "
                "without a signature"
            )
        return [_numpy_type(kind) for kind in signature.args], _numpy_type(signature.return_type)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        bound = inspect.signature(self.function).bind(*arguments, **keywords)
        bound.apply_defaults()
        values = list(bound.arguments.values())
        kinds, result_kind = self.conversions([numba.typeof(value) for value in values])
        return _converted(result_kind, self.function(*map(_converted, kinds, values)))


def _numpy_type(kind: Any) -> Any:
    return np.dtype(kind.name).type if isinstance(kind, types.Number | types.Boolean) else None


def _converted(kind: Any, value: Any) -> Any:
    return np.asarray(value).astype(kind).item() if kind else value


class Table(dict[Any, Any]):
    """Stands for a dict. Compiled, it is a constant that can be looked into."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("a step cannot change a global dict; keep what changes in the state")

    __setitem__ = __delitem__ = __ior__ = _refuse  # type: ignore[assignment]
    clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __reduce__(self) -> Any:
        return Table, (dict(self),)


typeof_impl.register(Table)(lambda table, context: TableType(table))
typeof_impl.register(Listed)(
    lambda listed, context: ListedType.of(numba.typeof(listed.array), not listed.is_fixed)
)


def _columns(table: dict[Any, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The keys and the values. To be picked by a number, mixed values have to be of one kind."""
    keys, values = tuple(table), tuple(table.values())
    if {type(value) for value in values} == {int, float}:
        values = tuple(map(float, values))
    return keys, values


@overload(operator.getitem, prefer_literal=True)
def _look_up(table: Any, key: Any) -> Any:
    if not isinstance(table, TableType):
        return None
    keys, values = _columns(table.content)
    value = table.content.get(getattr(key, "literal_value", None))

    def known(table: Any, key: Any) -> Any:
        return value

    def search(table: Any, key: Any) -> Any:
        for k in range(len(keys)):
            if keys[k] == key:
                return values[k]
        raise KeyError("the dict has no such key")

    return known if isinstance(key, types.Literal) and key.literal_value in keys else search


@overload(operator.contains)
def _contains(table: Any, key: Any) -> Any:
    if not isinstance(table, TableType):
        return None
    keys = tuple(table.content)

    def contains(table: Any, key: Any) -> bool:
        return key in keys

    return contains


@overload(len)
def _length(table: Any) -> Any:
    if not isinstance(table, TableType):
        return None
    count = len(table.content)

    def length(table: Any) -> int:
        return count

    return length


@method(TableType, "get", prefer_literal=True)
def _get(table: Any, key: Any, default: Any = None) -> Any:
    value = table.content.get(getattr(key, "literal_value", None))

    def known(table: Any, key: Any, default: Any = None) -> Any:
        return value

    def missing(table: Any, key: Any, default: Any = None) -> Any:
        return default

    def search(table: Any, key: Any, default: Any = None) -> Any:
        if key in table:
            return table[key]
        return default

    if not isinstance(key, types.Literal):
        return search
    return known if key.literal_value in table.content else missing
