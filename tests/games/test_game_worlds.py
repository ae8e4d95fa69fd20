"""Sensing, short moves and paths of a game in a world, against the literal simulator."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
import naive
from example_games import PLANE
from foraging import Game, Policy, World


def prowler(s, action, rng, targets):
    s.heading += rng.normal(0, 0.3)
    found = fg.move(s, targets, s.speed)
    number, dx, dy = targets.nearest(s.x, s.y, within=3 * targets.radius)
    return 0, found + number + dx - 2 * dy


PROWL = Game(prowler, 1, 1, {"speed": 0.4}, World(1, 10, 12, detection="disc"))
worlds = st.sampled_from(
    [
        World(3),
        World(1, 6, 2),
        World(1, 10, 12, detection="disc"),
        World(2, 40, 200, patches=2, spread=1.5),
        World(size=8, n_targets=20, destructive=True),
    ]
)
shares = st.floats(-1.5, 2.5) | st.sampled_from([0, 1, 1e-3, 0.999, -1e-18])


@given(worlds, shares, shares, st.sampled_from([0, 0.5, 2, 7, 19, 60, np.inf]), st.integers(0, 99))
def test_the_nearest_target_is_that_of_a_search_of_all(world, x, y, within, seed):
    player = fg.Player(PROWL.in_world(world).with_state(speed=1), seed)
    for _ in range(50):  # destructive targets move meanwhile
        player.step(0)
    place, targets = (x * world.size, y * world.size), player.targets
    truth = naive.nearest(targets.positions, *place, within, world.size)
    assert targets.nearest(*place, within) == pytest.approx(truth)


@given(worlds, st.sampled_from([0, 0.01, 0.4, 1]), st.integers(0, 99))
def test_a_short_move_finds_what_the_literal_step_finds(world, length, seed):
    player, rng = fg.Player(PROWL.in_world(world), seed), np.random.default_rng(seed)
    s, targets = player.state, player.targets
    length = length if world.detection == "disc" else 1
    for _ in range(60):
        start = (rng.choice(targets.positions) + rng.normal(0, 0.5, 2)) % world.size
        (s.x, s.y), s.heading = start, rng.uniform(0, 2 * np.pi)
        way = np.array([np.cos(s.heading), np.sin(s.heading)])
        rules = world.size, world.radius, world.detection == "disc", False, float(length)
        truth = naive.detect(targets.positions.copy(), *start, *way, *rules)
        assert fg.move(s, targets, length) == (truth >= 0)
        if truth >= 0:
            assert targets.found == truth
        else:
            np.testing.assert_allclose([s.x, s.y], (start + length * way) % world.size)


@pytest.mark.slow
def test_sensing_and_short_moves_are_the_same_when_compiled():
    walk = fg.trajectory(PROWL, [[1]], 2000, seed=2)
    assert fg.efficiency(PROWL, [[1]], 1, 2000, seed=2).finds[0] == pytest.approx(
        walk.rewards.sum()
    )
    np.testing.assert_allclose(np.linalg.norm(np.diff(walk.segments, axis=1), axis=2), 0.4)
    for speed in (-0.1, 1.5):
        with pytest.raises(fg.GameError, match="from 0 to 1(.|\n)*fg.move"):
            fg.efficiency(PROWL.with_state(speed=speed), [[1]], 1, 10)
    with pytest.raises(ValueError, match="within must be at least 0"):
        fg.Player(PROWL).targets.nearest(1, 1, -1)


def test_a_policy_becomes_a_table():
    policy = Policy.from_turn_probabilities([0.1, 0.5, 0.25])
    assert PLANE.table(policy)[:5, 1].tolist() == [0, 0.1, 0.5, 0.25, 0.25]
    wide = Game(PLANE.step, 3, 3, PLANE.state, PLANE.world)
    assert wide.table(policy, 0, 2, "constant").tolist() == [
        [0, 0, 1],
        [0.1, 0, 0.9],
        [0.5, 0, 0.5],
    ]
    with pytest.raises(ValueError, match="another action than go_on"):
        PLANE.table(policy, turn=0)


def test_a_table_that_would_be_another_walk_is_refused_with_the_share():
    few, levy = Game(PLANE.step, 64, 2, PLANE.state, PLANE.world), Policy.levy(0.5)
    with pytest.raises(ValueError, match=rf'{levy.survival(64):.1%} of .* 63, .*tail="constant"'):
        few.table(levy)
    assert few.table(levy, tail="constant")[-1, 1] == levy.turn_probability(63)
    with pytest.raises(ValueError, match="tail must be 'constant'"):
        few.table(levy, tail="cut")


@given(st.integers(2, 3000), st.floats(0.002, 0.9), st.integers(2, 300))
def test_only_a_tail_that_many_reach_and_that_varies_is_refused(long, share, percepts):
    game = Game(PLANE.step, percepts, 2, PLANE.state, PLANE.world)
    game.table(Policy.constant(share / 100))
    policy = Policy.from_step_lengths({1: 1 - share, long: share})
    if long >= percepts > 2 and share > 0.0101:
        with pytest.raises(ValueError, match="another walk"):
            game.table(policy)
    elif long < percepts or share < 0.0099:
        game.table(policy)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_a_copy_of_a_player_goes_the_same_way(clone):
    player = fg.Player(PROWL.in_world(World(1, 8, 20, detection="disc", destructive=True)))
    player.step(0)
    other = clone(player)
    assert [other.step(0) for _ in range(300)] == [player.step(0) for _ in range(300)]
    assert np.array_equal(other.targets.positions, player.targets.positions)


def lengths(walk):
    return np.linalg.norm(walk.moves.segments[:, 1] - walk.moves.segments[:, 0], axis=1)


def test_a_path_has_every_move_and_no_jump():
    def hasty(s, action, rng, targets):
        return 0, fg.move(s, targets) + fg.move(s, targets, 0.5)

    def by_hand(s, action, rng, targets):
        s.x = (s.x + 1) % targets.size
        return 0, 0

    walk = fg.trajectory(Game(hasty, 1, 1, {}, PROWL.world), [[1]], 300)
    np.testing.assert_allclose(lengths(walk), [1, 0.5] * 300)
    assert np.array_equal(np.bincount(walk.moves.steps, walk.moves.found), walk.rewards)
    assert np.array_equal(walk.segments, walk.moves.segments[1::2])
    assert len(walk.plot().collections[0].get_segments()) == 600
    assert len(walk.plot().lines[-1].get_xdata()) == walk.rewards.sum() > 0
    walk = fg.trajectory(Game(by_hand, 1, 1, {}, World(3)), [[1]], 300)
    np.testing.assert_allclose(lengths(walk), np.ones(300))
    assert np.array_equal(walk.segments, walk.moves.segments)
    part = replace(walk, segments=walk.segments[:9], rewards=walk.rewards[:9])  # as in notebook 12
    assert len(part.plot().collections[0].get_segments()) == 9


@pytest.mark.slow
def test_a_walker_that_rests_inside_a_target_finds_it_or_is_refused():
    def rest(s, action, rng, targets):
        s.x, s.y = targets.positions[0] + 0.1
        return 0, fg.move(s, targets, 0.0)

    game = fg.Game(rest, 1, 1, {}, fg.World(3, n_targets=1, detection="disc"))
    assert fg.efficiency(game, [[1]], 2, 20).mean == 1
    with pytest.raises(fg.GameError, match=r'detection="disc"(.|\n)*fg.move'):
        fg.efficiency(game.in_world(fg.World(3)), [[1]], 2, 20)
