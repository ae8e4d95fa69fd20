"""Copies a function with its helpers and the values that they read, and describes them all.

The description names stored results and seeds their walks, and files hold only its hash. So it is
part of format 1: what has a description must keep that very one.
"""

import builtins
import functools
from collections.abc import Mapping
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType, SimpleNamespace
from typing import Any

import numba
import numpy as np

from ...support import bytecode, checks
from ...support.digits import describe
from ..mistakes import FROZEN, Place, mistake

# Whatever comes from these is described by its name. Of the second set, only the functions are.
LIBRARIES = {"builtins", "cmath", "foraging", "math", "numpy", "operator"}
FUNCTIONS_OF = {"bisect", "collections", "functools", "heapq", "itertools", "scipy", "statistics"}
UNSEEDED = "no seed fixes these random numbers; take them from the step's rng, as in rng.random()"
Use = tuple[list[str], Place]  # of a name: the attributes that follow it, and where


def _refuse(*arguments: Any, **keywords: Any) -> Any:
    raise TypeError(FROZEN)


class FixedList(list[Any]):
    """A list that nobody can change."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> Any:
        return FixedList, (list(self),)


class Attributes(SimpleNamespace):
    """Stands for an object or a user's module, with just the attributes that the function reads."""

    __setattr__ = __delattr__ = _refuse


class Freezer:
    """Each method returns a copy that nobody can change, and a description of it."""

    def __init__(self) -> None:
        self.codes: list[CodeType] = []
        self.calling: dict[FunctionType, FunctionType] = {}  # the copies that are not yet finished
        self.numbers: list[Any] = []  # each number and array that was described
        self.remarks: list[Any] = []  # what matters, but is not in the descriptions

    def number(self, value: Any) -> Any:
        self.numbers.append(value)
        return describe(value)

    def function(self, original: FunctionType) -> tuple[FunctionType, Any]:
        """The copy has all outside names as its globals, and its definition as `syntax`."""
        if original in self.calling:
            return self.calling[original], ["again", list(self.calling).index(original)]
        code, described = original.__code__, {}
        cells = {name: CellType() for name in code.co_freevars}
        scope: dict[str, Any] = {"__name__": "__main__", "__builtins__": builtins}
        copy = self.calling[original] = FunctionType(code, scope, closure=tuple(cells.values()))
        self.codes += bytecode.nested(code)
        for name, uses in _outside_uses(code).items():
            scope[name], described[name] = self.value(name, _look_up(original, name, uses), uses)
        for name, cell in cells.items():
            cell.cell_contents = scope.get(name)
        place = code.co_filename, code.co_firstlineno
        defaults, keyword_defaults = original.__defaults__ or (), original.__kwdefaults__
        copy.__defaults__, described["="] = self.sequence("a default", defaults, place)
        if keyword_defaults:
            table, described["*="] = self.table("a default", keyword_defaults, place)
            copy.__kwdefaults__ = dict(table)
        vars(copy)["syntax"] = bytecode.syntax_of(original)
        del self.calling[original]
        return copy, [bytecode.text_of(original), sorted(described.items())]

    def jitted(self, helper: Any, place: Place) -> tuple[Any, Any]:
        """A helper under `@njit` counts as plain Python, unless it has declared its types."""
        if helper.locals:
            raise mistake("a helper cannot declare its locals; write @njit without them", place)
        function, description = self.function(helper.py_func)
        if getattr(helper, "_can_compile", True):
            return function, description
        self.remarks.append((len(self.codes), str(tuple(helper.nopython_signatures))))
        return _compiled_again(helper, repr(description)), description

    def value(self, name: str, value: Any, uses: list[Use]) -> tuple[Any, Any]:
        _, place = uses[0]
        if _is_global_randomness(value):
            raise mistake(UNSEEDED, place)
        if library := _library(value):
            for attributes, line in uses:
                if attributes[:1] == ["random"] and _is_global_randomness(value.random):
                    raise mistake(UNSEEDED, line)
            return value, f"{library}:{value.__name__}"
        if numba.extending.is_jitted(value):
            return self.jitted(value, place)
        if isinstance(value, FunctionType):
            return self.function(value)
        if isinstance(value, np.ndarray | list) and is_numeric(value):
            array = np.array(value)
            array.flags.writeable = False
            if isinstance(value, np.ndarray):
                return array, self.number(array)
            self.remarks.append((len(self.numbers), "list"))
            return Freezer().sequence(name, value, place)[0], self.number(array)
        if isinstance(value, Mapping):
            return self.table(name, value, place)
        if isinstance(value, tuple | list):
            return self.sequence(name, value, place)
        if isinstance(value, set | frozenset):
            items, description = self.sequence(name, sorted(value, key=repr), place)
            return frozenset(items), ["set", description]
        value = checks.plain(value)
        if value is None or isinstance(value, str | int | float | complex):
            return value, self.number(value)
        return self.attributes(name, value, uses)

    def sequence(self, name: str, value: Any, place: Place) -> tuple[Any, Any]:
        pairs = [self.value(name, item, [([], place)]) for item in value]
        make = FixedList if isinstance(value, list) else getattr(value, "_make", tuple)
        descriptions = [description for _, description in pairs]
        return make(item for item, _ in pairs), [getattr(value, "_fields", ()), descriptions]

    def table(self, name: str, value: Mapping[Any, Any], place: Place) -> tuple[Any, Any]:
        pairs, description = self.sequence(name, list(value.items()), place)
        return MappingProxyType(dict(pairs)), ["dict", description]

    def attributes(self, name: str, value: Any, uses: list[Use]) -> tuple[Attributes, Any]:
        for attributes, place in uses:
            if not (attributes and hasattr(value, attributes[0])):
                raise mistake(
                    f"a step cannot use {name} (a {type(value).__name__}) like this, since no "
                    "result could be named after it. It can read numbers, tuples, lists, arrays, "
                    "dicts, sets and attributes, and call functions",
                    place,
                )
        frozen, described = {}, {}
        for first in sorted({attributes[0] for attributes, _ in uses}):
            deeper = [(path[1:], place) for path, place in uses if path[0] == first]
            part = getattr(value, first)
            frozen[first], described[first] = self.value(f"{name}.{first}", part, deeper)
        return Attributes(**frozen), described


@functools.lru_cache(64)
def _compiled_again(helper: Any, description: str) -> Any:
    """The helper with its globals as they are described. The user's own may have older ones."""
    return numba.njit(helper.nopython_signatures, boundscheck=True)(helper.py_func)


def is_numeric(values: Any) -> bool:
    """Whether numpy makes an array of numbers or flags of them."""
    try:
        return np.asarray(values).dtype.kind in "biufc"
    except ValueError:
        return False


def _library(value: Any) -> str | None:
    """The library that a module, a function or a class comes from. An object's method has none."""
    if isinstance(value, np.ufunc) and "vectorized" not in value.__name__:  # not the user's own
        return "numpy"
    if isinstance(value, ModuleType):
        home, known = value.__name__, LIBRARIES
    elif hasattr(value, "__name__") and isinstance(getattr(value, "__self__", np), ModuleType):
        home, known = getattr(value, "__module__", None) or "", LIBRARIES | FUNCTIONS_OF
    else:
        return None
    package = home.partition(".")[0]
    return package if package.lstrip("_") in known else None


def _is_global_randomness(value: Any) -> bool:
    owner = getattr(value, "__self__", value)
    home = owner.__name__ if isinstance(owner, ModuleType) else type(owner).__module__
    return home == "random" or home.startswith("numpy.random")


def _outside_uses(code: CodeType) -> dict[str, list[Use]]:
    """Each global or enclosed name that the code reads, with its uses."""
    uses: dict[str, list[Use]] = {}
    for part in bytecode.nested(code):
        for instruction, (name, *attributes), place in bytecode.mentions(part):
            is_enclosed = instruction.endswith("_DEREF") and name in code.co_freevars
            if instruction == "IMPORT_NAME":
                raise mistake("a step cannot import; do that before it", place)
            if is_enclosed or instruction.endswith("_GLOBAL"):
                if not instruction.startswith("LOAD_"):
                    problem = f"a step cannot change the global {name}; keep it in the state"
                    raise mistake(problem, place)
                uses.setdefault(name, []).append((attributes, place))
    return uses


def _look_up(function: FunctionType, name: str, uses: list[Use]) -> Any:
    """What a global or enclosed name stands for now."""
    enclosed = dict(zip(function.__code__.co_freevars, function.__closure__ or ()))
    try:
        if name in enclosed:
            return enclosed[name].cell_contents
        return (vars(builtins) | function.__globals__)[name]
    except (KeyError, ValueError):
        problem = f"the name {name!r} is not defined; define it before you make the game"
        raise mistake(problem, uses[0][1]) from None
