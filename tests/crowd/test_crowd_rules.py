"""A crowd follows its rules: step by step, on average, and as it learns."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import foraging as fg
import naive_crowd
from foraging.crowd import playing
from foraging.games.playing import agents
from foraging.support import seeds
from naive import assert_agree
from naive_crowd import FOLLOW, HALF, STRAIGHT

SMALL = fg.Crowd(walkers=12, size=15, n_targets=20, sight=4)
CASES = {
    "private": SMALL,
    "shared": replace(SMALL, shared=True),
    "one walker": replace(SMALL, walkers=1),
    "blind": replace(SMALL, sight=0),
    "sight beyond half the box": replace(SMALL, sight=9, walkers=4),
    "sight beyond the box": replace(SMALL, sight=1000, walkers=4),
    "all is near the edge": fg.Crowd(5, 3, 2, sight=1.4),
    "a box smaller than a step": fg.Crowd(3, 0.7, 1, radius=0.2, sight=0.3),
    "overlapping targets": replace(SMALL, radius=2.5, regrowth=9),
    "contested targets": replace(SMALL, radius=2.5, n_targets=4, shared=True, regrowth=0, tag=0),
    "no regrowth": replace(SMALL, n_targets=5, radius=2, regrowth=10**12, tag=10**12),
    "sorted into cells": fg.Crowd(150, 40, 80, sight=5),
    "three cells a side": fg.Crowd(70, 40, 20, sight=9.3),
    "more cells than needed": fg.Crowd(100, 10, 10, sight=0.4),
}
each_case = pytest.mark.parametrize("crowd", CASES.values(), ids=CASES)


def random_policy(crowd, seed=0):
    turn = np.random.default_rng(seed).random((crowd.walkers, 150)) ** 3
    return np.stack([1 - turn, turn], axis=-1)


def assert_keeps_the_rules(film):
    crowd, size = film.crowd, film.crowd.size
    assert np.all((film.positions >= 0) & (film.positions <= size))
    np.testing.assert_allclose(np.hypot(*film.headings.T), 1, atol=1e-7)
    moves = naive_crowd.way(film.positions[:-1] + film.headings[1:], film.positions[1:], size)
    np.testing.assert_allclose(moves, 0, atol=1e-9)

    everyone = range(crowd.walkers)
    counters, paid_at = np.zeros(crowd.walkers, int), np.full(crowd.walkers, -np.inf)
    ripe_at = np.zeros((crowd.walkers, crowd.n_targets))
    for t, paid in enumerate(film.found):
        scene = film.positions[t], film.headings[t], t <= paid_at + crowd.tag + 1
        seen = np.array([naive_crowd.seen_by(i, *scene, size, crowd.sight) for i in everyone])
        np.testing.assert_array_equal(film.percepts[t], 50 * seen + counters)

        was_paid = paid_at == t - 1
        turns = (film.actions[t] == 1) | was_paid
        np.testing.assert_array_equal((film.headings[t + 1] != film.headings[t]).any(1), turns)
        counters = np.where(turns, 0, np.minimum(counters + 1, 49))

        claims = {}  # who may be paid by each (owner, target)
        for i, place in enumerate(film.positions[t + 1]):
            target = naive_crowd.target_at(*place, film.targets, size, crowd.radius)
            claim = 0 if crowd.shared else i, target
            if target >= 0 and ripe_at[claim] <= t and not was_paid[i]:
                claims.setdefault(claim, []).append(i)
        assert paid.sum() == len(claims)
        for claim, rivals in claims.items():
            assert paid[rivals].sum() == 1
            ripe_at[claim] = t + crowd.regrowth + 1
        paid_at[paid] = t


@each_case
@pytest.mark.parametrize("policy", [STRAIGHT, FOLLOW], ids=["straight", "follow"])
def test_every_step_keeps_the_rules(crowd, policy):
    film = fg.trajectory(crowd, policy, 200)
    assert_keeps_the_rules(film)
    np.testing.assert_array_equal(film.actions, policy[film.percepts, 1])
    assert film.found.any()


@given(
    st.builds(
        fg.Crowd,
        walkers=st.integers(1, 200),
        size=st.floats(2, 60),
        n_targets=st.integers(1, 60),
        radius=st.floats(0.1, 3),
        sight=st.floats(0, 8) | st.floats(0, 80),
        regrowth=st.integers(0, 12),
        tag=st.integers(0, 6),
        shared=st.booleans(),
    ),
    st.integers(0, 99),
)
@example(fg.Crowd(200, 1e6, 10, radius=1e5, sight=1e5), 0)
@example(fg.Crowd(70, sight=5e-324), 0)
def test_any_crowd_keeps_the_rules(crowd, seed):
    assert_keeps_the_rules(fg.trajectory(crowd, random_policy(crowd, seed), 30, seed))


@each_case
@pytest.mark.slow
def test_the_mean_pay_is_that_of_a_literal_simulator(crowd):
    episodes, policy = 6000 // crowd.walkers, (random_policy(crowd) + FOLLOW) / 2
    literal = naive_crowd.pay(crowd, policy, episodes, 150).mean(axis=1) / 150
    ours = fg.efficiency(crowd, policy, 4 * episodes, 150)
    assert_agree((ours.mean, ours.sem), (literal.mean(), literal.std(ddof=1) / episodes**0.5))


# Pay per walker and step × 1000, over 1,000 steps, from an independent simulator of these rules.
@pytest.mark.parametrize(
    ("policy", "shared", "reference"),
    [
        (STRAIGHT, False, (29.96, 0.04)),
        (HALF, False, (27.83, 0.04)),
        (FOLLOW, False, (43.95, 0.22)),
        (STRAIGHT, True, (28.53, 0.04)),
        (HALF, True, (26.63, 0.04)),
        (FOLLOW, True, (31.96, 0.11)),
    ],
)
def test_the_reference_values(policy, shared, reference):
    score = fg.efficiency(fg.Crowd(shared=shared), policy, 600, 1000)
    assert_agree((1000 * score.mean, 1000 * score.sem), reference, sigmas=3)


def test_no_walker_is_favoured_at_a_shared_target():
    crowd = fg.Crowd(5, size=1, n_targets=1, radius=1, regrowth=2, shared=True)
    pay = fg.efficiency(crowd, HALF, 1, 30_000).walker_finds[0]
    assert pay.sum() == 10_000
    assert_agree((pay, np.sqrt(10_000 * 0.2 * 0.8)), (2000, 0))


def test_each_walker_follows_its_own_table():
    policy = np.random.default_rng(0).random((SMALL.walkers, 150)) < 0.3
    film = fg.trajectory(SMALL, np.stack([~policy, policy], axis=-1), 300)
    np.testing.assert_array_equal(film.actions, policy[np.arange(SMALL.walkers), film.percepts])


@pytest.mark.parametrize(
    "agent",
    [
        fg.Agent(initial_h=(1, 1)),
        fg.Agent(0.02, 0.5, (1, 0.2), replacing_glow=True),
        fg.Agent(0.6, 0, (0.05, 0.05)),
        fg.Agent(1, 1, (1, 1)),
        fg.Agent(0.01, 0.1, (0, 0), softmax=0.5),
    ],
)
def test_each_walker_learns_as_the_agent_says(agent):
    """Episodes of training are filmed, and each walker's are replayed with `Agent.learn`."""
    crowd, steps = replace(SMALL, radius=1), 333
    memory = playing._new_memory(crowd, agent, crowd.walkers)
    h = np.tile(agent.initial_h, (crowd.walkers, 150, 1))
    visits, turn_chances, turns = np.zeros((crowd.walkers, 150)), [], []
    for stream in seeds.streams(3, 7, "crowd", "training"):
        frames, glow = playing._new_frames(steps, crowd.walkers), np.zeros_like(h)
        _, targets = playing._play(crowd, memory, stream[None], steps, frames)
        assert_keeps_the_rules(fg.Film(crowd, targets, *frames))
        for (t, w), percept in np.ndenumerate(frames.percepts):
            turn_chances.append(agent.probabilities(h[w, percept])[1])
            turns.append(frames.actions[t, w])
            visits[w, percept] += 1
            agent.learn(h[w], glow[w], percept, frames.actions[t, w], frames.found[t, w])
    np.testing.assert_allclose(agents.h_values(memory), h, rtol=1e-6, atol=1e-6)

    chances, turns = np.array(turn_chances), np.array(turns)
    for some in np.array_split(np.argsort(chances, kind="stable"), 4):
        p = chances[some]
        assert_agree((turns[some].sum(), np.sqrt(np.sum(p * (1 - p)))), (p.sum(), 0))

    trained = fg.train(crowd, agent, 3, steps, seed=7)
    np.testing.assert_array_equal(trained.h, agents.h_values(memory))
    np.testing.assert_array_equal(trained.visits[3], visits)
    np.testing.assert_array_equal(trained.policy, agent.probabilities(trained.h))
