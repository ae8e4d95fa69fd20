"""Refuses a use of a list of lists that would mean something else in Python.

There the rows are lists of their own, which can be shared or outlive their place. Ours are parts of
one array. `freezing/lists.py` has the rules for a step in plain Python.
"""

import operator
from typing import Any

import numpy as np
from numba import types

from ..freezing.lists import ROWS
from ..mistakes import Place, mistake
from .guarding import IN_PLACE, is_state
from .numba_private import ListedType, Operation

# Either deed alone is harmless, and both in one program are not.
CLASHES = ("shares rows", "writes in place"), ("keeps a row in a field", "replaces a row")


class RowWatch:
    """Sees each operation of one program. It is given the calls that mark and that copy a list."""

    def __init__(self, as_list: Any, copy_list: Any) -> None:
        self.as_list, self.copy_list = as_list, copy_list
        self.deeds: dict[str, Place] = {}

    def see(self, operation: Operation) -> None:
        """Note what it does, and raise an error if that is wrong."""
        function, operands, kinds = operation.function, operation.operands, operation.types
        if not kinds:
            return
        picks_rows = len(kinds) > 1 and isinstance(kinds[1], types.Integer | types.SliceType)
        if function is operator.setitem and _is_nested(kinds[0]) and picks_rows:
            self._replaces(operation)
        elif function is operator.setitem or function in IN_PLACE:
            if _can_change(kinds[0]):
                self._note("writes in place", operation)
        elif function is setattr and is_state(kinds[0]) and self._is_row(operation, operands[1]):
            self._note("keeps a row in a field", operation)
        elif _is_nested(kinds[0]):
            is_slice = function is operator.getitem and isinstance(kinds[1], types.SliceType)
            if is_slice or (function is None and operation.name == "copy"):
                self._note("shares rows", operation)

    def _replaces(self, operation: Operation) -> None:
        value, given = operation.operands[2], operation.types[2]
        needed = operation.needed_afterwards()
        holds_row = any(self._is_row(operation, variable) for variable in needed)
        if holds_row or (_can_change(given) and value.name in {each.name for each in needed}):
            raise mistake(ROWS, operation.place)
        self._note("replaces a row", operation)
        is_array = isinstance(given, types.Array) and given.mutable
        is_the_callers = _can_change(given) and value.name in operation.body.code.arg_names
        if is_the_callers or (is_array and not self._is_new(operation, value)):
            self._note("shares rows", operation)

    def _is_row(self, operation: Operation, variable: Any) -> bool:
        """Whether it may be one. An argument or a loop's variable may."""
        kind = operation.body.type_of(variable)
        if not (isinstance(kind, types.Array) and kind.mutable):
            return False
        for source in operation.body.sources(variable):
            if source is None:
                return True
            if source.function is self.as_list:
                marked = operation.body.sources(source.operands[0])
                if any(each and each.function is operator.getitem for each in marked):
                    return True
        return False

    def _is_new(self, operation: Operation, variable: Any) -> bool:
        """Whether arithmetic or a copy has just made it."""
        making = self.copy_list, np.array, *IN_PLACE.values()
        return all(each and each.function in making for each in operation.body.sources(variable))

    def _note(self, deed: str, operation: Operation) -> None:
        self.deeds.setdefault(deed, operation.place)
        for clash in CLASHES:
            if set(clash) <= self.deeds.keys():
                raise mistake(ROWS, *sorted({self.deeds[each] for each in clash}))


def _is_nested(kind: Any) -> bool:
    return isinstance(kind, ListedType) and kind.mutable and kind.ndim > 1


def _can_change(kind: Any) -> bool:
    return isinstance(kind, types.Array | types.List) and kind.mutable
