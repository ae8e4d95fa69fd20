"""What the pass puts round a user's operations, so that they mean what they mean in Python.

A check rejects the types that numba might treat otherwise, when it is compiled. What depends on
values is checked each time, and raises `Unsure`. Either way, Python then does the work.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from ...kernels.lanes import intrinsic, rarely
from ..kernels.loops import LARGEST
from ..mistakes import Place

LINES: list[Place] = []  # each check gets the number of the user's line in this list
REJECTED = "Not on the list: "  # marks our words among numba's
NUMBERS = FLAG, WHOLE, REAL = types.boolean, types.int64, types.float64
WIDEST = 9.2e18  # a little below 2**63
ONLY_REALS = "this is compiled for numbers and arrays of reals; convert with int() or float()"
inlined: Any = register_jitable(forceinline=True)


class Unsure(Exception):
    """Only Python can tell what a line gives. The argument is its number."""


@register_jitable(_nrt=True)  # an error with a number in it needs memory
def give_up(line: int) -> None:
    raise Unsure(line)


@inlined
def require(condition: bool, line: int) -> None:
    if rarely(not condition):
        give_up(line)


def by_type(choose: Callable[..., Any], advice: str = ONLY_REALS) -> Any:
    """A function for compiled code. It is the one that `choose` gives for its arguments' types."""

    def function(*arguments: Any) -> None: ...

    @overload(function, jit_options={"forceinline": True}, strict=False)
    def chosen(*kinds: Any) -> Any:
        if implementation := choose(*map(types.unliteral, kinds)):
            return implementation
        raise numba.TypingError(REJECTED + advice)

    return function


def only(allowed: tuple[Any, ...], advice: str) -> Any:
    """A check that lets through numbers of these types, and tuples of them. It costs no call."""

    def check(_: Any, kind: Any, line: Any) -> Any:
        if _each(kind) not in allowed:
            raise numba.TypingError(REJECTED + advice)
        return kind(kind, WHOLE), lambda context, builder, signature, args: args[0]

    return intrinsic(check)


def is_reals(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.dtype == REAL


def _each(kind: Any) -> Any:
    return types.unliteral(kind.dtype if isinstance(kind, types.UniTuple) else kind)


def _overflow_test(name: str) -> Any:
    def overflows(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.extract_value(getattr(builder, f"{name}_with_overflow")(*args), 1)

        return FLAG(WHOLE, WHOLE), emit

    return intrinsic(overflows)


# For two whole numbers: whether Python's result may be another than that of 64 bits.
DIFFERS: dict[Any, Any] = {
    operator.add: _overflow_test("sadd"),
    operator.sub: _overflow_test("ssub"),
    operator.mul: _overflow_test("smul"),
    operator.floordiv: inlined(lambda a, b: a == -(2**63)),
    operator.pow: inlined(lambda a, b: b < 0 or abs(float(a)) ** float(b) > 2.0**62),
    operator.lshift: inlined(lambda a, b: not 0 <= b < 64 or (a << b) >> b != a),
    operator.rshift: inlined(lambda a, b: not 0 <= b < 64),
}


def checked_operator(plain: Any, in_place: Any = None) -> Any:
    """`a + b` and the like. With `in_place`, `a += b`."""
    differs: Any = DIFFERS.get(plain)

    def of_wholes(a: Any, b: Any, line: int) -> Any:
        require(not differs(np.int64(a), np.int64(b)), line)
        return plain(np.int64(a), np.int64(b))

    def of_an_array(a: Any, b: Any, line: int) -> Any:
        in_place(a, b)
        return a  # without reference counting, only an argument may be returned

    def of_arrays(a: Any, b: Any, line: int) -> Any:
        gap = abs(np.int64(a.ctypes.data) - np.int64(b.ctypes.data))
        require(a.shape == b.shape and not 0 < gap < a.nbytes, line)  # they overlap in part
        in_place(a, b)
        return a

    def of_views(a: Any, b: Any, line: int) -> Any:
        a[:] = plain(a, b)
        return a

    def choose(a: Any, b: Any, line: Any) -> Any:
        if not all(kind in NUMBERS or is_reals(kind) for kind in (a, b)):
            return None
        if a == b == FLAG and plain not in (operator.and_, operator.or_, operator.xor):
            return None  # numpy's flags add as `or`, and Python's as numbers
        if differs and {a, b} <= {FLAG, WHOLE}:
            return of_wholes
        if plain is operator.pow and a in NUMBERS and b in NUMBERS:
            return lambda a, b, line: finite(a**b, line)
        if in_place and is_reals(a) and is_reals(b):
            has_gaps = {a.layout, b.layout} != {"C"}
            return a.mutable and (of_views if has_gaps else of_arrays)
        if in_place and is_reals(a):
            return a.mutable and of_an_array
        return lambda a, b, line: plain(a, b)

    return by_type(choose)


@inlined
def finite(result: float, line: int) -> float:
    """Where numba gives NaN or infinity, Python mostly raises an error."""
    require(abs(result) <= LARGEST, line)
    return result


@inlined
def within(value: Any, low: float, high: float, line: int) -> Any:
    require(low <= number(value, line) <= high, line)
    return value


@inlined
def in_64_bits(value: Any, line: int) -> Any:
    return within(value, -WIDEST, WIDEST, line)


def _storable(array: Any, value: Any, line: Any) -> Any:
    """An element of an array of whole numbers or flags must keep its value."""
    low, high = (0.0, 1.0) if array.dtype == FLAG else (-WIDEST, WIDEST)

    def converted(array: Any, value: Any, line: int) -> Any:
        require(value == np.floor(value), line)
        return within(value, low, high, line)

    is_real = is_reals(value) or _each(value) in (WHOLE, REAL)
    if value in (array.dtype, FLAG) or (array.dtype == REAL and is_real):
        return lambda array, value, line: value
    return value in NUMBERS and converted


def _unchanged(value: Any, line: int) -> Any:
    return value


def _operand(kind: Any, line: Any) -> Any:
    """numpy computes with a flag in half precision, and the least whole number has no `abs`."""
    if kind == WHOLE:
        return lambda value, line: in_64_bits(value, line)
    return (kind == REAL or is_reals(kind)) and _unchanged


storable, operand = by_type(_storable), by_type(_operand)
array = by_type(lambda kind, line: isinstance(kind, types.Array) and _unchanged)
row = by_type(lambda kind, line: is_reals(kind) and kind.ndim == 1 and _unchanged, "write a loop")
number = only(NUMBERS, "this is compiled only for one number; write a loop")
index = only((WHOLE,), "only a whole number is compiled here; use int()")
whole = only((FLAG, WHOLE), "this field began whole; use int()")
flag = only((FLAG,), "this field began as a flag; give it True, False or bool()")
