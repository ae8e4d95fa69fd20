"""The replay of the authors' search."""

import numpy as np

import foraging as fg
from foraging.analysis import replay
from foraging.studies import tasks
from foraging.studies.store import Task

WORLD = fg.World(1)


def test_the_blind_samples_hold_the_walk_that_the_paper_prints():
    samples = replay.blind_samples([100, 0, 0], [100_000, 5, 1], 100)
    assert samples.shape == (100, 3)
    assert samples[63].round(2).tolist() == [13047.89, 0.15, 0.96]
    assert np.array_equal(replay.blind_samples([100, 0, 0], [100_000, 5, 1], 4), samples[:4])


def test_a_search_starts_alike_every_time_and_then_goes_its_own_way():
    first, second = (replay.search(WORLD, 1e5, 20, 14, 5, 500, seed) for seed in (0, 1))
    assert np.array_equal(first["d1"][:10], second["d1"][:10])
    assert not np.array_equal(first["d1"][10:], second["d1"][10:])
    assert np.all((first["d1"] > 0) & (first["d1"] <= 20) & (abs(first["w1"] - 0.5) <= 0.5))


def test_the_optimiser_climbs_a_smooth_hill(monkeypatch):
    def hill(world, policy, *_):
        return -((policy.d1 - 1.3) ** 2) - (policy.w1 - 0.7) ** 2

    monkeypatch.setattr(replay, "score_in_one_layout", hill)
    heights = replay.search(WORLD, 1e5, 5, 50, 1, 1, 0)["efficiency"]
    assert heights[:10].max() < -0.01 and heights.max() > -1e-4


def test_every_replayed_score_has_the_noise_of_one_layout(tmp_path):
    sparse, policy = fg.World(1, size=30, n_targets=9), fg.Policy.levy(1)
    scale = {"walks": 400, "steps": 5000, "seed": 0}
    task = Task(tasks.replayed_choices, world=sparse, policies=[policy] * 2, n=15, **scale)
    (result,) = fg.Study(tmp_path).fetch(task)
    first, second = result.trial_efficiency.values.T
    assert np.std(first - second) > 3 * fg.efficiency(sparse, policy, **scale).sem
