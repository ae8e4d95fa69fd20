"""Compiles a game's step so that it means what it means in Python, and the loops round it."""

import threading
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types

from ..freezing.program import Program, rebuilt
from ..freezing.stand_ins import Attributes, Declared, Table
from ..game import Game
from ..kernels import guards, loops, stepwise
from ..mistakes import RETURNS, GameError, Place
from ..rng import Rng
from ..targets import new_targets
from . import diagnosis, guarding, numba_private
from . import lookups as lookups  # importing it teaches numba our dicts and lists
from .draws import RNG
from .layout import Layout, first_state, layout_of
from .mending import Mender
from .numba_private import Body

_compiled: dict[Any, Any] = {}
compiling = threading.RLock()


class Rules:
    """Makes the user's functions ready to compile, and edits each while numba compiles it.

    `listed` names the fields that were given as lists.
    With `traced`, each operation first notes its line, so that a failure can be placed.
    """

    def __init__(
        self, listed: Collection[str], counts_references: bool, traced: bool = False
    ) -> None:
        self.counts_references = counts_references
        self.options = numba_private.jit_options(counts_references)
        self.mender = Mender(listed)
        self.traced = traced
        self.uses_single_precision = False
        self._places: list[Place] = []
        self._mark = np.full(1, -1, np.int64)

    @property
    def last_place(self) -> Place | None:
        """Where traced code was last."""
        return self._places[self._mark[0]] if self._mark[0] >= 0 else None

    def edit_untyped(self, body: Body) -> None:
        """The first of our two stages in numba's compiler."""
        body.replace_lambdas(self.jit)
        body.check_locals(guards.was_set)

    def edit_typed(self, body: Body) -> None:
        """The second."""
        self.mender.mend(body)
        self.uses_single_precision |= any("float32" in str(kind) for kind in body.types.values())
        for operation in body.operations():
            guarding.guard(operation)
        if self.traced:
            body.infer_types()
            for operation in body.operations():
                operation.before(guards.leave_mark, self._mark.ctypes.data, len(self._places))
                self._places.append(operation.place)

    def jit(self, function: FunctionType) -> Any:
        """One function, whose globals are ready."""
        vars(function)["rules"] = self
        ours: dict[str, Any] = {"boundscheck": True, "pipeline_class": numba_private.Pipeline}
        return numba.njit(**ours | self.options)(function)

    def ready(self, value: Any) -> Any:
        """A frozen value with each of the user's functions in it made ready to compile."""
        if isinstance(value, Attributes):
            return Attributes(value.__name__, {n: self.ready(v) for n, v in vars(value).items()})
        if isinstance(value, Table):
            return Table({key: self.ready(each) for key, each in value.items()})
        if isinstance(value, Declared):
            helper = self.ready(value.function)
            helper.py_func.declared = value
            return helper
        is_the_users = isinstance(value, FunctionType) and value.__module__ == "__main__"
        if not is_the_users:
            return value
        enclosed = zip(value.__code__.co_freevars, value.__closure__ or ())
        names = value.__globals__ | {name: cell.cell_contents for name, cell in enclosed}
        names = {name: self.ready(each) for name, each in names.items()}
        code, defaults = _without_keyword_only(value)
        return self.jit(rebuilt(code, names, defaults))

    def compile(
        self, program: Program, kinds: tuple[Any, ...], fields: Collection[str], returns: str
    ) -> Any:
        """Machine code for arguments of these types, or a GameError."""
        function = self.ready(program.function)
        if left_out := function.py_func.__code__.co_argcount - len(kinds):
            defaults = function.py_func.__defaults__[-left_out:]
            kinds += tuple(types.Omitted(default) for default in defaults)
        try:
            with warnings.catch_warnings(action="ignore"):
                function.compile(kinds)
        except Exception as error:  # numba raises many kinds
            raise diagnosis.shortened(program, fields, returns, error) from None
        return function


def _without_keyword_only(function: FunctionType) -> tuple[Any, tuple[Any, ...]]:
    """numba ignores the defaults of keyword-only arguments, so they become ordinary ones."""
    code, defaults = function.__code__, list(function.__defaults__ or ())
    given = function.__kwdefaults__ or {}
    count = code.co_argcount + code.co_kwonlyargcount
    for name in code.co_varnames[code.co_argcount : count]:
        if name in given or defaults:  # once there is a default, all later arguments need one
            defaults.append(given.get(name))
    return code.replace(co_argcount=count, co_kwonlyargcount=0), tuple(defaults)


@dataclass(frozen=True)
class Compiled:
    """A game's step as machine code."""

    step: Any
    layout: Layout
    rules: Rules


def _step_key(game: Game) -> Any:
    """Games that differ only in the values of their state or their world share their code."""
    layout = first_state(game.fields).dtype, game.listed_fields
    return game.program.exact_key, layout, game.world is not None


def compiled(game: Game) -> Compiled:
    """Reference counting costs as much as ten steps, so it is on only if the step makes arrays.

    Only the finished machine code tells whether it does. A compile without reference counting can
    succeed by reusing routines that allocate, and their memory is then never freed.
    """
    key = _step_key(game)
    with compiling:
        if key not in _compiled:
            best = compile_step(game, counts_references=True)
            if best.layout.is_record and not numba_private.allocates(best.step):
                with suppress(GameError):
                    best = compile_step(game, counts_references=False)
            _compiled[key] = best
        return _compiled[key]


def compile_step(game: Game, counts_references: bool, traced: bool = False) -> Compiled:
    """Compile anew, or raise a GameError."""
    rules = Rules(game.listed_fields, counts_references, traced)
    layout = layout_of(game.fields, [game.program])
    targets = numba.typeof(new_targets(game.world, Rng()))
    kinds = game.arguments(layout.kind, types.int64, RNG, targets)
    step = rules.compile(game.program, kinds, game.fields, RETURNS)
    diagnosis.check_return(game.program, step)
    return Compiled(step, layout, rules)


def jit(function: Callable[..., Any], counts_references: bool, **options: Any) -> Any:
    """Compile a function of our own that calls the user's. Unlike a helper, it is never a value."""
    ours: dict[str, Any] = {"error_model": "numpy", "forceinline": False, "no_cfunc_wrapper": True}
    return numba.njit(**numba_private.jit_options(counts_references) | ours | options)(function)


def episodes(game: Game, actor: str | stepwise.Hooks) -> Callable[..., bool]:
    """The loop that plays a game: that of `loops` for an actor's name, or that of `stepwise`."""
    key, in_world = (_step_key(game), game.actions, actor), game.world is not None
    with compiling:
        if key not in _compiled:
            code = compiled(game)
            counts = code.rules.counts_references
            if isinstance(actor, str):
                stretch = loops.stretch_of(code.step, game.actions, in_world, actor)
                stretch = jit(stretch, counts, no_cpython_wrapper=True)  # only the loop calls it
                loop = loops.episodes_of(stretch, code.layout.start, in_world, actor != "frozen")
            else:
                loop = stepwise.in_a_game(code.step, code.layout.start, in_world, actor)
                counts |= actor.counts_references
            _compiled[key] = jit(loop, counts)
        return _compiled[key]
