"""A user's function, frozen together with the helpers that it calls and the values that it reads.

numba treats globals as constants. A frozen copy makes that explicit: its description names stored
results, and exactly this copy is what gets compiled, stepped in Python, or sent to a cluster.
"""

import builtins
from collections.abc import Callable
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..support import checks
from ..support.digits import describe, sha256
from . import bytecode
from .bytecode import Place
from .mistakes import mistake

LIBRARIES = {"builtins", "cmath", "foraging", "math", "numpy", "operator", "_operator"}
UNSEEDED = "random numbers must come from the step's rng, or no seed fixes them"
Use = tuple[list[str], Place]  # of a name: the attributes that follow it, and where


class Attributes(ModuleType):
    """Stands for an object or a user's module, with just the attributes that the function reads."""


@dataclass(frozen=True)
class Program:
    """A frozen function. `key` changes with its code, its helpers and each value they read."""

    function: FunctionType
    key: str
    codes: tuple[CodeType, ...]  # the function's and its helpers'

    def owns(self, file: str, line: int) -> bool:
        """Whether a line is the user's."""
        return any((file, line) in bytecode.lines(code) for code in self.codes)


def _library(value: Any) -> str | None:
    """The module that a library's module, function or class comes from."""
    if isinstance(value, ModuleType):
        name = value.__name__
    elif isinstance(value, np.ufunc):
        name = "numpy"
    elif callable(value) and isinstance(getattr(value, "__self__", None), ModuleType | None):
        # A function or a class, and not the method of an object.
        name = getattr(value, "__module__", None) or ""
    else:
        return None
    return name if name.partition(".")[0] in LIBRARIES else None


def _is_global_randomness(value: Any) -> bool:
    owner = getattr(value, "__self__", value)
    home = owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__
    return home == "random" or home.startswith("numpy.random")


def _outside_uses(code: CodeType) -> dict[str, list[Use]]:
    """Each global or enclosed name that the code reads, with its uses."""
    uses: dict[str, list[Use]] = {}
    for part in bytecode.nested(code):
        for instruction, (name, *attributes), place in bytecode.reads(part):
            if instruction in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                problem = f"a step cannot change the global {name}; keep it in the state"
                raise mistake(problem, place)
            is_enclosed = instruction == "LOAD_DEREF" and name in code.co_freevars
            if instruction == "LOAD_GLOBAL" or is_enclosed:
                uses.setdefault(name, []).append((attributes, place))
    return uses


def _look_up(function: FunctionType, name: str, place: Place) -> Any:
    """What a global or enclosed name stands for now."""
    enclosed = dict(zip(function.__code__.co_freevars, function.__closure__ or ()))
    try:
        if name in enclosed:
            return enclosed[name].cell_contents
        return (vars(builtins) | function.__globals__)[name]
    except (KeyError, ValueError):
        raise mistake(f"the name {name!r} is not defined", place) from None


class _Freezer:
    """Each method returns a copy that nobody can change, and a description of it for the key."""

    def __init__(self) -> None:
        self.codes: list[CodeType] = []
        self.calling: list[FunctionType] = []

    def function(self, original: FunctionType, place: Place) -> tuple[FunctionType, Any]:
        code = original.__code__
        if original in self.calling:
            raise mistake(f"{code.co_name} calls itself, which a game cannot; use a loop", place)
        self.calling.append(original)
        self.codes += bytecode.nested(code)
        frozen, described = {}, {}
        for name, uses in _outside_uses(code).items():
            _, first_place = uses[0]
            value = _look_up(original, name, first_place)
            frozen[name], described[name] = self.value(name, value, uses)
        in_the_signature: list[Use] = [([], bytecode.first_line(code))]
        defaults = original.__defaults__ or ()
        defaults, described["="] = self.value("a default", defaults, in_the_signature)
        self.calling.pop()
        description = [bytecode.text_of(original), sorted(described.items())]
        return rebuilt(code, frozen, defaults), description

    def value(self, name: str, value: Any, uses: list[Use]) -> tuple[Any, Any]:
        _, place = uses[0]
        if _is_global_randomness(value):
            raise mistake(UNSEEDED, place)
        if library := _library(value):
            for attributes, line in uses:
                if attributes[:1] == ["random"] and _is_global_randomness(value.random):
                    raise mistake(UNSEEDED, line)
            return value, f"{library.partition('.')[0]}:{value.__name__}"
        value = getattr(value, "py_func", value)  # a helper that the user has compiled
        if isinstance(value, FunctionType):
            return self.function(value, place)
        if isinstance(value, np.ndarray | list) and is_numeric(value):
            array = np.array(value)
            array.flags.writeable = False
            return array, describe(array)
        if isinstance(value, tuple | list):
            return self.sequence(name, value, place)
        value = checks.plain(value)
        if value is None or isinstance(value, str | int | float | complex):
            return value, describe(value)
        return self.attributes(name, value, uses)

    def sequence(self, name: str, value: Any, place: Place) -> tuple[tuple[Any, ...], Any]:
        pairs = [self.value(name, item, [([], place)]) for item in value]
        items = [item for item, _ in pairs]
        descriptions = [description for _, description in pairs]
        copy = value._make(items) if hasattr(value, "_make") else tuple(items)  # a named one stays
        return copy, [getattr(value, "_fields", ()), descriptions]

    def attributes(self, name: str, value: Any, uses: list[Use]) -> tuple[Attributes, Any]:
        for attributes, place in uses:
            if not (attributes and hasattr(value, attributes[0])):
                raise mistake(
                    f"a step cannot use {name} (a {type(value).__name__}) like this. It can read "
                    "numbers, tuples, arrays and attributes, and call plain functions, numpy and "
                    "math",
                    place,
                )
        proxy, described = Attributes(f"<{name}>"), {}
        for first in sorted({attributes[0] for attributes, _ in uses}):
            deeper = [(path[1:], place) for path, place in uses if path[0] == first]
            frozen, described[first] = self.value(f"{name}.{first}", getattr(value, first), deeper)
            vars(proxy)[first] = frozen
        return proxy, described


def is_numeric(values: Any) -> bool:
    """Whether numpy makes an array of numbers or flags of them."""
    try:
        return np.asarray(values).dtype.kind in "biufc"
    except ValueError:
        return False


def rebuilt(
    code: CodeType, names: dict[str, Any], defaults: tuple[Any, ...] | None
) -> FunctionType:
    """A function with this code, for which `names` are all the globals and enclosed variables."""
    cells = tuple(CellType(names.get(name)) for name in code.co_freevars)
    scope = {"__name__": "__main__", "__builtins__": builtins} | names
    return FunctionType(code, scope, code.co_name, defaults or None, cells)


def freeze(function: Callable[..., Any]) -> Program:
    """The function as it is now."""
    original = getattr(function, "py_func", function)
    if not isinstance(original, FunctionType):
        raise checks.error("step", function, "a plain function, made with def")
    freezer = _Freezer()
    copy, description = freezer.function(original, (original.__code__.co_filename, 0))
    key = sha256(repr(description).encode())[:16]
    return Program(copy, key, tuple(freezer.codes))
