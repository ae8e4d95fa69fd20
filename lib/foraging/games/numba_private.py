"""All that games take from the private parts of numba. Check this file when numba is upgraded.

Everything here applies to our own types or our own compiles, and never to the user's other code.
"""

from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import ir
from numba.core.imputils import impl_ret_borrowed
from numba.extending import register_model
from numba.np.random import _constants
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel

from ..kernels.lanes import intrinsic
from .bytecode import Place

# The tables of numpy's ziggurat, which draws normal numbers: for each layer, the bound below which
# a draw is taken at once, and the factor that turns it into the result.
ZIGGURAT_BOUNDS, ZIGGURAT_FACTORS = _constants.ki_double, _constants.wi_double


class RngType(types.NumPyRandomGeneratorType):
    """numba's type of an Rng. It is laid out in memory as a plain Generator."""

    def __init__(self) -> None:
        super().__init__("Rng")
        self.name = "Rng"


register_model(RngType)(NumPyRandomGeneratorTypeModel)


@intrinsic
def as_generator(_: Any, rng: Any) -> Any:
    """An Rng as a plain Generator, which has numba's own methods."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, args[0])

    return types.NumPyRandomGeneratorType("Generator")(rng), emit


@intrinsic
def state_words(_: Any, rng: Any) -> Any:
    """A pointer to the state of an Rng."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = context.make_helper(builder, rng, args[0]).bit_generator
        kind = types.NumPyRandomBitGeneratorType("bit_generator")
        state = context.make_helper(builder, kind, bits).state
        return builder.inttoptr(state, context.get_value_type(signature.return_type))

    return types.CPointer(types.uint64)(rng), emit


def jit_options(counts_references: bool) -> dict[str, Any]:
    """The options for compiling a step. Without reference counting it cannot make arrays."""
    return {"nogil": True, "forceinline": True, "_nrt": counts_references}


def field_assignments(function: Any) -> Iterator[tuple[str, Any, Any, Place]]:
    """Each `s.NAME = value` in a compiled function: the name, its type, the value's, and where."""
    for compiled in function.overloads.values():
        type_of = compiled.type_annotation.typemap
        for block in compiled.type_annotation.blocks.values():
            for line in block.find_insts(ir.SetAttr):
                record, value = type_of[line.target.name], type_of[line.value.name]
                if isinstance(record, types.Record):
                    place = line.loc.filename, line.loc.line
                    yield line.attr, record.typeof(line.attr), value, place
