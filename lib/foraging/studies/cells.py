"""A call of a notebook's own function, as a task that is named after all that decides it."""

import dis
import inspect
import json
import sys
import textwrap
from collections.abc import Callable
from functools import cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import xarray as xr

from ..environment import Environment
from ..policy import Policy
from ..support import bytecode, checks, digits, sources
from . import edits
from .store import JSON, Task

# An edit to `observed/` renames no other result, so its code counts for the callers of these.
ON_TRACKS = {"read_tracks", "resample", "flights", "fit_flights", "from_flights"}
LIBRARIES = {"foraging", "numpy", "pandas", "scipy", "xarray", *sys.stdlib_module_names}


def task(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Task:
    """Its result holds what the call returns, as JSON."""
    helpers: list[Any] = []

    def cell(**_: Any) -> xr.Dataset:
        for helper in helpers:  # they may remember what an earlier version of a cell gave
            getattr(helper, "cache_clear", list)()
        return xr.Dataset(attrs={JSON: json.dumps(function(*arguments), default=_listed)})

    recipe = _described([function, arguments], helpers)
    label = Task(cell, recipe=recipe, seed=None).parameters  # a study knows how to name a world
    name = getattr(function, "__name__", None)
    return Task(cell, name=name, recipe=digits.sha256(label.encode()), seed=None)


def _listed(value: Any) -> Any:
    if not isinstance(value, np.generic | np.ndarray):
        raise checks.error(
            "what a stored function returns", value, "numbers, texts, lists or dicts"
        )
    return value.tolist()


def _described(value: Any, helpers: list[Any]) -> Any:
    """What stands for a value in a name. The notebook's functions are added to `helpers`."""
    if type(value) is float or isinstance(value, str | int | Environment | Policy | None):
        return value
    if isinstance(value, np.generic | np.ndarray):  # their last digits depend on the processor
        return digits.describe(value)
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, partial):
        value = [value.func, value.args, value.keywords]
    if isinstance(value, list | tuple | range):
        return [_described(each, helpers) for each in value]
    name = getattr(value, "__name__", "<lambda>")  # the source of a lambda is its whole line
    home = name if isinstance(value, ModuleType) else str(getattr(value, "__module__", "numpy"))
    is_plain = name != "<lambda>" and isinstance(getattr(value, "__self__", sys), ModuleType)
    if is_plain and (home.partition(".")[0] in LIBRARIES or value in helpers):
        return name
    function = value if isinstance(value, FunctionType) else inspect.unwrap(value)  # as of @cache
    if not (is_plain and home == "__main__" and isinstance(function, FunctionType)):
        raise ValueError(
            "a stored function may use numbers, texts, lists, arrays, worlds, policies and the "
            f"functions that the notebook makes with def, but this one uses {value!r:.60}"
        )
    helpers.append(value)
    meanings, names = _read(function.__code__)
    reads = {name: function.__globals__[name] for name in names if name in function.__globals__}
    reads |= inspect.getclosurevars(function).nonlocals if function.__closure__ else {}
    return meanings + _described([reads, function.__defaults__, function.__kwdefaults__], helpers)


@cache
def _read(code: CodeType) -> tuple[list[str], list[str]]:
    """The hashes of a function's code, and the global names that it reads."""
    steps = [step for part in bytecode.nested(code) for step in dis.get_instructions(part)]
    texts = [textwrap.dedent(inspect.getsource(code)).encode()]
    if ON_TRACKS & {step.argval for step in steps if step.opcode in dis.hasname}:
        texts += [text for path, text in sorted(sources.AT_IMPORT.items()) if "observed/" in path]
    names = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    return [edits.meaning(text) for text in texts], sorted(names)
