"""Teaches numba the types of a frozen dict and a frozen list, and how to look into the dict."""

import operator
from typing import Any

import numba
from numba import types
from numba.extending import overload, overload_method, typeof_impl

from ..freezing.lists import Listed
from ..freezing.stand_ins import Table
from .numba_private import ListedType, TableType

method: Any = overload_method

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
