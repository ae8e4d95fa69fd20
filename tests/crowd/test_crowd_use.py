"""A crowd in `efficiency`, `train`, `trajectory` and studies."""

import time
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import foraging as fg
from example_games import LINE
from example_learners import GRADIENT
from foraging.crowd import playing
from foraging.studies.results import policies_of, policy_of
from foraging.support import machine
from naive_crowd import FOLLOW, HALF, STRAIGHT

CROWD, AGENT = fg.Crowd(3, 10, 20, sight=4), fg.Agent(initial_h=(1, 1))
MIXED = np.array([FOLLOW, HALF, STRAIGHT])


def pay(policy, **options):
    return fg.efficiency(CROWD, policy, 6, 200, **options).walker_finds


def test_the_score_is_per_walker_and_step_with_the_error_between_episodes():
    score = fg.efficiency(CROWD, MIXED, 20, 100)
    episodes = score.walker_finds.sum(axis=1) / (3 * 100)
    assert score.walker_finds.shape == (20, 3)
    assert score.mean == pytest.approx(episodes.mean())
    assert score.sem == pytest.approx(episodes.std(ddof=1) / 20**0.5)
    np.testing.assert_allclose(score.finds / 100, episodes)
    assert fg.efficiency(fg.World(3), fg.Policy.levy(1), 2).walker_finds is None


def test_a_film_is_the_first_episode_of_the_score():
    film = fg.trajectory(CROWD, MIXED, 200, seed=5)
    np.testing.assert_array_equal(film.found.sum(axis=0), pay(MIXED, seed=5)[0])
    assert not np.array_equal(pay(MIXED, seed=5), pay(MIXED, seed=6))


def test_threads_and_checkpoints_change_nothing(monkeypatch):
    whole, h = pay(MIXED, workers=1), fg.train(CROWD, AGENT, 6, 100).h
    monkeypatch.setattr(playing, "STEPS_PER_CALL", 1)
    np.testing.assert_array_equal(pay(MIXED, workers=3), whole)
    trained = fg.train(CROWD, AGENT, 6, 100, checkpoints=[0, 2])
    np.testing.assert_array_equal(trained.h, h)
    np.testing.assert_array_equal(trained.policies[0], [HALF] * 3)


@pytest.mark.parametrize("world", [CROWD, fg.World(3), LINE])
def test_an_agent_leaves_no_memory(world):
    assert fg.train(world, AGENT, episodes=0).memory is None


def test_labelled_policies_are_read_by_their_labels():
    labels = {"walker": range(3), "percept": range(150), "action": range(2)}
    backwards = xr.DataArray(MIXED, labels)[::-1, ::-1, ::-1].transpose()
    frames = [pd.DataFrame(table).iloc[::-1, ::-1] for table in MIXED]
    by_number = {2: STRAIGHT, 0: FOLLOW, 1: HALF}
    for policy in (backwards, frames, by_number, pd.Series(by_number), MIXED.tolist()):
        np.testing.assert_array_equal(pay(policy), pay(MIXED))
    for policy in (frames[0], backwards.sel(walker=0), [FOLLOW] * 3, FOLLOW.tolist()):
        np.testing.assert_array_equal(pay(policy), pay(FOLLOW))


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "walkers": [0, 2.5, True, 10**9],
        "size": [0, -1, np.inf, 1e7],
        "n_targets": [0, 0.5, 10**12],
        "radius": [0, -1],
        "sight": [-1, np.inf],
        "regrowth": [-1, 0.5, np.inf],
        "tag": [-1, 0.5],
        "shared": [1, "no"],
    }.items(),
)
def test_a_bad_setting_is_named(name, values):
    for value in [*values, np.nan, None, "3", [3]]:
        with pytest.raises(ValueError, match=f"^{name} must be .*, got"):
            fg.Crowd(**{name: value})


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (fg.Policy.levy(1), r"policy must be a \(150, 2\) array .* each of the 3 walkers"),
        (FOLLOW.T, r"got \(2, 150\)"),
        (None, "got None"),
        ([], r"got \(0,\)"),
        (MIXED[:2], "number of tables in policy must be 3, got 2"),
        (MIXED[:1], "number of tables in policy must be 3, got 1"),
        ([HALF, HALF, 2 * HALF], r"row 0 of policy\[2\] must be probabilities"),
        (HALF * np.nan, "row 0 of policy must be probabilities"),
        ({1: HALF, 2: HALF, 3: HALF}, "labels of policy must be walkers from 0 up"),
        (pd.Series([HALF] * 4, [0, 0, 1, 2]), r"each one once, got \[0, 0, 1, 2\]"),
    ],
)
def test_a_bad_policy_is_named(policy, message):
    with pytest.raises(ValueError, match=message):
        pay(policy)


def test_what_a_crowd_does_not_offer_is_refused(tmp_path):
    with pytest.raises(ValueError, match="layout_seed must be None for a crowd"):
        pay(HALF, layout_seed=1)
    with pytest.raises(ValueError, match="one value for each of the 2 actions"):
        fg.train(CROWD, fg.Agent(initial_h=(1, 1, 1)))
    refusal = r"a Learner's world must be a foraging.World or a foraging.Game, got Crowd\("
    with pytest.raises(ValueError, match=refusal):
        fg.train(CROWD, GRADIENT)
    with pytest.raises(ValueError, match=refusal):
        fg.Study(tmp_path, agent=GRADIENT).learning(CROWD)
    study = fg.Study(tmp_path, walks=2, steps=10)
    for method in (study.levy, study.optima, study.contest, study.explorations, fg.best_levy):
        with pytest.raises(ValueError, match=r"world must be a foraging.World, got Crowd\("):
            method(CROWD)
    for method in (study.rewards, study.evidence):
        with pytest.raises(ValueError, match=r"world must be a foraging.World, got Crowd\("):
            method([(CROWD, HALF)])


def test_what_would_not_fit_in_memory_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 10**9)
    large, start = fg.Crowd(walkers=15_000), time.monotonic()
    refused = [
        ("walkers", lambda: fg.Crowd(walkers=10**5)),
        ("walkers", lambda: fg.Crowd(10**4, n_targets=10**5, regrowth=10**6)),
        ("walkers", lambda: fg.efficiency(large, HALF, 64, workers=64)),
        ("walks", lambda: fg.efficiency(large, HALF, 10**4, workers=1)),
        ("steps", lambda: fg.trajectory(large, HALF, 1000)),
        ("checkpoints", lambda: fg.train(large, AGENT, 20, checkpoints=range(20))),
        ("n_targets", lambda: fg.efficiency(fg.Crowd(n_targets=10**7), HALF)),
    ]
    for name, call in refused:
        with pytest.raises(ValueError, match=f"{name}.* fit in memory"):
            call()
    assert time.monotonic() - start < 2


def test_a_study_keeps_every_walker(tmp_path):
    study = fg.Study(tmp_path, walks=5, steps=100, agent=AGENT, agents=2, episodes=4)
    (curves,) = study.learning(CROWD)
    assert curves.action_probability.dims == ("agent", "walker", "percept", "action")
    assert curves.decisions.sum("percept").values.tolist() == [3 * 4 * 100] * 2
    np.testing.assert_array_equal(policies_of(curves), curves.action_probability)
    np.testing.assert_array_equal(policy_of(curves), curves.action_probability[1])
    assert policy_of(study.best_agents(CROWD)[0]).shape == (3, 150, 2)

    cases = [(CROWD, MIXED), (CROWD, MIXED[::-1]), (replace(CROWD, shared=True), MIXED)]
    scores = study.scores(cases)
    assert len({score.parameters for score in scores}) == 3
    for score in scores:
        assert len(score.parameters) < 400  # the tables appear as a hash
        assert score.walker_efficiency.mean() == pytest.approx(float(score.efficiency))
        assert score.walker_efficiency_sem.shape == (3,)
    assert study.best_of(cases)[1].walker_efficiency.shape == (3,)
    listed = fg.catalogue(tmp_path)
    assert set(listed.status) == {"current"} and set(listed.sight) == {4}


def test_equal_crowds_are_one():
    typed = fg.Crowd(np.int64(3), 10.0, 2e1, sight=np.float32(4))
    assert len({typed, CROWD}) == 1 and repr(typed.settings()) == repr(CROWD.settings())
    assert eval(repr(CROWD), {"Crowd": fg.Crowd}) == CROWD


def test_a_picture_marks_the_walkers_that_the_others_see_as_tagged():
    film = fg.trajectory(replace(CROWD, walkers=30), FOLLOW, 50)
    ax = film.plot(step=20, trail=4)
    marks = {line.get_label(): line.get_xydata() for line in ax.lines}
    tagged = film.found[16:20].any(axis=0)
    assert 0 < tagged.sum() < 30
    np.testing.assert_array_equal(marks["Tagged walker"], film.positions[20, tagged])
    np.testing.assert_array_equal(marks["Walker"], film.positions[20, ~tagged])
    assert len(ax.collections[0].get_segments()) == 4 * 30
    assert not film.plot(step=0).collections[0].get_segments()
    with pytest.raises(ValueError, match="step must be a whole number from 0 to 50"):
        film.plot(step=51)
    plt.close("all")
