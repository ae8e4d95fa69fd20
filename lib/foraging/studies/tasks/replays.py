"""Tasks that choose a winner as the authors' code does, to see what it would report."""

import xarray as xr

from ...analysis import replay
from ...policy import Policy
from ...support import threads
from ...world import World
from .datasets import dataset
from .kinds import own_seed, task


@task("replayed choice", "replayed choices")
def replayed_choices(
    world: World, policies: list[Policy], n: int, walks: int, steps: int, seed: int
) -> xr.Dataset:
    """Each policy scored n times, every time in one new layout."""

    def score(repeat: int, candidate: int, policy: Policy) -> float:
        stream = own_seed(seed, world, "replayed choice", repeat, candidate, policy.identity())
        return replay.score_in_one_layout(world, policy, walks, steps, stream)

    def score_all(repeat: int) -> list[float]:
        return [score(repeat, *each) for each in enumerate(policies)]

    scores = threads.in_turn(score_all, range(n), "Replaying")
    return dataset(trial_efficiency=(("repeat", "trial"), scores))


@task("replayed search", "replayed searches")
def replayed_search(
    world: World,
    d2: float,
    longest_d1: float,
    samples: int,
    number: int,
    walks: int,
    steps: int,
    seed: int,
) -> xr.Dataset:
    """One of the authors' searches for a bi-exponential walk, at a fixed d2."""
    stream = own_seed(seed, world, "replayed search", number, float(d2))
    trials = replay.search(world, d2, longest_d1, samples, walks, steps, stream)
    return dataset(**{f"trial_{name}": ("trial", values) for name, values in trials.items()})
