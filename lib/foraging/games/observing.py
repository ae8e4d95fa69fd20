"""Many walks of a game at compiled speed, with the reward and chosen fields at every step."""

import functools
import keyword
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..fast import limits
from ..support import checks, threads
from .compiling.layout import layout_of
from .compiling.scoring import STEPS_PER_CALL, play
from .game import Game
from .kernels.learning import pick, running_sums
from .kernels.stepwise import Hooks
from .mistakes import no_field
from .rng import streams

if TYPE_CHECKING:
    import xarray as xr

TAKEN = ("reward", "walk", "step", *keyword.kwlist)  # the result's own names, and Python's


def observe(
    game: Game,
    table: Any,
    fields: str | Iterable[str],
    walks: int,
    steps: int,
    seed: int = 0,
    every: int = 1,
    workers: int | None = None,
) -> "xr.Dataset":
    """The `reward` and those `fields` of the state, by `walk` and `step`, under a frozen policy.

    The walks are those of `efficiency` with this seed. `step` counts the steps made, from 1, and a
    field has the value that it had then. With `every`, only each such step and the last are kept,
    and `reward` is the sum since the one kept before.
    """
    import xarray as xr

    sums = running_sums(checks.instance("game", game, Game).checked_policy(table))
    walks, steps = checks.count("walks", walks), checks.steps(steps)
    every = checks.count("every", every, 1, steps)
    chosen = _chosen(game, fields)
    firsts = {"reward": np.array(0.0)} | chosen
    kept = np.r_[every:steps:every, steps]
    size = walks * len(kept) * sum(first.nbytes for first in firsts.values())
    checks.fits("walks × steps / every", walks * len(kept), size)
    limits.check_memory(game, min(walks, threads.worker_count(workers)), walks, steps)
    game.warn_if_edited()

    arrays = {name: np.zeros((walks, len(kept), *v.shape), v.dtype) for name, v in firsts.items()}
    dimensions = tuple((name, first.ndim) for name, first in chosen.items())
    hooks = _hooks(dimensions, game.actions, layout_of(game.fields, [game.program]).is_record)
    rows, walks_per_call = streams(walks, seed, "walks"), max(1, STEPS_PER_CALL // steps)

    def watch_some(first: int) -> None:
        some = slice(first, first + walks_per_call)
        observer = sums, every, *(array[some] for array in arrays.values())
        play(game, observer, hooks, rows[some], steps)

    threads.run(watch_some, range(0, walks, walks_per_call), workers, "Observing")
    variables = {
        name: (("walk", "step", *(f"{name}_axis{k}" for k in range(array.ndim - 2))), array)
        for name, array in arrays.items()
    }
    return xr.Dataset(variables, {"walk": np.arange(walks), "step": kept})


def _chosen(game: Game, fields: Any) -> dict[str, np.ndarray]:
    """The first value of each."""
    names = checks.several(fields)
    for name in names:
        if not isinstance(name, str) or name in TAKEN:
            allowed = "names of the state's fields, other than reward, walk and step"
            raise checks.error("fields", name, allowed)
        if name not in game.fields:
            raise ValueError(no_field(name, game.fields))
    return {name: np.asarray(game.fields[name]) for name in names}


@functools.cache
def _hooks(fields: tuple[tuple[str, int], ...], actions: int, is_record: bool) -> Hooks:
    """For fields with these names and dimensions. The actor is (sums, every, rewards, *fields)."""
    from .compiling import compiler

    def begin(observer: Any) -> None:
        pass

    def choose(observer: Any, percept: int, chance: float) -> int:
        return pick(observer[0], percept, actions, chance)

    # Compiled code has to spell out the name of a field, so this function is made as text.
    lines = [
        "def note(observer, s, walk, time, percept, action, reward, next_percept):",
        "    at = time // observer[1]",
        "    observer[2][walk, at] += reward",
    ]
    for k, (name, dimensions) in enumerate(fields, start=3):
        if dimensions:
            lines.append(f"    for index, value in np.ndenumerate(s.{name}):")
            lines.append(f"        observer[{k}][walk, at][index] = value")
        else:
            lines.append(f"    observer[{k}][walk, at] = s.{name}")
    made: dict[str, Any] = {"np": np}
    exec("\n".join(lines), made)
    hooks = begin, choose, made["note"]
    return Hooks(*(compiler.jit(hook, not is_record, forceinline=True) for hook in hooks))
