"""Tasks that search for the best policy, or test one."""

from typing import Any

import xarray as xr

from ...analysis import gradient, tuning
from ...analysis.optimum import optimal_policy
from ...policy import Policy
from ...support import checks
from ...world import World
from ..results import dataset, scored
from ..stopwatch import TYPICAL, Stopwatch
from .kinds import Cost, Room, own_seed, task

# The costs' factors are fitted to runs at the paper's scale: see docs/performance.md.


def _check_search(room: Room, world: World, walks: int, steps: int, **_: Any) -> None:
    room.check(checks.instance("world", world, World), walks, steps)


def _levy_cost(watch: Stopwatch, world: World, walks: int, steps: int, **_: Any) -> Cost:
    return Cost(shared=28 * watch.scoring(world, Policy.levy(0.7), walks, steps))


@task("benchmark", "benchmarks", _check_search, _levy_cost)
def levy(world: World, walks: int, steps: int, seed: int) -> xr.Dataset:
    """The best Lévy walk and the search for it."""
    return _tuned(tuning.best_levy(world, walks, steps, own_seed(seed, world, "levy")))


def _biexponential_cost(
    watch: Stopwatch, world: World, samples: int, walks: int, steps: int, **_: Any
) -> Cost:
    scores = 0.3 * samples + 8
    fitting = samples * 6e6 * watch.typical_step()
    return Cost(shared=scores * watch.scoring(world, TYPICAL, walks, steps), exclusive=fitting)


@task("benchmark", "benchmarks", _check_search, _biexponential_cost)
def biexponential(
    world: World, d2: float | None, samples: int, walks: int, steps: int, seed: int
) -> xr.Dataset:
    """The best bi-exponential walk and the search for it."""
    stream = own_seed(seed, world, "biexponential", d2)
    return _tuned(tuning.best_biexponential(world, walks, steps, stream, samples=samples, d2=d2))


def _check_evidence(room: Room, world: World, policy: Policy, steps: int, **_: Any) -> None:
    checks.instance("policy", policy, Policy)
    _check_search(room, world, 0, steps)


def _evidence_cost(watch: Stopwatch, effort: float, **_: Any) -> Cost:
    return Cost(shared=8 * effort * gradient.WORK * watch.typical_step())


@task("test of a policy", "tests of policies", _check_evidence, _evidence_cost)
def evidence(world: World, policy: Policy, effort: float, steps: int, seed: int) -> xr.Dataset:
    """The gain from moving a policy's weight to each length."""
    stream = own_seed(seed, world, "evidence", policy.identity())
    return dataset(**_gains(gradient.evidence(world, policy, steps, stream, effort=effort)))


def _check_optimum(room: Room, start: Policy | None, **arguments: Any) -> None:
    if start is not None:
        checks.instance("start", start, Policy)
    _check_search(room, **arguments)


def _optimum_cost(
    watch: Stopwatch, world: World, effort: float, walks: int, steps: int, **_: Any
) -> Cost:
    climbing = 6 * _evidence_cost(watch, effort).shared
    return Cost(shared=climbing + watch.scoring(world, TYPICAL, walks, steps))


@task("optimum", "optima", _check_optimum, _optimum_cost)
def optimum(
    world: World, start: Policy | None, effort: float, walks: int, steps: int, seed: int
) -> xr.Dataset:
    """The optimal Pr(L), with its score and its evidence."""
    stream = own_seed(seed, world, "optimum", start.identity() if start else None)
    best = optimal_policy(world, walks, steps, stream, start=start, effort=effort)
    weights = ("length", best.weights)
    return dataset(
        step_length_probability=weights, **_gains(best.evidence), **scored(best.efficiency)
    )


def _tuned(best: tuning.Tuned) -> xr.Dataset:
    renamed = {"sem": "efficiency_sem"}
    trials = {
        f"trial_{renamed.get(name, name)}": ("trial", values)
        for name, values in best.trials.items()
    }
    return dataset(**best.parameters, **scored(best.efficiency), **trials)


def _gains(found: gradient.Evidence) -> dict[str, Any]:
    return {
        "length": ("length", found.lengths),
        "gain": ("length", found.gain),
        "gain_sem": ("length", found.sem),
        "gain_band": ("length", found.band),
    }
