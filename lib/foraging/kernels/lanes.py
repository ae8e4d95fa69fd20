"""Operations that numba cannot express.

The vectorised ones use LLVM's generic types, which become AVX, SSE or NEON as the processor allows.
"""

from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, unpack_tuple
from numba.extending import intrinsic as _intrinsic

LANES, WIDE = 8, 16
intrinsic: Callable[..., Callable[..., Any]] = _intrinsic  # callers omit the first argument
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_BYTES = ir.VectorType(ir.IntType(8), 8)


def _load(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    pointer = builder.bitcast(builder.gep(data, [index]), vector.as_pointer())
    return builder.load(pointer, align=1, typ=vector)


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))


def _spread(builder: Any, values: Any, lanes: int) -> Iterator[Any]:
    """Each entry of a tuple, in all the lanes of a vector."""
    zero = ir.IntType(32)(0)
    for scalar in unpack_tuple(builder, values):
        vector = ir.VectorType(scalar.type, lanes)(ir.Undefined)
        vector = builder.insert_element(vector, scalar, zero)
        yield builder.shuffle_vector(vector, vector, ir.VectorType(zero.type, lanes)(None))


def _abs(builder: Any, floats: Any) -> Any:
    kind, name = ir.FunctionType(floats.type, [floats.type]), f"llvm.fabs.v{floats.type.count}f32"
    return builder.call(get_or_insert_function(builder.module, kind, name), [floats])


def _turned(builder: Any, dx: Any, dy: Any, ux: Any, uy: Any) -> tuple[Any, Any]:
    """The parts of (dx, dy) along the unit vector (ux, uy), and across it."""
    along = builder.fadd(builder.fmul(dx, ux), builder.fmul(dy, uy))
    return along, builder.fsub(builder.fmul(dx, uy), builder.fmul(dy, ux))


@intrinsic
def in_rectangle(_: Any, offsets: Any, at: Any, shape: Any) -> Any:
    """A bit for each of the eight points at `offsets[at:at + 16]` that lies in a rectangle.

    `shape` is float32 (x, y, ux, uy, half_length, half_width): centre, direction and extent.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def load(shift: int) -> Any:
            index = builder.add(args[1], args[1].type(shift))
            return _load(context, builder, signature.args[0], args[0], index, _FLOATS)

        def within(value: Any, limit: Any) -> Any:
            return builder.fcmp_ordered("<=", _abs(builder, value), limit)

        x, y, ux, uy, half_length, half_width = _spread(builder, args[2], LANES)
        dx, dy = builder.fsub(load(0), x), builder.fsub(load(LANES), y)
        along, across = _turned(builder, dx, dy, ux, uy)
        return _mask(builder, builder.and_(within(along, half_length), within(across, half_width)))

    return types.int64(offsets, at, shape), emit


@intrinsic
def in_cone(_: Any, xs: Any, ys: Any, looks: Any, at: Any, cone: Any) -> Any:
    """Which of the WIDE points from `at` on lie within a distance, and 45° of a heading.

    The arrays are uint32, and differences of coordinates wrap. `cone` is uint32 (x, y) and float32
    (ux, uy, distance). Its tip is not in it. Bit k stands for point k if its look is at least 1,
    and bit WIDE + k if that is at least 2.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words, floats = (ir.VectorType(kind, WIDE) for kind in (ir.IntType(32), ir.FloatType()))
        xs, ys, looks = (
            _load(context, builder, signature.args[k], args[k], args[3], words) for k in range(3)
        )
        x, y, ux, uy, distance = _spread(builder, args[4], WIDE)
        dx, dy = (builder.sitofp(way, floats) for way in (builder.sub(xs, x), builder.sub(ys, y)))
        along, across = _turned(builder, dx, dy, ux, uy)
        squared = builder.fadd(builder.fmul(dx, dx), builder.fmul(dy, dy))
        is_ahead = builder.fcmp_ordered("<", _abs(builder, across), along)
        is_near = builder.fcmp_ordered("<=", squared, builder.fmul(distance, distance))
        seen = builder.select(builder.and_(is_ahead, is_near), looks, words(0))
        low, high = (_mask(builder, builder.icmp_unsigned(">=", seen, words(k))) for k in (1, 2))
        return builder.or_(low, builder.shl(high, high.type(WIDE)))

    return types.int64(xs, ys, looks, at, cone), emit


@intrinsic
def bytes_at_most(_: Any, word: Any, limits: Any, at: Any) -> Any:
    """Bit k says whether byte k of the uint64 `word` is at most the uint8 `limits[at + k]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        tops = _load(context, builder, signature.args[1], args[1], args[2], _BYTES)
        return _mask(builder, builder.icmp_unsigned("<=", builder.bitcast(args[0], _BYTES), tops))

    return types.int64(word, limits, at), emit


@intrinsic
def is_set(_: Any, flag: Any) -> Any:
    """Whether another thread has set the uint8 `flag[0]`. A plain read would be made only once."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, byte = context.make_array(flag)(context, builder, args[0]).data, ir.IntType(8)
        return builder.icmp_unsigned(
            "!=", builder.load_atomic(data, "monotonic", 1, typ=byte), byte(0)
        )

    return types.boolean(flag), emit


@intrinsic
def rarely(_: Any, condition: Any) -> Any:
    """The condition, with the hint that it is mostly false: its branch then costs no registers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = ir.IntType(1)
        expect = get_or_insert_function(
            builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
        )
        return builder.call(expect, [args[0], bit(0)])

    return types.boolean(condition), emit


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The position of the lowest set bit."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(mask), emit
