"""A crowd, simulated word for word: each walker looks at every other, and at every target.

It shares no code with the package. `make benchmark` takes it as its baseline.
"""

import math

import numba
import numpy as np


@numba.njit
def way(start, end, size):
    """The shorter way round, along one axis."""
    difference = end - start
    return difference - size * np.rint(difference / size)


@numba.njit
def seen_by(i, places, headings, tagged, size, sight):
    """0 for no one, 1 for untagged walkers only, 2 for a tagged one."""
    seen = 0
    for j in range(len(places)):
        dx, dy = way(places[i, 0], places[j, 0], size), way(places[i, 1], places[j, 1], size)
        if j != i and dx * dx + dy * dy <= sight * sight:
            ahead = dx * headings[i, 0] + dy * headings[i, 1]
            if ahead >= math.sqrt(dx * dx + dy * dy) * math.cos(math.pi / 4):
                seen = max(seen, 2 if tagged[j] else 1)
    return seen


@numba.njit
def target_at(x, y, targets, size, radius):
    """The nearest target within the radius, or -1."""
    nearest, least = -1, radius * radius
    for k in range(len(targets)):
        squared = way(x, targets[k, 0], size) ** 2 + way(y, targets[k, 1], size) ** 2
        if squared <= least:
            nearest, least = k, squared
    return nearest


@numba.njit
def _episode(turn, steps, rng, walkers, size, n_targets, radius, sight, regrowth, tag, shared):
    targets, places = size * rng.random((n_targets, 2)), size * rng.random((walkers, 2))
    angles = 2 * np.pi * rng.random(walkers)
    headings = np.column_stack((np.cos(angles), np.sin(angles)))
    counters, percepts = np.zeros(walkers, np.int64), np.zeros(walkers, np.int64)
    paid_at, pay = np.full(walkers, -np.inf), np.zeros(walkers)
    ripe_at, order = np.zeros((walkers, n_targets)), np.arange(walkers)
    for t in range(steps):
        tagged = t <= paid_at + tag + 1
        for i in range(walkers):
            percepts[i] = 50 * seen_by(i, places, headings, tagged, size, sight) + counters[i]
        for i in range(walkers):
            counters[i] = min(counters[i] + 1, 49)
            if rng.random() < turn[i, percepts[i]] or paid_at[i] == t - 1:
                angle = 2 * np.pi * rng.random()
                headings[i, 0], headings[i, 1], counters[i] = math.cos(angle), math.sin(angle), 0
            for axis in range(2):
                places[i, axis] = (places[i, axis] + headings[i, axis]) % size
        if shared:
            order = np.argsort(rng.random(walkers))
        for i in order:
            target = target_at(places[i, 0], places[i, 1], targets, size, radius)
            owner = 0 if shared else i
            if target >= 0 and ripe_at[owner, target] <= t and paid_at[i] != t - 1:
                ripe_at[owner, target], paid_at[i] = t + regrowth + 1, t
                pay[i] += 1
    return pay


def pay(crowd, policy, episodes, steps, seed=0):
    """(episodes, walkers)."""
    turn = np.broadcast_to(policy, (crowd.walkers, 150, 2))[..., 1].copy()
    rng = np.random.default_rng(seed)
    return np.array([_episode(turn, steps, rng, **vars(crowd)) for _ in range(episodes)])


def table(no_one, untagged, tagged):
    """The policy that turns with these chances, by what is seen, at every counter."""
    turn = np.repeat([no_one, untagged, tagged], 50).astype(float)
    return np.column_stack([1 - turn, turn])


STRAIGHT, HALF, FOLLOW = table(0, 0, 0), table(0.5, 0.5, 0.5), table(1, 1, 0)
