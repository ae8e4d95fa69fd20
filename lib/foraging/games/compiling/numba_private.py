"""All that games take from the private parts of numba. Check this file when numba is upgraded.

Everything here applies to our own types or our own compiles, and never to the user's other code.
"""

import inspect
import operator
import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from numba import types
from numba.core import analysis, compiler, ir, ir_utils, typed_passes, untyped_passes
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import NumbaError
from numba.core.imputils import impl_ret_borrowed, lower_cast, lower_constant
from numba.core.registry import cpu_target
from numba.extending import models, register_model
from numba.np.random import _constants
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel

from ...kernels.lanes import intrinsic
from ..mistakes import Place

ALLOCATION = re.compile(r"\bcall .*@\"?NRT_(MemInfo_(new|\w*alloc)|Allocate|Reallocate)")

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


class ListedType(types.Array):
    """numba's type of a `Listed`. It is laid out in memory as an array."""

    @classmethod
    def of(cls, array: Any, mutable: bool) -> "ListedType":
        """The list that is held as an array of this type."""
        name = f"{'' if mutable else 'readonly '}list({array.dtype}, {array.ndim}d, {array.layout})"
        return cls(array.dtype, array.ndim, array.layout, not mutable, name)

    def copy(self, *arguments: Any, **changes: Any) -> Any:
        """What numba derives from a list is an array, except the type of a global."""
        if changes == {"readonly": True}:
            return ListedType.of(self, mutable=False)
        return super().copy(*arguments, **changes)


class FieldType(types.Array):
    """The type of an array in a record. numba's own cannot share a variable with other arrays."""


def _same_array(context: Any, builder: Any, old_type: Any, new_type: Any, array: Any) -> Any:
    return array


for _kind in (ListedType, FieldType):
    register_model(_kind)(models.ArrayModel)
    lower_cast(_kind, types.Array)(_same_array)


def retyping(new_type: Callable[[Any], Any]) -> Any:
    """A compiled function that gives the same array the type `new_type(its type)`."""

    def retype(_: Any, array: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return impl_ret_borrowed(context, builder, signature.return_type, args[0])

        return new_type(array)(array), emit

    return intrinsic(retype)


class TableType(types.Dummy):
    """numba's type of a `Table`. Each has its own, so all its content is known when compiling."""

    def __init__(self, content: dict[Any, Any]) -> None:
        super().__init__(f"dict#{id(content)}")
        self.content = content


register_model(TableType)(models.OpaqueModel)
lower_constant(TableType)(lambda context, builder, kind, table: context.get_dummy_value())


def best_signature(signatures: tuple[Any, ...], given: list[Any]) -> Any:
    """The one that numba would call, or None. An array that we froze counts as writable."""
    thawed = [k.copy(readonly=False) if isinstance(k, types.Array) else k for k in given]
    thawed = [types.unliteral(kind) for kind in thawed]
    return cpu_target.typing_context.resolve_overload("helper", signatures, thawed, {})


def jit_options(counts_references: bool) -> dict[str, Any]:
    """The options for compiling a step. Without reference counting it cannot make arrays."""
    return {"nogil": True, "forceinline": True, "_nrt": counts_references}


def allocates(function: Any) -> bool:
    """Whether the machine code of a function, or of any that it calls, asks for memory."""
    return any(ALLOCATION.search(code) for code in function.inspect_llvm().values())


def line_at_fault(error: Exception) -> Place | None:
    """Where numba was when it crashed, for an error whose text does not tell."""
    workers = [frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__)]
    held = [inspect.getattr_static(worker, "loc", None) for worker in workers]  # some would raise
    places = [place for place in held if isinstance(place, ir.Loc)]
    return (places[-1].filename, places[-1].line) if places else None


# The rest of the file lets `mending` and `guarding` read and edit a function while numba compiles
# it. numba then holds it as blocks of statements, with one operation in each.


class Operation:
    """One statement. `function` says what it does: operator.add, setattr, math.sqrt, a helper...

    For a method or an attribute, `name` is its name, and the first operand is its owner.
    """

    def __init__(self, body: "Body", block: Any, statement: Any) -> None:
        self.body, self.block, self.statement = body, block, statement
        self.place: Place = statement.loc.filename, statement.loc.line
        self.function: Any = None
        self.name = ""
        self.operands: list[Any] = []
        self.keywords: dict[str, Any] = {}
        self.result = statement.target if isinstance(statement, ir.Assign) else None
        if isinstance(statement, ir.SetAttr):
            self.function, self.name = setattr, statement.attr
            self.operands = [statement.target, statement.value]
        elif isinstance(statement, ir.SetItem | ir.StaticSetItem):
            index = getattr(statement, "index_var", statement.index)
            self.function = operator.setitem
            self.operands = [statement.target, index, statement.value]
        elif self.result and isinstance(statement.value, ir.Expr):
            self._read(statement.value)

    def _read(self, value: Any) -> None:
        if value.op in ("binop", "inplace_binop"):
            self.function, self.operands = value.fn, [value.lhs, value.rhs]
        elif value.op == "unary":
            self.function, self.operands = value.fn, [value.value]
        elif value.op == "getattr":
            self.function, self.name, self.operands = getattr, value.attr, [value.value]
        elif value.op in ("getitem", "static_getitem"):
            index = value.index if value.op == "getitem" else value.index_var
            self.function, self.operands = operator.getitem, [value.value, index]
        elif value.op == "call":
            self.operands, self.keywords = list(value.args), dict(value.kws)
            if value.vararg:  # f(*values)
                count = getattr(self.body.type_of(value.vararg), "count", 0)
                value.args = self.operands = self.operands + self._unpacked(value.vararg, count)
                value.vararg = None if count else value.vararg
            self._read_callee(value.func)

    def _unpacked(self, values: Any, count: int) -> list[Any]:
        items = []
        for k in range(count):
            items.append(self._put(ir.Expr.static_getitem(values, k, None, self.statement.loc)))
            self.body.types[items[-1].name] = self.body.type_of(values)[k]
        return items

    def _read_callee(self, variable: Any) -> None:
        kind = self.body.type_of(variable)
        if isinstance(kind, types.BoundFunction):
            source = ir_utils.guard(ir_utils.get_definition, self.body.code, variable)
            if getattr(source, "op", "") == "getattr":
                self.name, self.operands = source.attr, [source.value, *self.operands]
        elif isinstance(kind, types.Dispatcher):
            self.function = kind.dispatcher
        elif isinstance(kind, types.NumberClass):
            self.function = kind.instance_type
        elif isinstance(kind, types.Function):
            self.function = kind.typing_key

    @property
    def types(self) -> list[Any]:
        """Of the operands."""
        return [self.body.type_of(operand) for operand in self.operands]

    @property
    def result_type(self) -> Any:
        """Unknown, if the statement has no result or is at fault."""
        return self.body.type_of(self.result)

    def before(self, function: Any, *arguments: Any) -> Any:
        """Call a function just before. Returns the variable that holds what it gives."""
        return self._put(self._call(function, arguments))

    def after(self, function: Any, *arguments: Any) -> None:
        """Call a function just after."""
        self._put(self._call(function, arguments), shift=1)

    def substitute(self, operand: Any, new: Any) -> None:
        """Use another variable for an operand."""
        if isinstance(self.statement, ir.SetAttr | ir.SetItem | ir.StaticSetItem):
            self.statement.value = new
        elif self.statement.value.op == "inplace_binop":
            self.statement.value.rhs = new
        else:
            ir_utils.replace_vars_inner(self.statement.value, {operand.name: new})

    def replace(self, function: Any, *arguments: Any) -> None:
        """Let a call give the result instead."""
        self.statement.value = self._call(function, arguments)

    def convert_result(self, function: Any) -> None:
        """Pass the result through a function."""
        unconverted = self._put(self.statement.value)
        self.body.finished.add(self.block.body[self._position() - 1])
        self.replace(function, unconverted)
        self.body.finished.add(self.statement)

    def remove(self) -> None:
        """Leave the statement out."""
        del self.block.body[self._position()]

    def named_arguments(self, signature: inspect.Signature) -> dict[str, Any]:
        """The operands of a call by their names. Empty if they do not fit, as numba will say."""
        try:
            return dict(signature.bind(*self.operands, **self.keywords).arguments)
        except TypeError:
            return {}

    def needed_afterwards(self) -> list[Any]:
        """The variables whose present values a later statement may read."""
        live = self.body.needed()
        needed = {name for label in self.block.terminator.get_targets() for name in live[label]}
        for statement in reversed(self.block.body[self._position() + 1 :]):
            read = [each.name for each in statement.list_vars()]
            if isinstance(statement, ir.Assign):
                read.remove(statement.target.name)
                needed.discard(statement.target.name)
            needed.update(read)
        return [ir.Var(self.block.scope, name, self.statement.loc) for name in sorted(needed)]

    def _position(self) -> int:
        return next(k for k, each in enumerate(self.block.body) if each is self.statement)

    def _put(self, value: Any, shift: int = 0) -> Any:
        variable = self.block.scope.redefine("$added", self.statement.loc)
        added = ir.Assign(value, variable, self.statement.loc)
        self.block.body.insert(self._position() + shift, added)
        return variable

    def _call(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        place = self.statement.loc
        variables = [
            a if isinstance(a, ir.Var) else self._put(ir.Const(a, place)) for a in arguments
        ]
        return ir.Expr.call(self._put(ir.Global("added", function, place)), variables, (), place)


class _Statements:
    """A set of statements. numba's own compare by their content."""

    def __init__(self) -> None:
        self._by_identity: dict[int, Any] = {}

    def add(self, statement: Any) -> None:
        self._by_identity[id(statement)] = statement

    def __contains__(self, statement: Any) -> bool:
        return id(statement) in self._by_identity


class Body:
    """A function that is being compiled for certain types of arguments."""

    def __init__(self, state: Any) -> None:
        self.state, self.code = state, state.func_ir
        self.types: dict[str, Any] = {}
        self.finished = _Statements()  # these are not to be mended again

    def infer_types(self) -> None:
        """Find the variables' types, as far as that goes. numba reports any fault later."""
        state = self.state
        self.code._definitions = ir_utils.build_definitions(self.code.blocks)
        with suppress(NumbaError):
            setting = state.typingctx, state.targetctx, self.code, state.args, state.return_type
            self.types = dict(typed_passes.type_inference_stage(*setting, {}, False).typemap)

    def type_of(self, variable: Any) -> Any:
        """Its type, or unknown."""
        return self.types.get(variable.name, types.unknown) if variable else types.unknown

    def operations(self) -> list[Operation]:
        """All that compute or store something."""
        blocks = self.code.blocks.values()
        every = [Operation(self, block, each) for block in blocks for each in list(block.body)]
        return [operation for operation in every if operation.function or operation.name]

    def sources(self, variable: Any) -> Iterator[Operation | None]:
        """Each operation whose result a variable may hold. None is an argument or the like."""
        waiting, seen = [variable], {variable.name}
        while waiting:
            for value in self.code._definitions[waiting.pop().name]:
                is_choice = getattr(value, "op", "") == "phi"
                if is_choice or isinstance(value, ir.Var):
                    for other in value.incoming_values if is_choice else [value]:
                        if isinstance(other, ir.Var) and other.name not in seen:
                            seen.add(other.name)
                            waiting.append(other)
                elif not isinstance(value, ir.Const | ir.Global | ir.FreeVar):
                    source = Operation(self, None, ir.Assign(value, variable, value.loc))
                    yield source if source.function or source.name else None

    def check_locals(self, check: Any) -> None:
        """Give each local that may be read before it is set a flag, and call check(flag) first."""
        blocks = self.code.blocks
        first = blocks[min(blocks)]
        maybe_unset = (name for name in self.needed()[min(blocks)] if not name.startswith("$"))
        for name in sorted(maybe_unset):
            flag = first.scope.redefine("$is_set", first.loc)
            for block in blocks.values():
                for statement in list(block.body):
                    operation = Operation(self, block, statement)
                    is_store = operation.result is not None and operation.result.name == name
                    mentions = [each.name for each in statement.list_vars()].count(name)
                    if mentions > is_store:
                        operation.before(check, flag)
                    if is_store:
                        now_set = ir.Assign(ir.Const(True, statement.loc), flag, statement.loc)
                        block.body.insert(operation._position(), now_set)
            first.body.insert(0, ir.Assign(ir.Const(False, first.loc), flag, first.loc))

    def needed(self) -> dict[int, set[str]]:
        """For each block, the variables that may be read from its start on, before they are set."""
        blocks = self.code.blocks
        read, stored = analysis.compute_use_defs(blocks)
        needed = {label: set(read[label]) for label in blocks}
        is_growing = True
        while is_growing:
            is_growing = False
            for label, block in blocks.items():
                for following in block.terminator.get_targets():
                    new = needed[following] - stored[label] - needed[label]
                    needed[label] |= new
                    is_growing |= bool(new)
        return needed

    def replace_lambdas(self, jit: Callable[[Any], Any]) -> None:
        """numba compiles a lambda or an inner function in its own way. Use jit(function)."""
        for block in self.code.blocks.values():
            for statement in block.find_insts(ir.Assign):
                if isinstance(constant := statement.value, ir.Global):
                    function = getattr(constant.value, "py_func", None)
                    if function and "rules" not in vars(function):
                        constant.value = jit(function)


def _rules_pass(stage: str) -> Any:
    class Edit(FunctionPass):
        _name = f"foraging_{stage}"

        def __init__(self) -> None:
            FunctionPass.__init__(self)

        def run_pass(self, state: Any) -> bool:
            getattr(state.func_id.func.rules, stage)(Body(state))
            state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
            return True

    return register_pass(mutates_CFG=False, analysis_only=False)(Edit)


_EDIT_UNTYPED, _EDIT_TYPED = _rules_pass("edit_untyped"), _rules_pass("edit_typed")


class Pipeline(compiler.CompilerBase):
    """numba's compiler with two more stages, each a method of the function's attribute `rules`."""

    def define_pipelines(self) -> list[Any]:
        """numba calls this."""
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_EDIT_UNTYPED, untyped_passes.MakeFunctionToJitFunction)
        passes.add_pass_after(_EDIT_TYPED, untyped_passes.LiteralPropagationSubPipelinePass)
        passes.finalize()
        return [passes]
