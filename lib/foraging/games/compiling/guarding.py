"""Puts a check beside each operation of a step that numba would get wrong in silence.

What can be seen from the types is refused at once. The rest is checked whenever it runs, by a
function in `kernels/guards.py`.
"""

import functools
import inspect
import math
import operator
from typing import Any

import numba
import numpy as np
from numba import types

from ..kernels import guards
from ..mistakes import FROZEN, loses_fraction, mistake
from .numba_private import ListedType, Operation, RngType

WHOLE = types.Integer | types.Boolean
REAL = WHOLE | types.Float
IN_PLACE = {
    getattr(operator, f"i{name}"): getattr(operator, f"__{name}__")
    for name in "add sub mul truediv floordiv mod pow lshift rshift and or xor".split()  # noqa: SIM905
}
MAKE_WHOLE = int, round, math.floor, math.ceil, math.trunc, types.int64
OVERFLOWS = {
    operator.add: guards.sum_fits,
    operator.sub: guards.difference_fits,
    operator.mul: guards.product_fits,
    operator.floordiv: guards.quotient_fits,
    operator.pow: guards.power_fits,
    operator.lshift: guards.left_shift_fits,
    operator.rshift: guards.right_shift_fits,
}

# The parameters of numpy's distributions in their order, and the range of each that has one.
ANY, TINY, BELOW_1 = None, math.ulp(0), math.nextafter(1, 0)
POSITIVE, NOT_NEGATIVE = (TINY, math.inf), (0.0, math.inf)
PARAMETERS: dict[str, dict[str, tuple[float, float] | None]] = {
    "beta": {"a": POSITIVE, "b": POSITIVE},
    "binomial": {"n": NOT_NEGATIVE, "p": (0.0, 1.0)},
    "chisquare": {"df": POSITIVE},
    "exponential": {"scale": NOT_NEGATIVE},
    "f": {"dfnum": POSITIVE, "dfden": POSITIVE},
    "gamma": {"shape": NOT_NEGATIVE, "scale": NOT_NEGATIVE},
    "geometric": {"p": (TINY, 1.0)},
    "laplace": {"loc": ANY, "scale": NOT_NEGATIVE},
    "logistic": {"loc": ANY, "scale": NOT_NEGATIVE},
    "lognormal": {"mean": ANY, "sigma": NOT_NEGATIVE},
    "logseries": {"p": (0.0, BELOW_1)},
    "negative_binomial": {"n": POSITIVE, "p": (TINY, 1.0)},
    "noncentral_chisquare": {"df": POSITIVE, "nonc": NOT_NEGATIVE},
    "noncentral_f": {"dfnum": POSITIVE, "dfden": POSITIVE, "nonc": NOT_NEGATIVE},
    "normal": {"loc": ANY, "scale": NOT_NEGATIVE},
    "pareto": {"a": POSITIVE},
    "poisson": {"lam": (0.0, 9.2e18)},
    "power": {"a": POSITIVE},
    "rayleigh": {"scale": NOT_NEGATIVE},
    "standard_gamma": {"shape": NOT_NEGATIVE},
    "standard_t": {"df": POSITIVE},
    "triangular": {"left": ANY, "mode": ANY, "right": ANY},
    "uniform": {"low": ANY, "high": ANY},
    "wald": {"mean": POSITIVE, "scale": POSITIVE},
    "weibull": {"a": NOT_NEGATIVE},
    "zipf": {"a": (math.nextafter(1, 2), math.inf)},
}


def meaning(operation: Operation) -> Any:
    """The operator, with `a += b` as `a + b`, and `pow(a, b)` as `a ** b`."""
    function = operation.function
    return operator.pow if function is pow else IN_PLACE.get(function, function)


def is_state(kind: Any) -> bool:
    """Whether a type is that of a step's `s`."""
    return isinstance(kind, types.Record | types.StructRef)


def field_type(state: Any, name: str) -> Any:
    """None if there is no such field."""
    if isinstance(state, types.Record):
        return state.typeof(name) if name in state.fields else None
    return state.field_dict.get(name)


def guard(operation: Operation) -> None:
    """Add the checks that one operation needs."""
    kinds = operation.types
    if not kinds:
        return
    if isinstance(kinds[0], RngType) and operation.function is None:
        _guard_draw(operation)
    elif operation.function is setattr and is_state(kinds[0]):
        _guard_field(operation)
    elif operation.function in (operator.getitem, operator.setitem):
        _guard_item(operation)
    elif all(isinstance(kind, WHOLE) for kind in kinds):
        _guard_whole(operation)
        _guard_real(operation)
    elif all(isinstance(kind, REAL) for kind in kinds):
        _guard_real(operation)
    else:
        _guard_many(operation)


def _guard_draw(operation: Operation) -> None:
    if operation.name not in PARAMETERS:
        return
    ranges = PARAMETERS[operation.name]
    plain = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [inspect.Parameter(name, plain, default=None) for name in ("rng", *ranges, "size")]
    given = operation.named_arguments(inspect.Signature(parameters))
    numbers = {n: v for n, v in given.items() if isinstance(operation.body.type_of(v), REAL)}
    for name, limits in ranges.items():
        if limits and name in numbers:
            operation.before(guards.parameter_within, numbers[name], *limits)
    if not given.keys() & ranges.keys() <= numbers.keys():
        return  # arrays: `rng.normal` checks them itself, and numba refuses them elsewhere
    if operation.name == "uniform":
        operation.before(guards.is_interval, numbers.get("low", 0.0), numbers.get("high", 1.0))
    elif operation.name == "triangular" and ranges.keys() <= numbers.keys():
        operation.before(guards.is_triangle, *(numbers[name] for name in ranges))


def _guard_field(operation: Operation) -> None:
    state, given = operation.types
    field = field_type(state, operation.name)
    if isinstance(field, REAL) and not isinstance(given, REAL) and given != types.unknown:
        problem = f"s.{operation.name} is one real number, and cannot hold {given}"
        raise mistake(f"{problem}; pick one number, or start it as an array", operation.place)
    if isinstance(field, WHOLE) and isinstance(given, types.Float):
        raise mistake(loses_fraction(operation.name), operation.place)
    if isinstance(field, types.Boolean) and isinstance(given, types.Integer):
        operation.before(guards.is_flag, operation.operands[1])
    elif isinstance(field, types.Integer) and given == types.uint64:
        operation.before(guards.can_be_whole, operation.operands[1])


def _guard_item(operation: Operation) -> None:
    owner, index = operation.operands[:2]
    kind, index_kind = operation.types[:2]
    if isinstance(kind, types.Array):
        if _is_mask(index_kind):
            operation.before(guards.mask_fits, owner, index, 0)
        elif types.ellipsis not in (members := _members(index_kind)):
            parts = [(k, part) for k, part in enumerate(members) if part != types.none]
            for axis, (k, part) in enumerate(parts):
                if _is_mask(part):
                    mask = operation.before(_item_getter(k), index)
                    operation.before(guards.mask_fits, owner, mask, axis)
    if operation.function is operator.setitem:
        _guard_stored(operation, kind, operation.operands[2])


def _members(kind: Any) -> list[Any]:
    """The types in a tuple; none for any other type."""
    is_tuple = isinstance(kind, types.BaseTuple)
    return list(kind) if is_tuple else []


def _is_numpys(kind: Any) -> bool:
    return isinstance(kind, types.Array) and not isinstance(kind, ListedType)


def _is_mask(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.dtype == types.boolean


@functools.cache
def _item_getter(k: int) -> Any:
    return numba.njit(lambda items: items[k])


def _guard_stored(operation: Operation, container: Any, value: Any) -> None:
    """A list keeps what it is given, and an array converts it."""
    held, given = getattr(container, "dtype", None), operation.body.type_of(value)
    if isinstance(container, types.DictType):
        held = container.value_type
    is_one = isinstance(given, REAL)
    each = given if is_one else getattr(given, "dtype", None)
    checks: list[tuple[Any, ...]] = []
    if isinstance(container, ListedType | types.List | types.DictType):
        if isinstance(held, types.Boolean) and isinstance(each, types.Number):
            checks.append((guards.is_flag,))
        elif isinstance(held, types.Integer) and isinstance(each, types.Float):
            checks += [(guards.is_whole,), (guards.can_be_whole,)]
    elif isinstance(container, types.Array) and isinstance(held, types.Integer) and is_one:
        if isinstance(given, types.Float):
            checks.append((guards.can_be_whole,))
        if np.dtype(held.name).itemsize < 8:
            lowest, highest = _range_of([held])
            checks.append((guards.within_small_type, lowest - BELOW_1, highest + 0.999999))
    for check, *limits in checks:
        operation.before(check if is_one else _for_each(check), value, *limits)


@functools.cache
def _for_each(check: Any) -> Any:
    def check_each(values: Any) -> None:
        for value in np.asarray(values).flat:
            check(value)

    return numba.njit(check_each)


def _range_of(kinds: list[Any]) -> tuple[float, float]:
    limits = np.iinfo(np.result_type(*map(str, kinds)))
    return float(limits.min), float(limits.max)


def _guard_whole(operation: Operation) -> None:
    function, operands = meaning(operation), operation.operands
    kinds = [types.unliteral(kind) for kind in operation.types]
    are_flags = set(kinds) == {types.boolean}
    small = [kind for kind in kinds if kind not in (types.int64, types.boolean)]
    if function is operator.invert and are_flags and makers(operation, operands[0]) <= {"python"}:
        raise mistake("in Python, ~True is -2; write `not` for `~`", operation.place)
    if function is operator.add and are_flags:
        if any("numpy" in makers(operation, operand) for operand in operands):
            operation.before(guards.not_both, *operands)
    elif small:  # numpy computes in the small type, unless its own int64 takes part
        wide = [operand for operand, kind in zip(operands, kinds) if kind == types.int64]
        is_widened = any("numpy" in makers(operation, operand) for operand in wide)
        is_one_type = len(set(small)) == 1 and set(kinds) != {types.uint64}
        if function in (*OVERFLOWS, operator.neg) and is_one_type and not is_widened:
            operation.after(guards.within_small_type, operation.result, *_range_of(small))
    elif function in OVERFLOWS and len(operands) == 2:
        if isinstance(operation.result_type, types.Integer):
            operation.before(OVERFLOWS[function], *operands)
    elif function in (operator.neg, abs):
        operation.before(guards.difference_fits, 0, operands[0])
    elif function is np.power:
        operation.before(guards.is_no_negative_power, operands[1])


def _guard_real(operation: Operation) -> None:
    function, operands = meaning(operation), operation.operands
    is_of_math = getattr(function, "__module__", "") == "math"
    if isinstance(operation.result_type, types.Float):
        if (is_of_math or function is operator.pow) and len(operands) <= 2:
            operation.after(guards.is_defined, operation.result, operands[0], operands[-1])
    elif function in MAKE_WHOLE and isinstance(operation.types[0], types.Float):
        operation.before(guards.can_be_whole, operands[0])


def _guard_many(operation: Operation) -> None:
    """An operation with an array, a list or a tuple."""
    operands, kinds = operation.operands, operation.types
    numbers = [getattr(kind, "dtype", kind) for kind in kinds]
    is_power = meaning(operation) in (operator.pow, np.power)
    if operation.function is sum and numbers[0] == types.int64 and not _is_numpys(kinds[0]):
        if isinstance(kinds[0], types.Sequence | types.Array) and getattr(kinds[0], "ndim", 1) == 1:
            operation.before(_total_fits, operands[0])
    elif is_power and all(isinstance(kind, WHOLE) for kind in numbers):
        check = guards.is_no_negative_power
        is_one = isinstance(kinds[1], WHOLE)
        operation.before(check if is_one else _for_each(check), operands[1])
    if operation.function in IN_PLACE:
        if isinstance(kinds[0], types.Array) and not kinds[0].mutable:
            raise mistake(FROZEN, operation.place)
        if all(isinstance(kind, types.Array) for kind in kinds):
            operation.before(guards.fits_in_place, *operands)
        elif isinstance(kinds[0], types.List) and operation.function is operator.iadd:
            _guard_stored(operation, kinds[0], operands[1])


@numba.njit
def _total_fits(numbers: Any) -> None:
    total = np.int64(0)
    for number in numbers:
        guards.sum_fits(total, number)
        total += number


def makers(operation: Operation, variable: Any, depth: int = 0) -> set[str]:
    """Whether "numpy" or "python" would make a number, or "unknown". numba has one type for both.

    A constant adds nothing to the set.
    """
    found: set[str] = set()
    for source in operation.body.sources(variable):
        if source is None or numba.extending.is_jitted(source.function) or depth > 4:
            found.add("unknown")
        elif module_of(source.function) == "numpy":
            found.add("numpy")
        elif source.function in (None, operator.getitem):
            is_array = _is_numpys(source.types[0])
            found.add("numpy" if is_array else "unknown")
        elif module_of(source.function) == "_operator" and source.function is not operator.not_:
            of_operands = {m for v in source.operands for m in makers(source, v, depth + 1)}
            found |= {"numpy"} if "numpy" in of_operands else of_operands
        elif source.function is getattr and not is_state(source.types[0]):
            found.add("unknown")
        else:
            found.add("python")
    return found


def module_of(function: Any) -> str:
    """The package that a function comes from."""
    if isinstance(function, np.ufunc):
        return "numpy"
    return (getattr(function, "__module__", None) or "").partition(".")[0]
