"""A user's function, frozen together with the helpers that it calls and the values that it reads.

numba treats globals as constants. A frozen copy makes that explicit: its description names stored
results, and exactly this copy is what gets compiled, stepped in Python, or sent to a cluster.
"""

import builtins
import traceback
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ...support import checks
from ...support.digits import describe, sha256
from ..mistakes import GameError, Place, mistake, no_field, of_python
from . import bytecode
from .lists import Listed
from .stand_ins import Attributes, Declared, Table

LIBRARIES = {"builtins", "cmath", "foraging", "math", "numpy", "operator", "_operator"}
UNSEEDED = "no seed fixes these random numbers; take them from the step's rng, as in rng.random()"
FINE_DIGITS = 13  # nearly all that processors agree on
Use = tuple[list[str], Place]  # of a name: the attributes that follow it, and where


@dataclass(frozen=True)
class Program:
    """A frozen function, and three keys that change with its code, helpers and values.

    `key` has numbers to ten digits, and gives a study its seeds. `fine_key` has more digits and
    tells lists from arrays; where it differs, it goes into the names of stored results as well.
    `exact_key` has every bit, and names compiled code.
    """

    function: FunctionType
    key: str
    codes: tuple[CodeType, ...]  # the function's and its helpers'
    fine_key: str
    exact_key: str

    def owns(self, file: str, line: int) -> bool:
        """Whether a line is the user's."""
        return any((file, line) in bytecode.lines(code) for code in self.codes)

    def bad_return(self, problem: str) -> GameError:
        """An error that quotes the lines where the function returns."""
        return mistake(problem, *bytecode.return_lines(self.function.__code__))

    def check(self, role: str, arguments: tuple[str, ...], fields: Collection[str]) -> None:
        """Refuse a function that takes other arguments, or asks the first for other fields."""
        code = self.function.__code__
        required = code.co_argcount - len(self.function.__defaults__ or ())
        if not required <= len(arguments) <= code.co_argcount:
            raise mistake(f"{role} must take ({', '.join(arguments)})", bytecode.first_line(code))
        state_name = code.co_varnames[0]
        if state_name in bytecode.assigned_names(code):
            return  # the name may then stand for something else, which only the compiler can tell
        for _, (name, *attributes), place in bytecode.reads(code):
            if name == state_name and attributes and attributes[0] not in fields:
                raise mistake(no_field(attributes[0], fields), place)

    def call(self, *arguments: Any) -> Any:
        """Run it in plain Python. An error becomes one that quotes the user's line."""
        try:
            return self.function(*arguments)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [(frame.filename, frame.lineno or 0) for frame in frames]
            own = [place for place in places if self.owns(*place)]
            raise mistake(of_python(error), *own[-1:]) from error

    def warn_if_edited(self, original: Any, owner: str) -> None:
        """Warn if freezing the original again would give another program."""
        if original is self.function:  # as it is after pickling
            return
        try:
            edited = freeze(_latest_version(original)).exact_key != self.exact_key
        except ValueError:
            edited = True
        if edited:
            checks.warn(
                f"{self.function.__name__}, or a helper or a global of it, has changed since this "
                f"{owner} was made. The {owner.lower()} keeps the old one; make it again to use "
                "the new."
            )


def _latest_version(original: Any) -> Any:
    """The function that now has the original's name, if a cell has defined it again."""
    function = getattr(original, "py_func", original)
    named = function.__globals__.get(function.__qualname__)
    latest = getattr(named, "py_func", named)
    is_its_successor = getattr(latest, "__qualname__", None) == function.__qualname__
    return latest if is_its_successor and function.__closure__ is None else function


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
        problem = f"the name {name!r} is not defined; define it before you make the game"
        raise mistake(problem, place) from None


class _Freezer:
    """Each method returns a copy that nobody can change, and a description of it for the key."""

    def __init__(self) -> None:
        self.codes: list[CodeType] = []
        self.calling: list[FunctionType] = []
        self.numbers: list[Any] = []  # each number and array that was described
        self.remarks: list[Any] = []  # what matters, but is not in the descriptions

    def number(self, value: Any) -> Any:
        self.numbers.append(value)
        return describe(value)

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
        copy = rebuilt(code, frozen, defaults)
        if keyword_defaults := original.__kwdefaults__:
            table, described["*="] = self.table("a default", keyword_defaults, place)
            copy.__kwdefaults__ = dict(table)
        self.calling.pop()
        return copy, [bytecode.text_of(original), sorted(described.items())]

    def compiled_helper(self, helper: Any, place: Place) -> tuple[Any, Any]:
        if getattr(helper, "locals", None):
            raise mistake("a helper cannot declare its locals; write @njit without them", place)
        function, description = self.function(helper.py_func, place)
        if not getattr(helper, "_can_compile", True):  # the user has declared its types
            signatures = tuple(helper.nopython_signatures)
            self.remarks.append((len(self.codes), str(signatures)))
            return Declared(function, signatures), description
        return function, description

    def value(self, name: str, value: Any, uses: list[Use]) -> tuple[Any, Any]:
        _, place = uses[0]
        if _is_global_randomness(value):
            raise mistake(UNSEEDED, place)
        if library := _library(value):
            for attributes, line in uses:
                if attributes[:1] == ["random"] and _is_global_randomness(value.random):
                    raise mistake(UNSEEDED, line)
            return value, f"{library.partition('.')[0]}:{value.__name__}"
        if isinstance(getattr(value, "py_func", None), FunctionType):
            return self.compiled_helper(value, place)
        if isinstance(value, FunctionType):
            return self.function(value, place)
        if isinstance(value, np.ndarray | list | Listed) and is_numeric(value):
            listed = Listed.fixed(value)
            if isinstance(value, np.ndarray):
                return listed.array, self.number(listed.array)
            self.remarks.append((len(self.numbers), "list"))
            return listed, self.number(listed.array)
        if isinstance(value, Mapping):
            return self.table(name, value, place)
        if isinstance(value, tuple | list):
            return self.sequence(name, value, place)
        value = checks.plain(value)
        if value is None or isinstance(value, str | int | float | complex):
            return value, self.number(value)
        return self.attributes(name, value, uses)

    def sequence(self, name: str, value: Any, place: Place) -> tuple[tuple[Any, ...], Any]:
        pairs = [self.value(name, item, [([], place)]) for item in value]
        items = [item for item, _ in pairs]
        descriptions = [description for _, description in pairs]
        copy = value._make(items) if hasattr(value, "_make") else tuple(items)  # a named one stays
        return copy, [getattr(value, "_fields", ()), descriptions]

    def table(self, name: str, value: Mapping[Any, Any], place: Place) -> tuple[Table, Any]:
        pairs, description = self.sequence(name, list(value.items()), place)
        return Table(pairs), ["dict", description]

    def attributes(self, name: str, value: Any, uses: list[Use]) -> tuple[Attributes, Any]:
        for attributes, place in uses:
            if not (attributes and hasattr(value, attributes[0])):
                raise mistake(
                    f"a step cannot use {name} (a {type(value).__name__}) like this. It can read "
                    "numbers, tuples, lists, arrays, dicts and attributes, and call plain "
                    "functions, numpy and math",
                    place,
                )
        frozen, described = {}, {}
        for first in sorted({attributes[0] for attributes, _ in uses}):
            deeper = [(path[1:], place) for path, place in uses if path[0] == first]
            part = getattr(value, first)
            frozen[first], described[first] = self.value(f"{name}.{first}", part, deeper)
        return Attributes(f"<{name}>", frozen), described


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


def freeze(function: Callable[..., Any], argument: str = "step") -> Program:
    """The function as it is now."""
    original = getattr(function, "py_func", function)
    if not isinstance(original, FunctionType):
        raise checks.error(argument, function, "a plain function, made with def")
    freezer = _Freezer()
    copy, description = freezer.function(original, (original.__code__.co_filename, 0))
    key = fine_key = _key(description)
    if finer := [*freezer.remarks, *finer_digits(freezer.numbers)]:
        fine_key = _key([key, finer])
    exact_key = _key([fine_key, *map(exactly, freezer.numbers)])
    return Program(copy, key, tuple(freezer.codes), fine_key, exact_key)


def _key(description: Any) -> str:
    return sha256(repr(description).encode())[:16]


def finer_digits(numbers: list[Any]) -> list[Any]:
    """The position and a finer description of each number or array that ten digits do not hold."""
    finer = [(k, describe(number, FINE_DIGITS)) for k, number in enumerate(numbers)]
    return [(k, fine) for k, fine in finer if repr(fine) != repr(describe(numbers[k]))]


def exactly(number: Any) -> str:
    """A text that changes with every bit of a number or an array."""
    if isinstance(number, np.ndarray):
        return f"{number.dtype}{number.shape} {sha256(number.tobytes())}"
    return repr(number)
