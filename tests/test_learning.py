"""Training and imitation against the dense agent."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import foraging as fg
import naive
from foraging import Agent, Policy, World
from foraging.fast import grid, learning
from foraging.kernels import imitate, learn
from foraging.support import seeds

agents = st.builds(
    Agent,
    st.sampled_from([0, 1e-5, 0.02, 0.9, 1]),
    st.sampled_from([0, 1e-7, 0.1, 0.6, 1]),
    st.sampled_from([(0.99, 0.01), (1, 1), (5, 0), (0, 1)]),
)


def recorded_episodes(world, agent, episodes, steps, seed):
    """Run the training kernel as plain Python. Returns what it asked and was told, in order."""
    log = []

    def spy(name):
        def call(*args):
            result = real[name](*args)
            log.append((name, args, result))
            if name == "next_turn":
                _, _, first, _, clock = args
                scale = memory.scale[0] * memory.kept[clock + first]
                h = np.array(agent.initial_h) + scale * memory.excess[:, first]
                log[-1] = (name, (first, h, int(memory.ceiling[first])), result)
            return result

        return call

    real = {name: getattr(learn, name) for name in ("scatter", "heading", "next_turn", "cast")}
    memory, rng = learning.new_memory(agent, steps), seeds.streams(1, seed, "training")[0]
    with pytest.MonkeyPatch.context() as patch:
        for name in real:
            patch.setattr(learn, name, spy(name))
        learn.train.py_func(grid.new_field(world), memory, rng, episodes, steps)
    return log


options = st.fixed_dictionaries(
    {"softmax": st.sampled_from([None, 0.7]), "replacing_glow": st.booleans()}
)


@given(
    agents, options, st.sampled_from([World(0.7, 10, 10), World(3, 60, 20)]), st.integers(0, 100)
)
def test_deferred_updates_equal_dense_ones_on_the_same_history(agent, options, world, seed):
    agent, steps = replace(agent, **options), 700
    fast = fg.train(world, agent, 3, steps, seed)
    h, visits, time = naive.initial_h(agent, steps), np.zeros(steps, int), 0
    for name, args, result in recorded_episodes(world, agent, 3, steps, seed):
        if name == "scatter":
            glow, n, turning = np.zeros_like(h), 0, False
        elif name == "heading":
            turning = n > 0
            if n == 0:  # the forced step
                n, time = 1, time + 1
        elif name == "next_turn" and not turning:
            first, believed, ceiling = args
            assert first == n
            np.testing.assert_allclose(believed, h[:, n - 1], rtol=1e-7, atol=1e-7)
            assert 256 * agent.probabilities(believed)[1] <= ceiling + 1
        elif name == "cast":
            made, target = result
            for step in range(1, made + 1):
                found = target >= 0 and step == made
                visits[n - 1] += 1
                agent.learn(h.T, glow.T, n - 1, int(turning), found)
                n, turning, time = 0 if found else 1 if turning else n + 1, False, time + 1
    assert time == 3 * steps
    np.testing.assert_allclose(fast.h, h, rtol=1e-7, atol=1e-7)
    assert np.array_equal(fast.visits[3], np.trim_zeros(visits, "b"))


@pytest.mark.parametrize("method", ["learn", "probabilities"])
def test_a_subclass_with_another_rule_is_refused_and_gets_no_stored_result(method):
    mixin = type("Mixin", (), {method: lambda *_: None})
    agent = type("Stubborn", (mixin, Agent), {})()
    for use in (
        lambda: fg.train(World(3), agent, 1),
        lambda: fg.imitate(Policy.levy(1), agent, 1),
        lambda: fg.Study(agent=agent).learning(World(3)),
    ):
        with pytest.raises(ValueError, match=f"Stubborn.{method} would not be run.*Learner"):
            use()


def test_a_subclass_with_other_defaults_is_stored_under_its_own_settings(tmp_path):
    @dataclass(frozen=True)
    class Soft(Agent):
        softmax: float = 2.0

    for agent in (Agent(), Soft(), Agent(softmax=2)):
        fg.Study(tmp_path, agent=agent, agents=1, episodes=1, walks=2, steps=9).learning(World(3))
    assert sorted(fg.catalogue(tmp_path).softmax.fillna(0)) == [0, 2]


@pytest.mark.parametrize("softmax", [None, 3])
def test_turns_are_drawn_with_the_damped_probabilities(softmax):
    memory = learning.new_memory(Agent(0.05, 0.1, (0.99, 0.01), softmax), 30)
    memory.flights[:3] = [2, 11, 5]
    learn.reward(memory, 3, 1, 19)
    n = np.arange(1, 21)
    h = np.array([[0.99], [0.01]]) + memory.scale[0] * memory.excess[:, n] * 0.95 ** (n + 3)
    h = np.exp(softmax * h) if softmax else h
    expected = Policy.from_turn_probabilities(h[1] / h.sum(axis=0))
    rng = seeds.streams(1, 0)[0]
    seen = np.bincount([learn.next_turn(memory, rng, 1, 20, 3) for _ in range(100_000)])
    mass = np.r_[expected.survival(21), expected.step_length_probability(n)]
    assert stats.chisquare(seen, mass * 100_000).pvalue > 1e-3


@pytest.mark.parametrize(
    "world",
    [
        World(1, 12, 10),
        World(0.6, 12, 10, detection="disc"),
        World(size=12, n_targets=10, destructive=True),
        World(2, 20, 30, patches=3, spread=1),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_training_learns_what_literal_training_learns(world):
    agent = Agent(1e-3, 0.2, (8, 2))
    fast = np.array([fg.train(world, agent, 8, 150, seed).h[:, :6] for seed in range(500)])
    slow = np.array([naive.train(world, agent, 8, 150, seed)[:, :6] for seed in range(500)])
    naive.assert_agree(*[(h.mean(axis=0), stats.sem(h)) for h in (fast, slow)])


def test_checkpoints_change_nothing():
    seen = []
    plain = fg.train(World(3), episodes=200)
    watched = fg.train(
        World(3), episodes=200, checkpoints=[0, 7], on_checkpoint=lambda e, _: seen.append(e)
    )
    assert plain.policy == watched.policy and seen == [0, 7, 200]
    assert watched.policies[7] == fg.train(World(3), episodes=7).policy != plain.policy
    assert watched.policies[0].turn_probability(5) == 0.01


@given(
    agents, st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=12), min_size=1, max_size=3)
)
def test_imitation_equals_dense_updates(agent, episodes):
    excess, fading = np.zeros((2, 8)), (1 - agent.glow_damping) ** np.arange(9)
    for lengths in episodes:
        imitate.episode(
            np.array(lengths), 1 - agent.damping, fading, excess, np.empty(10), np.zeros(2)
        )
    np.testing.assert_allclose(
        naive.initial_h(agent, 8) + excess, naive.imitate(agent, episodes, 8), atol=1e-9
    )


@pytest.mark.parametrize("expert", [Policy.levy(0.5), Policy.biexponential(4.8, 5000, 0.94)])
def test_the_pupil_is_off_by_its_sampling_error(expert):
    pupil, n = fg.imitate(expert), np.arange(1, 101)
    z = (pupil.policy.turn_probability(n) - expert.turn_probability(n)) / pupil.sampling_error
    assert 0.75 < np.sqrt(np.mean(z**2)) < 1.25
