"""Loops that call an actor at every decision: a user's learner, or an observer."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import int64, uint64

from ...kernels.draws import heading, uniform
from ...kernels.field import Field, after_find, anywhere, scatter
from ...kernels.flight import cast
from ...kernels.lanes import is_set, rarely
from .loops import MAX_REWARD
from .moves import begin as lay_out

FARTHEST = 64  # steps that a walker looks ahead for its next find


class Hooks(NamedTuple):
    """Compiled functions. The first argument of each is the actor: the arrays that they work on."""

    begin: Any  # (actor), before an episode
    choose: Any  # (actor, percept, a uniform number), which returns the action
    note: Any  # (actor, s, episode, time, percept, action, reward, next percept), after the step
    counts_references: bool = False  # whether the loop round them has to


class BadWeights(Exception):
    """A learner's weights give no probabilities."""


class Mind(NamedTuple):
    """The actor of a user's learner."""

    m: Any
    last: int  # the percept that stands for all later ones
    visits: np.ndarray  # decisions at each percept, those later ones kept apart
    weights: np.ndarray  # (actions,): of the latest decision
    percept: np.ndarray  # (1,): of the latest decision


def hooks_of(weight: Any, learn: Any, begin: Any, actions: int) -> list[Callable[..., Any]]:
    """The three hooks round a learner's compiled functions, still to be compiled themselves."""

    def start(mind: Mind) -> None:
        begin(mind.m)

    def choose(mind: Mind, percept: int, chance: float) -> int:
        mind.percept[0] = seen = min(percept, mind.last)
        total, any_negative = 0.0, False
        for action in range(actions):
            mind.weights[action] = share = np.float64(weight(mind.m, seen, action))
            total += share
            any_negative |= bool(share < 0.0)
        if rarely(any_negative or not 0.0 < total < math.inf):
            raise BadWeights
        level, passed = chance * total, 0.0
        for action in range(actions - 1):
            passed += mind.weights[action]
            if level < passed:
                return action
        return actions - 1

    def note(
        mind: Mind,
        s: Any,
        episode: int,
        time: int,
        percept: int,
        action: int,
        reward: float,
        next_percept: int,
    ) -> None:
        mind.visits[uint64(percept)] += 1
        learn(mind.m, min(percept, mind.last), action, reward, min(next_percept, mind.last))

    return [start, choose, note]


def in_a_world(hooks: Hooks) -> Callable[..., None]:
    """The paper's training episodes, still to be compiled. The percept is the counter less 1."""
    begin, choose, note, _ = hooks

    def play(actor: Any, field: Field, streams: np.ndarray, steps: int) -> None:
        reach = int(min(max(field.piece, 1.0), FARTHEST))  # one cell answers for this many steps
        for episode in range(len(streams)):
            rng = streams[episode]
            scatter(field, rng)
            x, y = anywhere(field, rng)
            begin(actor)
            ux, uy, counter = 0.0, 0.0, int64(0)
            ahead, target = 0, -1  # the steps for which we know what comes, and what the last finds
            for time in range(steps):
                if rarely(is_set(field.stop)):
                    return
                if rarely(counter == 0):  # the forced step
                    ux, uy = heading(rng)
                    x, y, counter = x + ux, y + uy, int64(1)
                    ahead = 0
                    continue
                percept = counter - 1
                action = choose(actor, percept, uniform(rng))
                if rarely(action == 1):
                    ux, uy = heading(rng)
                    counter, ahead = int64(0), 0
                if rarely(ahead == 0):
                    ahead, target = cast(field, x, y, ux, uy, reach)
                x, y, counter, ahead = x + ux, y + uy, counter + 1, ahead - 1
                found = ahead == 0 and target >= 0
                if rarely(found):
                    x, y = after_find(field, rng, target, x, y)
                    counter = int64(0)
                note(actor, None, episode, time, percept, action, 1.0 * found, max(counter - 1, 0))

    return play


def in_a_game(step: Any, start: Any, in_world: bool, hooks: Hooks) -> Callable[..., bool]:
    """Like `loops.episodes_of`, with the same random numbers. `at[1]` is -1 outside the step."""
    begin, choose, note, _ = hooks

    def play(
        actor: Any,
        percepts: int,
        states: np.ndarray,
        rng: Any,
        words: np.ndarray,
        targets: Any,
        streams: np.ndarray,
        totals: np.ndarray,
        chances: np.ndarray,
        log: np.ndarray,
        at: np.ndarray,
        flag: np.ndarray,
    ) -> bool:
        for episode in range(len(streams)):
            for k in range(4):
                words[k] = streams[episode, k]
            words[4] = 0
            own_rng = streams[episode, 4:]
            at[0] = episode
            s = start(states)
            if in_world:
                s.x, s.y, s.heading = lay_out(targets, s.x, s.y, s.heading)
            begin(actor)
            percept = int64(0)
            for time in range(len(log)):
                if rarely(is_set(flag)):
                    return True
                log[time] = action = choose(actor, percept, uniform(own_rng))
                at[1] = time + 1
                if in_world:
                    seen, reward = step(s, action, rng, targets)
                else:
                    seen, reward = step(s, action, rng)
                following, gain = int64(seen), np.float64(reward)
                if rarely(not (uint64(following) < uint64(percepts) and abs(gain) <= MAX_REWARD)):
                    return False
                at[1] = -1
                note(actor, s, episode, time, percept, action, gain, following)
                percept = following
        return True

    return play
