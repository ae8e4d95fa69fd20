"""Tasks that search for the best policy, or test one."""

from typing import Any

import xarray as xr

from ...analysis import gradient, tuning
from ...analysis.optimum import optimal_policy
from ...policy import Policy
from ...support import checks
from ...world import World
from ..results import dataset, scored
from ..stopwatch import Cost, Stopwatch
from .guesses import doubt_in, good_policy
from .kinds import Room, own_seed, task

# These factors are fitted to the published runs. `make times` shows how well they do.
LEVY_SCORES = 22  # a search makes 28, most of them with a smaller beta than the one that is timed
SAMPLE_SCORES, FINAL_SCORES = 0.25, 7  # of a Bayesian search: for each sample, and at its end
OPTIMUM_TESTS = 6  # the work of the search for an optimum, in tests of evidence
ROUND_WALKS = 20  # the least that a round of probes takes, in plain walks
# These two are times, in steps of a good policy in the paper's world.
FITTING_STEPS = 5e6  # to fit the Gaussian process, for each sample
PROBE_STEPS = 5.2  # for a unit of gradient.WORK


def _step_seconds(watch: Stopwatch) -> float:
    world, walks, steps = World(3), 10_000, 20_000
    return watch.scoring(world, good_policy(world), walks, steps).seconds / (walks * steps)


def _check_search(room: Room, world: World, walks: int, steps: int, **_: Any) -> None:
    room.check(checks.instance("world", world, World), walks, steps)


def _levy_cost(watch: Stopwatch, world: World, walks: int, steps: int, **_: Any) -> Cost:
    return LEVY_SCORES * watch.scoring(world, Policy.levy(0.7), walks, steps) + doubt_in(world)


@task("benchmark", "benchmarks", _check_search, _levy_cost)
def levy(world: World, walks: int, steps: int, seed: int) -> xr.Dataset:
    """The best Lévy walk and the search for it."""
    return _tuned(tuning.best_levy(world, walks, steps, own_seed(seed, world, "levy")))


def _biexponential_cost(
    watch: Stopwatch, world: World, samples: int, walks: int, steps: int, **_: Any
) -> Cost:
    score = watch.scoring(world, good_policy(world), walks, steps)
    scoring = Cost(
        shared=(SAMPLE_SCORES * samples + FINAL_SCORES) * score.shared,
        serial=(samples + FINAL_SCORES) * score.serial,
    )
    fitting = Cost(exclusive=samples * FITTING_STEPS * _step_seconds(watch))
    return scoring + fitting + doubt_in(world)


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


def _evidence_cost(watch: Stopwatch, world: World, effort: float, steps: int, **_: Any) -> Cost:
    probing = PROBE_STEPS * effort * gradient.WORK * _step_seconds(watch)
    one_round = watch.scoring(world, good_policy(world), ROUND_WALKS, steps).seconds
    # A round is short, and waits for its slowest thread, so only half of it gains from more cores.
    serial = probing / 2 + gradient.BATCHES * one_round
    return Cost(shared=probing / 2, serial=serial) + doubt_in(world)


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
    climbing = OPTIMUM_TESTS * _evidence_cost(watch, world, effort, steps)
    return climbing + watch.scoring(world, good_policy(world), walks, steps)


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
