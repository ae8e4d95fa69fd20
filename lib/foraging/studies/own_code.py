"""Describes the function of a user's own task: its code, its helpers, and the values they read."""

import inspect
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np

from ..agent import Agent
from ..environment import Environment, OwnRule
from ..policy import Policy
from ..support import bytecode, digits

INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
NAMED = str | int | float | None | Agent | Environment | OwnRule | Policy  # as a task's arguments


def is_library(value: Any) -> bool:
    """Whether a module, a function or a class is ours, Python's or an installed package's."""
    name = (
        value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "numpy")
    )
    package = str(name).partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    is_installed = package in sys.stdlib_module_names or file.startswith(INSTALLED)
    return package == "foraging" or (is_installed and package != "__main__")


def described(
    value: Any, calling: tuple[int, ...] = (), words: frozenset[str] = frozenset()
) -> Any:
    """What stands for a value in a name. Of a user's module, only the attributes in `words` do."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufc":
        return digits.describe(value, 13)
    if isinstance(value, NAMED):
        return value
    if id(value) in calling:
        return ["again", calling.index(id(value))]
    if (parts := _parts(value, words)) is None:
        has_name = hasattr(value, "__name__") and (callable(value) or inspect.ismodule(value))
        return f"{getattr(value, '__module__', '')}.{value.__name__}" if has_name else _hash(value)
    if isinstance(value, FunctionType):
        words = frozenset(w for code in bytecode.nested(value.__code__) for w in code.co_names)
    return [described(part, (*calling, id(value)), words) for part in parts]


def _parts(value: Any, words: frozenset[str]) -> Any:
    """What a value is made of, or None for a thing of a library."""
    match value:
        case Mapping():
            return list(value.items())
        case list() | tuple():
            return [type(value).__name__, *value]
        case set() | frozenset():
            return sorted(value, key=repr)
        case partial():
            return value.func, value.args, value.keywords
        case MethodType():
            return value.__func__, value.__self__
        case property():
            return [value.fget]
        case FunctionType() if not is_library(value):
            return bytecode.text_of(value), _reads(value), value.__defaults__, value.__kwdefaults__
        case ModuleType() if not is_library(value):
            return [(word, vars(value)[word]) for word in sorted(words & vars(value).keys())]
        case type() if not is_library(value):
            own = {n: v for n, v in vars(value).items() if n[0] != "_" or inspect.isfunction(v)}
            return value.__bases__, own
        case _ if hasattr(value, "__wrapped__") and not is_library(value):
            return [value.__wrapped__]  # as under @cache or @njit
        case _ if hasattr(value, "__dict__") and not is_library(type(value)):
            return type(value), vars(value)
    return None


def _reads(function: FunctionType) -> dict[str, Any]:
    """The globals and the enclosed variables that it reads."""
    uses = (use for code in bytecode.nested(function.__code__) for use in bytecode.mentions(code))
    names = sorted({dotted[0] for instruction, dotted, _ in uses if instruction == "LOAD_GLOBAL"})
    reads = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # it has no value yet
            reads[name] = cell.cell_contents
    return reads


def _hash(value: Any) -> Any:
    try:
        return joblib.hash(value)
    except Exception as error:  # pickling can fail in any way
        raise ValueError(
            f"a task's result is named after the values that its function reads, and {value!r:.60} "
            "has no name; make it inside the function"
        ) from error
