"""Operations that numba cannot express.

The vectorised ones use LLVM's generic types, which become AVX, SSE or NEON as the processor allows.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function, unpack_tuple
from numba.extending import intrinsic as _intrinsic

LANES = 8
intrinsic: Callable[..., Callable[..., Any]] = _intrinsic  # callers omit the first argument
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BYTES = ir.VectorType(ir.IntType(8), 8)


def _load(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    pointer = builder.bitcast(builder.gep(data, [index]), vector.as_pointer())
    return builder.load(pointer, align=1, typ=vector)


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), ir.IntType(64))


def _spread(builder: Any, values: Any, vector: Any) -> list[Any]:
    """Each entry of a tuple, in all the lanes of a vector."""
    lane, vectors = ir.IntType(32)(0), []
    for scalar in unpack_tuple(builder, values):
        first = builder.insert_element(vector(ir.Undefined), scalar, lane)
        vectors.append(builder.shuffle_vector(first, first, ir.VectorType(lane.type, LANES)(None)))
    return vectors


def _apply(builder: Any, name: str, value: Any) -> Any:
    """One of LLVM's functions, such as "fabs", on each lane."""
    bits, kind = 32 if value.type == _FLOATS else 64, ir.FunctionType(value.type, [value.type])
    function = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f{bits}")
    return builder.call(function, [value])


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
            return builder.fcmp_ordered("<=", _apply(builder, "fabs", value), limit)

        x, y, ux, uy, half_length, half_width = _spread(builder, args[2], _FLOATS)
        dx, dy = builder.fsub(load(0), x), builder.fsub(load(LANES), y)
        along, across = _turned(builder, dx, dy, ux, uy)
        return _mask(builder, builder.and_(within(along, half_length), within(across, half_width)))

    return types.int64(offsets, at, shape), emit


@intrinsic
def in_cone(_: Any, xs: Any, ys: Any, at: Any, shape: Any) -> Any:
    """A bit for each of the eight points from `xs[at]`, `ys[at]` on that a walker sees.

    `shape` is (x, y, ux, uy, sight, size): its place and heading, how far it sees within 45° of
    that heading, and the side of the periodic box. It does not see a point at its own place.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x, y, ux, uy, sight, size = _spread(builder, args[3], _DOUBLES)

        def shorter_way(k: int, origin: Any) -> Any:
            points = _load(context, builder, signature.args[k], args[k], args[2], _DOUBLES)
            way = builder.fsub(points, origin)
            boxes = _apply(builder, "rint", builder.fmul(way, builder.fdiv(_DOUBLES(1.0), size)))
            return builder.fsub(way, builder.fmul(boxes, size))

        dx, dy = shorter_way(0, x), shorter_way(1, y)
        along, across = _turned(builder, dx, dy, ux, uy)
        squared = builder.fadd(builder.fmul(dx, dx), builder.fmul(dy, dy))
        is_ahead = builder.fcmp_ordered("<", _apply(builder, "fabs", across), along)
        is_near = builder.fcmp_ordered("<=", squared, builder.fmul(sight, sight))
        return _mask(builder, builder.and_(is_ahead, is_near))

    return types.int64(xs, ys, at, shape), emit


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
