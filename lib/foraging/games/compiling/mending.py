"""Rewrites the operations of a step to which numba gives another meaning than Python."""

import functools
import inspect
import operator
from collections.abc import Callable, Collection
from typing import Any

import numba
import numpy as np
from numba import types

from ..freezing import lists
from ..kernels import guards
from ..mistakes import loses_fraction, mistake
from .guarding import IN_PLACE, REAL, WHOLE, field_type, is_state, meaning, module_of
from .numba_private import Body, FieldType, ListedType, Operation, retyping
from .rows import RowWatch

ORDERS = operator.lt, operator.le, operator.gt, operator.ge
LISTS = ListedType | types.List | types.BaseTuple

_as_list = retyping(lambda array: ListedType.of(array, array.mutable))
_as_field = retyping(lambda a: FieldType(a.dtype, a.ndim, "C", name=f"array({a.dtype}, {a.ndim}d)"))
_as_flags = retyping(lambda array: types.Array(types.boolean, array.ndim, "C"))
_as_fixed_list = retyping(lambda array: ListedType.of(array, mutable=False))
_as_array = retyping(lambda a: types.Array(a.dtype, a.ndim, a.layout, readonly=not a.mutable))


@numba.njit
def _copy(array: np.ndarray) -> np.ndarray:
    return _as_array(array).copy()


@numba.njit
def _copy_list(listed: Any) -> Any:
    return _as_list(_copy(listed))


@numba.njit
def _joined(a: Any, b: Any) -> Any:
    return _as_fixed_list(np.concatenate((_as_array(a), _as_array(b))))


@numba.njit
def _repeated(listed: Any, times: int) -> Any:
    rows = np.arange(len(listed) * max(times, 0)) % max(len(listed), 1)
    return _as_fixed_list(_as_array(listed)[rows])


@numba.njit
def _only_number(array: np.ndarray) -> Any:
    return array.item()


@functools.cache
def _converter(dtype: Any) -> Any:
    return numba.njit(lambda values: np.asarray(values).astype(dtype))


class Mender:
    """Mends one game. Each method returns whether it has changed the operation.

    `listed` names the fields that were given as lists. `elementwise` collects the lines where
    Python would make a list longer.
    """

    def __init__(self, listed: Collection[str]) -> None:
        self.listed = listed
        self.rows = RowWatch(_as_list, _copy_list)
        self.elementwise: set[tuple[str, int]] = set()

    def mend(self, body: Body) -> None:
        """Mend one function, and leave its types inferred.

        A change can alter the types that a later method goes by. So after any, the types are
        inferred again and the methods start from the first.
        """
        methods = [
            self._mark,
            self._copy_array,
            self._list,
            self._rows,
            self._power,
            self._declared,
            self._clip,
        ]
        methods += [self._assign_array, self._overlap, self._unpack]
        is_changed = True
        while is_changed:
            body.infer_types()
            waiting = [o for o in body.operations() if o.statement not in body.finished]
            is_changed = any(self._apply(method, waiting) for method in methods)

    def _apply(self, method: Callable[[Operation], bool], operations: list[Operation]) -> bool:
        if method == self._declared:  # one such helper may be given the result of another
            return any(method(operation) for operation in operations)
        return any([method(operation) for operation in operations])

    def _mark(self, operation: Operation) -> bool:
        """Give fields their types. numpy's functions and methods take a list as an array."""
        function, kinds = operation.function, operation.types
        is_in_record = function is getattr and isinstance(operation.result_type, types.NestedArray)
        is_listed = function is getattr and is_state(kinds[0]) and operation.name in self.listed
        if is_in_record and operation.result_type.dtype == types.uint8:  # see `layout.FLAGS`
            operation.convert_result(_as_flags)
        if is_listed or is_in_record:
            operation.convert_result(_as_list if is_listed else _as_field)
            return True
        is_numpys = module_of(function) == "numpy"
        if not (is_numpys or (function is getattr and operation.name != "copy")):
            return False
        listed = [o for o, kind in zip(operation.operands, kinds) if isinstance(kind, ListedType)]
        for operand in listed:
            operation.substitute(operand, operation.before(_as_array, operand))
        return bool(listed)

    def _assign_array(self, operation: Operation) -> bool:
        """The field then is that very array, as in Python, unless it has to be converted."""
        if not (operation.function is setattr and is_state(operation.types[0])):
            return False
        (state, value), (owner, given) = operation.operands, operation.types
        field = field_type(owner, operation.name)
        if not isinstance(field, types.Array) or given == types.unknown:
            return False
        if isinstance(owner, types.Record):  # after `s.a += 1`, which has changed the field itself
            operation.remove()
            return True
        dimensions, held = 0, given
        while isinstance(held, types.Array | types.List | types.BaseTuple):
            dimensions += getattr(held, "ndim", 1)
            held = (
                held.dtype
                if hasattr(held, "dtype")
                else max(getattr(held, "types", ()), key=_width)
            )
        if dimensions != field.ndim or not isinstance(held, REAL):
            name = operation.name
            problem = f"s.{name} is a {field.ndim}-d array. To fill it, write s.{name}[:] = ..."
            raise mistake(problem, operation.place)
        if _width(held) > _width(field.dtype):
            raise mistake(loses_fraction(operation.name), operation.place)
        is_ready = isinstance(given, types.Array) and given.mutable and given.dtype == field.dtype
        if not is_ready:
            new = operation.before(_converter(np.dtype(field.dtype.name).type), value)
        else:
            new = operation.before(_as_array, value)
        new = operation.before(np.ascontiguousarray, new)
        old = operation.before(getattr, state, operation.name)
        operation.before(guards.same_shape, old, new)
        operation.substitute(value, new)
        operation.body.finished.add(operation.statement)
        return True

    def _list(self, operation: Operation) -> bool:
        """The rules of `lists.Listed`."""
        function, operands, kinds = operation.function, operation.operands, operation.types
        if not any(isinstance(kind, ListedType) for kind in kinds):
            return False
        are_lists = all(isinstance(kind, LISTS) for kind in kinds)
        extends = function is operator.iadd and are_lists
        if extends and not all(isinstance(kind, ListedType) for kind in kinds):
            raise mistake(lists.AMBIGUOUS, operation.place)
        if extends or (function is operator.imul and isinstance(kinds[1], WHOLE)):
            self.elementwise.add(operation.place)
        has_array = any(isinstance(k, types.Array) and not isinstance(k, LISTS) for k in kinds)
        joins = function is operator.add and are_lists
        repeats = function is operator.mul and any(isinstance(kind, WHOLE) for kind in kinds)
        are_fixed = not any(
            getattr(k, "mutable", False) or isinstance(k, types.BaseTuple) for k in kinds
        )
        if (joins or repeats) and are_fixed:
            list_first = operands if isinstance(kinds[0], ListedType) else operands[::-1]
            operation.replace(_joined if joins else _repeated, *list_first)
            return True
        compares = function in (operator.eq, operator.ne) and not has_array
        orders = function in ORDERS and are_lists
        finds_row = function is operator.contains and getattr(kinds[0], "ndim", 1) > 1
        if joins or repeats or compares or orders or finds_row or function in (bool, operator.not_):
            raise mistake(lists.AMBIGUOUS, operation.place)
        if function is operator.getitem:
            return self._part_of_list(operation)
        if function is None and operation.name == "copy":
            self.rows.see(operation)
            operation.replace(_copy_list, operands[0])
            return True
        return False

    def _rows(self, operation: Operation) -> bool:
        """It changes nothing, but may refuse."""
        self.rows.see(operation)
        return False

    def _part_of_list(self, operation: Operation) -> bool:
        listed, index = operation.types
        if not (isinstance(listed, ListedType) and isinstance(operation.result_type, types.Array)):
            return False
        if isinstance(index, types.SliceType) and listed.mutable:
            self.rows.see(operation)
            operation.convert_result(_copy_list)
        elif isinstance(index, types.SliceType | types.Integer) or index == types.unknown:
            operation.convert_result(_as_list)
        else:
            return False
        return True

    def _power(self, operation: Operation) -> bool:
        """`k ** -2` and `2 ** -k` are real numbers."""
        kinds = operation.types
        if meaning(operation) is not operator.pow or len(kinds) != 2:
            return False
        if not all(isinstance(kind, WHOLE) for kind in kinds):
            return False
        base, exponent = operation.operands
        sources = [source and source.function for source in operation.body.sources(exponent)]
        if not (getattr(kinds[1], "literal_value", 0) < 0 or sources == [operator.neg]):
            return False
        real = [operation.before(float, operand) for operand in (base, exponent)]
        operation.replace(operator.pow, *real)
        return True

    def _declared(self, operation: Operation) -> bool:
        """A helper with a signature converts its arguments and its result."""
        function = getattr(operation.function, "py_func", None)
        declared = getattr(function, "declared", None)
        if not (function and declared) or types.unknown in operation.types:
            return False
        signature = inspect.signature(function)
        given = operation.named_arguments(signature)
        values, kinds = [], []
        for name, parameter in signature.parameters.items():
            values.append(given.get(name, parameter.default))
            kind = operation.body.type_of(given[name]) if name in given else None
            kinds.append(kind or numba.typeof(parameter.default))
        try:
            conversions, of_result = declared.conversions(kinds)
        except TypeError as error:
            raise mistake(str(error), operation.place) from None
        converted = [operation.before(to, v) if to else v for to, v in zip(conversions, values)]
        operation.replace(operation.function, *converted)
        operation.body.finished.add(operation.statement)
        if of_result:
            operation.convert_result(of_result)
        return True

    def _copy_array(self, operation: Operation) -> bool:
        """numba lacks np.array of an array."""
        is_of_array = operation.operands and isinstance(operation.types[0], types.Array)
        if not (operation.function is np.array and is_of_array):
            return False
        array, *dtype = *operation.operands, *operation.keywords.values()
        operation.replace(np.asarray, operation.before(_copy, array), *dtype)
        return True

    def _clip(self, operation: Operation) -> bool:
        """Whole numbers that are clipped to real bounds become real."""
        is_method = operation.function is None and operation.name == "clip"
        if not (is_method or operation.function is np.clip) or not operation.operands:
            return False
        array, *bounds = operation.operands
        kinds = [*operation.types, *map(operation.body.type_of, operation.keywords.values())]
        numbers = [getattr(kind, "dtype", kind) for kind in kinds]
        is_whole_array = isinstance(kinds[0], types.Array) and isinstance(numbers[0], WHOLE)
        if not (is_whole_array and any(isinstance(kind, types.Float) for kind in numbers)):
            return False
        if operation.keywords or len(bounds) != 2:
            problem = "numba would round these bounds; write np.clip(a, low, high), without names"
            raise mistake(problem, operation.place)
        operation.replace(np.clip, operation.before(_converter(np.float64), array), *bounds)
        return True

    def _overlap(self, operation: Operation) -> bool:
        """numpy reads all of the right side of `a += a[::-1]` before it writes."""
        if not (operation.function in IN_PLACE and _may_overlap(operation)):
            return False
        right = operation.operands[1]
        operation.substitute(right, operation.before(_copy, right))
        operation.body.finished.add(operation.statement)
        return True

    def _unpack(self, operation: Operation) -> bool:
        """A field takes the number in an array with no dimensions, such as np.where gives."""
        if operation.function is not setattr or getattr(operation.types[1], "ndim", None) != 0:
            return False
        value = operation.operands[1]
        operation.substitute(value, operation.before(_only_number, value))
        return True


def _may_overlap(operation: Operation) -> bool:
    """Whether the second operand may be a view of the first."""
    first, second = operation.types
    if not (isinstance(first, types.Array) and isinstance(second, types.Array) and second.mutable):
        return False
    are_fields = all(isinstance(kind, FieldType | ListedType) for kind in (first, second))
    if are_fields and first.ndim == second.ndim:
        return False
    sources = operation.body.sources(operation.operands[1])
    return not all(source and _makes_new_array(source) for source in sources)


def _makes_new_array(operation: Operation) -> bool:
    is_arithmetic = operation.function in IN_PLACE.values()
    return is_arithmetic or isinstance(operation.function, np.ufunc) or operation.name == "normal"


def _width(kind: Any) -> int:
    """A field can hold what is no wider than its own kind: flags, whole numbers, real numbers."""
    return [isinstance(kind, each) for each in (types.Boolean, WHOLE, REAL, object)].index(True)
