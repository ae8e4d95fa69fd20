"""Compiles a game's step, and the loops round it."""

import threading
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types

from . import diagnosis, numba_private
from .freezing import Attributes, rebuilt
from .game import Game
from .kernels import loops
from .kernels.moves import Targets
from .rng import RNG

_compiled: dict[Any, Any] = {}
_compiling = threading.RLock()


def first_state(game: Game) -> np.ndarray:
    """Two records: the state at the start of an episode, and room for the present one."""
    fields = {name: np.asarray(value) for name, value in sorted(game.fields.items())}
    layout: list[Any] = [(name, value.dtype, value.shape) for name, value in fields.items()]
    if not layout:
        layout = [("_", float)]  # a record needs a field
    states = np.zeros(2, np.dtype(layout, align=True))
    for name, value in fields.items():
        states[name] = value
    return states


def episodes(game: Game, actor: str, targets: Targets | None) -> Callable[..., bool]:
    """The loop of `loops.episodes_of` for a game. Games that differ only in values share it."""
    layout, in_world = first_state(game).dtype, game.world is not None
    step_key = game.program.key, layout, in_world
    loop_key = step_key, game.actions, actor
    with _compiling:
        if step_key not in _compiled:
            state_type = numba.from_dtype(layout)
            _compiled[step_key] = _compile_step(game, state_type, numba.typeof(targets))
        if loop_key not in _compiled:
            step, options = _compiled[step_key]
            jit = numba.njit(error_model="numpy", **options | {"forceinline": False})
            stretch = jit(loops.stretch_of(step, game.actions, in_world, actor))
            _compiled[loop_key] = jit(loops.episodes_of(stretch, in_world, actor != "frozen"))
        return _compiled[loop_key]


def _compile_step(game: Game, state_type: Any, targets_type: Any) -> tuple[Any, dict[str, Any]]:
    """Reference counting costs as much as ten steps, so it is on only if the step makes arrays."""
    function = game.program.function
    argument_types = game.arguments(state_type, types.int64, RNG, targets_type)
    if left_out := function.__code__.co_argcount - len(argument_types):
        defaults = (function.__defaults__ or ())[-left_out:]
        argument_types += tuple(types.Omitted(default) for default in defaults)

    for counts_references in (False, True):
        options = numba_private.jit_options(counts_references)
        functions: list[Any] = []
        step = _jitted(function, options, functions)
        try:
            with warnings.catch_warnings(action="ignore"):
                step.compile(argument_types)
        except Exception as error:  # numba raises many kinds
            if counts_references:
                raise diagnosis.shortened(game, error) from None
        else:
            break
    diagnosis.check_types(game, step, functions)
    return step, options


def _jitted(value: Any, options: dict[str, Any], made: list[Any]) -> Any:
    """A frozen value with each of the user's functions in it made ready to compile.

    Those functions are also added to `made`.
    """
    if isinstance(value, Attributes):
        proxy = Attributes(value.__name__)
        vars(proxy).update({n: _jitted(v, options, made) for n, v in vars(value).items()})
        return proxy
    is_the_users = isinstance(value, FunctionType) and value.__module__ == "__main__"
    if not is_the_users:
        return value
    enclosed = zip(value.__code__.co_freevars, value.__closure__ or ())
    names = value.__globals__ | {name: cell.cell_contents for name, cell in enclosed}
    names = {name: _jitted(each, options, made) for name, each in names.items()}
    function = rebuilt(value.__code__, names, value.__defaults__)
    made.append(numba.njit(boundscheck=True, **options)(function))
    return made[-1]
