"""The pass over the syntax, for expressions: each becomes a text with checks, or is refused."""

import ast
import functools
import math
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, NoReturn

import numba
import numpy as np

from ..freezing.freezer import Attributes
from ..kernels.moves import FOUND
from ..state import Fields
from ..targets import move
from . import allowed, checks, versions

UNKNOWN = object()  # the value of what is not a constant
PLAIN = "write it with numbers, single elements, loops and the functions that docs/games.md lists"
LISTS = "only single elements of a flat list are compiled; give it as np.array([...]), or a tuple"


class NotCompiled(Exception):
    """Its arguments: why a function runs as Python and what would make it fast; and the lines."""


class Expressions:
    """Rewrites those of one frozen function. `helper` prepares another function that it calls."""

    def __init__(self, function: FunctionType, fields: Fields, helper: Callable[..., Any]) -> None:
        self.function, self.fields, self.helper = function, fields, helper
        self.code = code = function.__code__
        self.line, self.has_arrays = code.co_firstlineno, False
        self.scope: dict[str, Any] = {}  # the globals of the rewritten function
        self.certain = set(code.co_varnames[: code.co_argcount])  # locals set on every path to here

    def refuse(self, reason: str = f"this is not compiled; {PLAIN}") -> NoReturn:
        raise NotCompiled(reason, (self.code.co_filename, self.line))

    def named(self, value: Any) -> str:
        self.scope[name := f"foraging__{len(self.scope)}"] = value
        return name

    def call(self, function: Any, *arguments: str) -> str:
        return f"{self.named(function)}({', '.join(arguments)})"

    def checked(self, check: Any, *arguments: str) -> str:
        checks.LINES.append((self.code.co_filename, self.line))
        return self.call(check, *arguments, str(len(checks.LINES) - 1))

    def known(self, node: ast.expr) -> Any:
        """The value of a constant, of a global, or of a part of one."""
        match node:
            case ast.Constant(value):
                return value
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
                return -number
            case ast.Name(name) if name not in self.code.co_varnames:
                return self.function.__globals__.get(name, UNKNOWN)
            case ast.Attribute(owner, name):
                if isinstance(known := self.known(owner), ModuleType | Attributes | tuple):
                    return getattr(known, name, UNKNOWN)
            case ast.Subscript(owner, key) if hasattr(known := self.known(owner), "keys"):
                return known.get(self.known(key), UNKNOWN)
        return UNKNOWN

    def constant(self, value: Any) -> str:
        match value:
            case tuple():
                return f"({''.join(f'{self.constant(item)}, ' for item in value)})"
            case np.ndarray() if value.dtype in (bool, np.int64, float) and value.ndim:
                self.has_arrays = True
            case list():
                self.refuse(LISTS)
            case _ if (
                type(value) not in allowed.CONSTANTS or type(value) is int and abs(value) >> 63
            ):
                self.refuse()
        return self.named(value)

    def value(self, node: ast.expr) -> str:
        """The expression with its checks."""
        self.line, value = node.lineno, self.value
        if (known := self.known(node)) is not UNKNOWN:
            return self.constant(known)
        match node:
            case ast.Name(name) if name in self.certain:
                return name
            case ast.Name(name):
                self.refuse(f"{name} may not be set here; give it a value before any if or loop")
            case ast.Tuple(items):
                return f"({''.join(f'{value(item)}, ' for item in items)})"
            case ast.BoolOp(kind, operands):
                word = " or " if isinstance(kind, ast.Or) else " and "
                return f"({word.join(map(value, operands))})"
            case ast.IfExp(test, body, orelse):
                return f"({value(body)} if {value(test)} else {value(orelse)})"
            case ast.UnaryOp(ast.Not(), operand):
                return f"(not {value(operand)})"
            case ast.UnaryOp(ast.USub(), operand):
                return self.checked(allowed.OPERATORS[ast.Mult], "-1", value(operand))
            case ast.BinOp(left, kind, right):
                return self.arithmetic(allowed.OPERATORS, value(left), kind, right)
            case ast.Compare(left, [ast.In() | ast.NotIn() as kind], [right]):
                word = "in" if isinstance(kind, ast.In) else "not in"
                return f"({self.checked(checks.number, value(left))} {word} {self.items(right)})"
            case ast.Compare(left, kinds, rights) if all(type(k) in allowed.ORDERS for k in kinds):
                chain = (f"{allowed.ORDERS[type(k)]} {value(r)}" for k, r in zip(kinds, rights))
                return f"({value(left)} {' '.join(chain)})"
            case ast.Attribute(owner, name) if not isinstance(self.fields.get(name), list):
                return self._attribute(value(owner), name)
            case ast.Attribute() | ast.List():
                self.refuse(LISTS)
            case ast.Subscript(owner, key) if hasattr(table := self.known(owner), "keys"):
                position = f"{self.constant(tuple(table))}.index({value(key)})"
                return f"{self._sequence(list(table.values()))}[{position}]"
            case ast.Subscript():
                return self.element(node)[1]
            case ast.Call(ast.Attribute(owner, name) as callee) if self.known(callee) is UNKNOWN:
                return self._method(node, value(owner), name)
            case ast.Call(callee):
                return self._call(node, self.known(callee))
        self.refuse()

    def arithmetic(self, table: Any, left: str, kind: ast.AST, right: ast.expr) -> str:
        """`left` is already rewritten. As in Python, `k ** -2` and `2 ** -k` are real numbers."""
        text, known = self.value(right), self.known(right)
        is_negative = isinstance(right, ast.UnaryOp) or (type(known) is int and known < 0)
        if isinstance(kind, ast.Pow) and is_negative:
            text = f"(1.0 * {text})"
        return self.checked(table.get(type(kind)) or self.refuse(), left, text)

    def _attribute(self, owner: str, name: str) -> str:
        if name == "found" and (owner == "targets" or name not in self.fields):
            return self.call(int, f"{owner}.notes[{FOUND}]")
        if name not in self.fields and name not in allowed.ATTRIBUTES:
            self.refuse()
        first = np.asarray(self.fields.get(name, 0))
        self.has_arrays |= first.ndim > 0 or name == "positions"
        # An array in a record has a type of its own in numba, and one of flags is held as bytes.
        return f"{owner}.{name}" + (f".view({self.named(first.dtype.type)})" if first.ndim else "")

    def items(self, node: ast.expr) -> str:
        """What is only read item by item. It may be a flat list."""
        if isinstance(known := self.known(node), list):
            return self._sequence(known)
        if isinstance(node, ast.List):
            return self.value(ast.copy_location(ast.Tuple(node.elts), node))
        is_flat = np.ndim(self.fields.get(getattr(node, "attr", ""), 0)) == 1
        if isinstance(node, ast.Attribute) and is_flat and known is UNKNOWN:
            return self._attribute(self.value(node.value), node.attr)
        return self.value(node)

    def _sequence(self, values: list[Any]) -> str:
        are_numbers = all(isinstance(value, int | float) for value in values)
        return self.constant(np.array(values) if are_numbers else tuple(values))

    def element(self, node: ast.Subscript, keep: Callable[[str], str] = str) -> tuple[str, str]:
        """The array of `array[index]`, and the whole. Each of their parts goes through `keep`."""

        def index(part: ast.expr) -> str:
            if isinstance(part, ast.Tuple):
                return ", ".join(map(index, part.elts))
            if isinstance(part, ast.Slice):
                return ":".join(index(p) if p else "" for p in (part.lower, part.upper, part.step))
            text = self.value(part)
            return text if type(self.known(part)) is int else keep(self.checked(checks.index, text))

        match node.value:
            case ast.Attribute(ast.Name() | ast.Attribute() as owner, "flat"):  # numba has no check
                array = keep(self.value(owner))
                at = self.checked(checks.within, index(node.slice), "0", f"{array}.size - 1")
                return array, f"{array}.flat[{at}]"
        is_single = not isinstance(node.slice, ast.Tuple | ast.Slice)
        array = keep(self.items(node.value) if is_single else self.value(node.value))
        return array, f"{array}[{index(node.slice)}]"

    def _call(self, node: ast.Call, function: Any) -> str:
        if function is move or hasattr(function, "syntax") or numba.extending.is_jitted(function):
            version = versions.move if function is move else self.helper(function)
            return self.call(version, *self._arguments(node, self.value))
        self.has_arrays |= function in (np.array, np.zeros, np.ones)
        given, count = node.args, len(node.args) if node.args and not node.keywords else math.inf
        if function is pow and count == 2:
            return self.arithmetic(allowed.OPERATORS, self.value(given[0]), ast.Pow(), given[1])
        if function in allowed.OF_SEVERAL and 1 < count < math.inf:
            better = functools.partial(self.call, allowed.OF_SEVERAL[function])
            return functools.reduce(better, map(self.value, given))
        if count <= allowed.OF_ITEMS.get(function, 0):
            return self.call(function, *map(self.items, given))
        how = allowed.FUNCTIONS.get(function)
        if how is None or count > how.arguments:
            self.refuse(f"this call of {ast.unparse(node.func)} is not compiled; {PLAIN}")
        read = self.items if how.check is checks.row else self.value
        arguments = [self.checked(how.check, read(argument)) for argument in given]
        result = self.call(how.version or function, *arguments)
        if function in (math.exp, np.exp) and self.code.co_argcount:
            slot = str(len(checks.LINES) % versions.SLOTS)
            result = self.call(versions.exp, self.code.co_varnames[0], slot, *arguments)
        return self.checked(how.result, result) if how.result else result

    def _method(self, node: ast.Call, owner: str, name: str) -> str:
        arguments = self._arguments(node, self.items if name == "choice" else self.value)
        if name in allowed.DRAWS:
            arguments = self._parameters(node, allowed.DRAWS[name])
        is_one = not any(argument.startswith("size=") for argument in arguments)
        if name in allowed.OURS and (is_one or name == "uniform"):  # numba's has no check
            return self.call(getattr(versions, name), owner, *arguments)
        if name in allowed.DRAWS:
            return f"{owner}.generator.{name}({', '.join(arguments)})"
        if name in allowed.REDUCTIONS.split() and all(a.startswith("axis=") for a in arguments):
            return f"{self.checked(checks.array, owner)}.{name}({', '.join(arguments)})"
        self.refuse(f"this call of .{name} is not compiled; {PLAIN}")

    def _parameters(self, node: ast.Call, ranges: dict[str, tuple[float, float]]) -> list[str]:
        """The arguments of a draw, by name, each checked against its range."""
        parameters = []
        in_order = zip([*ranges, "size", None], node.args)
        for name, given in [*in_order, *((each.arg, each.value) for each in node.keywords)]:
            if name not in (*ranges, "size"):
                self.refuse()
            self.has_arrays |= name == "size"
            check = checks.index if name == "size" else checks.within
            limits = map(repr, ranges.get(str(name), ()))
            parameters.append(f"{name}={self.checked(check, self.value(given), *limits)}")
        return parameters

    def _arguments(self, node: ast.Call, read: Callable[[ast.expr], str]) -> list[str]:
        named = [f"{each.arg or self.refuse()}={read(each.value)}" for each in node.keywords]
        return [*map(read, node.args), *named]
