"""Checks that run inside a compiled step, where numba would otherwise go on with a wrong number.

Where Python raises an error, so do these. Where Python has a value that compiled code cannot hold,
they raise a `Refusal`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from ...kernels.jit import kernel
from ...kernels.lanes import intrinsic, rarely

SMALLEST = -(2**63)
TOO_LARGE = "a whole number has grown beyond 64 bits; use real numbers, as in float(k), or %"
BAD_PARAMETER = "a parameter of this distribution is out of its range; check it before the draw"


class Refusal(Exception):
    """Compiled code cannot do what Python does here."""


def _overflow_test(operation: str) -> Any:
    def overflows(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.extract_value(getattr(builder, f"{operation}_with_overflow")(*args), 1)

        return types.boolean(types.int64, types.int64), emit

    return intrinsic(overflows)


_sum_overflows, _difference_overflows, _product_overflows = map(
    _overflow_test, ["sadd", "ssub", "smul"]
)


@intrinsic
def leave_mark(_: Any, address: Any, number: Any) -> Any:
    """Write a number to the int64 at an address."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], builder.inttoptr(args[0], ir.IntType(64).as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), emit


@kernel
def was_set(flag: bool) -> None:
    if rarely(not flag):
        raise UnboundLocalError("a local is read before it is set")


# Whole numbers.


@kernel
def sum_fits(a: int, b: int) -> None:
    if rarely(_sum_overflows(a, b)):
        raise Refusal(TOO_LARGE)


@kernel
def difference_fits(a: int, b: int) -> None:
    if rarely(_difference_overflows(a, b)):
        raise Refusal(TOO_LARGE)


@kernel
def product_fits(a: int, b: int) -> None:
    if rarely(_product_overflows(a, b)):
        raise Refusal(TOO_LARGE)


@kernel
def quotient_fits(a: int, b: int) -> None:
    if rarely((a == SMALLEST) & (b == -1)):
        raise Refusal(TOO_LARGE)


@kernel
def power_fits(base: int, exponent: int) -> None:
    if rarely(exponent < 0):
        raise Refusal("a whole number to a negative power is a fraction; write float(k) ** n")
    if abs(np.float64(base)) > 1:
        power = np.int64(1)
        for _ in range(exponent):  # it ends within 64 rounds
            product_fits(power, base)
            power *= base


@kernel
def right_shift_fits(a: int, places: int) -> None:
    if rarely(places < 0):
        raise ValueError("negative shift count")
    if rarely(places > 63):
        raise Refusal("a whole number cannot be shifted by more than 63 bits; write min(n, 63)")


@kernel
def left_shift_fits(a: int, places: int) -> None:
    right_shift_fits(a, places)
    if rarely((a << places) >> places != a):
        raise Refusal(TOO_LARGE)


@kernel
def within_small_type(value: Any, lowest: float, highest: float) -> None:
    if rarely(not lowest <= value <= highest):
        raise Refusal("this is beyond the range of the array's type; use int(x), or dtype=int")


@kernel
def not_both(a: bool, b: bool) -> None:
    if rarely(a & b):
        raise Refusal("numpy adds its flags as `or`, so True + True is 1; write int(a) + int(b)")


# Real numbers.


@kernel
def can_be_whole(value: float) -> None:
    if rarely(not abs(value) < 2.0**63):
        raise Refusal("this is too large for a whole number, or not a number; limit it first")


@kernel
def is_defined(result: float, a: float, b: float) -> None:
    if rarely(not abs(result) < math.inf):
        appeared_nan = math.isnan(result) and not (math.isnan(a) or math.isnan(b))
        if appeared_nan or (math.isfinite(a) and math.isfinite(b)):
            raise ValueError("this has no finite real value; keep its arguments within their range")


# What is stored.


@kernel
def is_flag(value: int) -> None:
    if rarely((value != 0) & (value != 1)):
        raise Refusal(
            "this began as a flag, and cannot hold a number; start it as 0, or use bool()"
        )


@kernel
def is_whole(value: float) -> None:
    if rarely(value != np.floor(value)):
        raise Refusal("this list began whole, and would lose a fraction; start it as [0.0, 0.0]")


@kernel
def same_shape(field: np.ndarray, value: np.ndarray) -> None:
    if rarely(field.shape != value.shape):
        raise ValueError("a field keeps its shape; assign to a part of it, as in s.a[:2] = ...")


# Arrays.


@kernel
def fits_in_place(array: np.ndarray, other: np.ndarray) -> None:
    for k in range(1, other.ndim + 1):
        if rarely(k > array.ndim or other.shape[-k] not in (1, array.shape[-k])):
            raise ValueError("the arrays differ in shape")


@kernel
def mask_fits(array: np.ndarray, mask: np.ndarray, axis: int) -> None:
    for k in range(mask.ndim):
        if rarely(mask.shape[k] != array.shape[axis + k]):
            raise IndexError("the flags and the array differ in length")


@kernel
def is_no_negative_power(exponent: int) -> None:
    if rarely(exponent < 0):
        raise ValueError("whole numbers to negative powers are not allowed; use real ones")


# The parameters of distributions.


@kernel
def parameter_within(value: float, lowest: float, highest: float) -> None:
    if rarely(not lowest <= value <= highest):
        raise ValueError(BAD_PARAMETER)


@kernel
def is_interval(low: float, high: float) -> None:
    if rarely(not 0 <= high - low < math.inf):
        raise ValueError(BAD_PARAMETER)


@kernel
def is_triangle(left: float, mode: float, right: float) -> None:
    if rarely(not (left <= mode <= right and left < right)):
        raise ValueError(BAD_PARAMETER)
