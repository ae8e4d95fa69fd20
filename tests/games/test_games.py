"""Games against the dense agent, the tuned engine, exact values and plain Python."""

import pickle
import time
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import foraging as fg
import naive
from example_games import LINE, PLANE, turning
from foraging import Agent, Game, Policy, World
from foraging.games.compiling import compiler
from foraging.games.rng import streams
from foraging.kernels import draws
from foraging.studies.results import policy_of

EVEN = np.full((2000, 2), 0.5)


def wanderer(s, action, rng):
    """Three actions, and rewards of either sign that come at a share `s.often` of the steps."""
    s.place = (s.place + action + rng.integers(2)) % 7
    return s.place, rng.normal(s.mean, 2.0) * (rng.random() < s.often)


WANDER = Game(wanderer, 7, 3, {"place": 0, "often": 0.1, "mean": 1.0})
agents = st.builds(
    Agent,
    st.sampled_from([0, 1e-5, 0.02, 0.9, 1]),
    st.sampled_from([0, 1e-7, 0.1, 0.6, 1]),
    st.sampled_from([(1, 1, 1), (5, 0, 0.01)]),
    st.sampled_from([None, 0.3]),
    st.booleans(),
)


@given(agents, st.sampled_from([0.005, 0.1, 1]), st.sampled_from([1, -1]), st.integers(0, 99))
def test_the_learner_is_the_dense_agent(agent, often, mean, seed):
    """The dense agent gets the same random numbers, so it must make the very same choices."""
    game, steps = WANDER.with_state(often=often, mean=mean), 400
    h, visits = naive.initial_h(agent, 7), np.zeros(7, int)
    for stream in streams(2, seed, "training"):
        player, glow = fg.Player(game, stream=stream), np.zeros_like(h)
        for _ in range(steps):
            percept = player.percept
            weights = h[:, percept].clip(0) if h[:, percept].max() > 0 else np.ones(3)
            if agent.softmax:
                weights = np.exp(agent.softmax * (h[:, percept] - h[:, percept].max()))
            action = np.argmax(draws.uniform(stream[4:]) * weights.sum() < weights.cumsum())
            agent.learn(h.T, glow.T, percept, action, player.step(action)[1])
            visits[percept] += 1
    trained = fg.train(game, agent, 2, steps, seed)
    np.testing.assert_allclose(trained.h, h.T, rtol=1e-6, atol=1e-6)
    assert np.array_equal(trained.visits[2], visits)
    np.testing.assert_allclose(trained.policy.sum(axis=1), 1)


@pytest.mark.parametrize(
    "world",
    [
        World(0.6, 20, 20),
        World({1: 0.5, 5: 0.5}, detection="disc"),
        World(size=20, destructive=True),
    ],
    ids=repr,
)
def test_the_papers_forager_scores_as_in_the_engine(world):
    policy = Policy.biexponential(1, 60, 0.8)
    game, fast = (
        fg.efficiency(where, how, 6000, 2000)
        for where, how in [(PLANE.in_world(world), turning(policy)), (world, policy)]
    )
    naive.assert_agree((game.mean, game.sem), (fast.mean, fast.sem))


@pytest.mark.slow
def test_the_papers_forager_learns_as_in_the_engine():
    # Without damping, and with glow for the last choice only, the forced step plays no part.
    world, agent = World(1, 12, 10), Agent(0, 1, (8, 2))
    game = PLANE.in_world(world).with_state(blind=True)
    ours = np.array([fg.train(game, agent, 8, 150, seed).h[1:5].T for seed in range(300)])
    fast = np.array([fg.train(world, agent, 8, 150, seed).h[:, :4] for seed in range(300)])
    naive.assert_agree(*[(h.mean(axis=0), stats.sem(h)) for h in (ours, fast)])


@pytest.mark.slow
def test_resetting_has_its_known_values_and_is_learned():
    # Finds per 10,000 steps, from an independent numerical convolution.
    for reset, exact in [(np.arange(2000) >= 30, 117.3), (np.full(2000, 0.0365), 100.7)]:
        score = fg.efficiency(LINE, np.c_[1 - reset, reset], 1000)
        naive.assert_agree((1e4 * score.mean, 1e4 * score.sem), (exact, 0.1))
    learned = fg.train(LINE, Agent(3.16e-6, 0.122, (1, 1)), 1000, 5000).policy
    assert 1e4 * fg.efficiency(LINE, learned, 500).mean > 110


def test_the_seed_alone_fixes_every_walk():
    one, three = (fg.efficiency(LINE, EVEN, 700, workers=n).finds for n in (1, 3))
    assert np.array_equal(one, three) and one.std() > 0
    assert not np.array_equal(one, fg.efficiency(LINE, EVEN, 700, seed=1).finds)
    plain, watched = (fg.train(LINE, episodes=9, checkpoints=stops) for stops in ([], [1, 4]))
    assert np.array_equal(plain.h, watched.h)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_every_draw_is_the_same_compiled_and_in_plain_python():
    def gambler(s, action, rng):
        s.seen[action] += 1
        whole = (
            rng.integers(3) + rng.integers(-2, 5) + rng.choice(4) + rng.choice((1, 5), p=(0.2, 0.8))
        )
        real = rng.normal(1, 2) + rng.uniform(-1, 3) + rng.exponential(2.0) + rng.standard_normal()
        return 0, whole + real + rng.poisson(3.0) + rng.random(2).sum() + s.seen[1]

    game = Game(gambler, 1, 2, {"seen": [0, 0]})
    compiled = fg.efficiency(game, [[0.3, 0.7]], 1, 500, seed=4).finds[0]
    assert fg.trajectory(game, [[0.3, 0.7]], 500, seed=4).rewards.sum() == pytest.approx(compiled)


def test_a_recorded_walk_is_the_first_walk_and_can_be_drawn():
    game, table = PLANE.in_world(World(2, 20, 20)), turning(Policy.levy(1))
    walk = fg.trajectory(game, table, 1000, seed=3)
    assert walk.found.sum() == fg.efficiency(game, table, 1, 1000, seed=3).finds[0] > 5
    np.testing.assert_allclose(np.linalg.norm(np.diff(walk.segments, axis=1), axis=2), 1)
    assert walk.plot().get_xlim() == (0, 20)
    line = fg.trajectory(LINE, EVEN, 50)
    assert np.array_equal(line.plot().lines[0].get_ydata(), line.states["x"])
    plt.close("all")


def test_other_values_and_worlds_need_no_new_compile():
    for game in (LINE, PLANE):
        fg.train(game, episodes=1, steps=5)
    before = len(compiler._compiled)
    for game in (replace(LINE, state=dict(LINE.state, distance=2.0)), PLANE.in_world(World(9, 30))):
        fg.train(game, episodes=1, steps=5)
    assert len(compiler._compiled) == before
    assert all(
        len(c.signatures) == 1 for c in compiler._compiled.values() if hasattr(c, "signatures")
    )


@pytest.mark.parametrize("glow_damping", [0, 0.1])
@pytest.mark.slow
def test_work_does_not_grow_with_the_table(glow_damping):
    def roamer(s, action, rng):
        s.place = (s.place + 1) % s.places
        return s.place, 1.0

    def seconds(places):
        game, start = Game(roamer, places, 2, {"place": 0, "places": places}), time.process_time()
        fg.train(game, Agent(1e-3, glow_damping), 40, 100_000)
        return time.process_time() - start

    seconds(10)  # compiles
    assert seconds(100_000) < 5 * seconds(10)


def test_a_study_stores_games(tmp_path):
    study = fg.Study(tmp_path, walks=20, steps=500, agents=2, episodes=5)
    (curves,), (best,) = study.learning(LINE), study.best_agents(LINE)
    assert curves.action_probability.shape == (2, 2000, 2) and policy_of(best).shape == (2000, 2)
    study.scores(
        [(LINE.with_state(distance=d), EVEN) for d in (1, 1.0, 2)]
        + [(PLANE, turning(Policy.levy(1)))]
    )
    table = fg.catalogue(tmp_path)
    assert sorted(table.state_distance.dropna()) == [1, 2, 5, 5, 5] and table.cutoff.max() == 3
    assert pickle.loads(pickle.dumps(PLANE)) == PLANE != PLANE.with_state(blind=True)


def test_a_labelled_policy_is_read_by_its_labels():
    table = np.random.default_rng(0).dirichlet([1, 1, 1], 7)
    shuffled = pd.DataFrame(table).iloc[::-1, [2, 0, 1]]
    assert fg.efficiency(WANDER, shuffled, 3, 99) == fg.efficiency(WANDER, table, 3, 99)
