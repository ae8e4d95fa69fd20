"""The model as its description reads: one step, one target and one matrix update at a time."""

import math
from collections import namedtuple

import numpy as np
from numba import njit

from foraging import Agent

# The dense update of all h-values and all glow, compiled. A Rule stands for its `self`.
learn = njit(Agent.learn, nogil=True)
Rule = namedtuple("Rule", "damping glow_damping initial_h replacing_glow")
compiled_in_place = njit(nogil=True, forceinline=True, _nrt=False)  # for what allocates nothing


@compiled_in_place
def detect(targets, x, y, ux, uy, size, radius, disc, edge_hidden, length=1.0):
    """The first target found by the step from (x, y), or -1."""
    first, found, near = np.inf, -1, 0
    for k in range(len(targets)):  # mostly none is near, and this loop runs on vectors
        dx, dy = abs(targets[k, 0] - x), abs(targets[k, 1] - y)
        near += (min(dx, size - dx) <= radius + 1) & (min(dy, size - dy) <= radius + 1)
    if not near:
        return found
    images = 0 if edge_hidden else int((radius + 1) / size + 0.5)
    for k in range(len(targets)):
        dx, dy = targets[k, 0] - x, targets[k, 1] - y
        if min(abs(dx), size - abs(dx)) > radius + 1:
            continue
        if not edge_hidden:
            dx, dy = dx - size * np.rint(dx / size), dy - size * np.rint(dy / size)
        for i in range(-images, images + 1):
            for j in range(-images, images + 1):
                px, py = dx + i * size, dy + j * size
                along = px * ux + py * uy
                nearest = min(max(along, 0.0), length)
                if (px - nearest * ux) ** 2 + (py - nearest * uy) ** 2 > radius**2:
                    continue
                if disc:
                    along -= math.sqrt(max(0.0, radius**2 - (px * uy - py * ux) ** 2))
                elif nearest != along:
                    continue
                if along < first:
                    first, found = along, k
    return found


def nearest(targets, x, y, within, size):
    """(number, dx, dy) of the nearest of all targets, in the box and the eight round it."""
    x, y, best = x % size, y % size, (-1, 0.0, 0.0)
    for k, (tx, ty) in enumerate(targets):
        for dx in (tx - x - size, tx - x, tx - x + size):
            for dy in (ty - y - size, ty - y, ty - y + size):
                if math.hypot(dx, dy) <= within:
                    within, best = math.hypot(dx, dy), (k, dx, dy)
    return best


@njit(nogil=True)
def _episode(rng, world, edge_hidden, steps, h, h0, training, damping, glow_damping):
    cutoffs, size, n_targets, radius, disc, destructive, patches, spread = world
    targets = np.asfortranarray(rng.random((n_targets, 2)) * size)  # all x, and then all y
    if patches:
        centres = rng.random((patches, 2)) * size
        for k in range(n_targets):
            targets[k] = (centres[k % patches] + spread * rng.standard_normal(2)) % size
    glow = np.zeros_like(h)
    x, y, ux, uy, n, finds = rng.random() * size, rng.random() * size, 0.0, 0.0, 0, 0
    for _ in range(steps):
        perceived = n
        turn = n == 0 or rng.random() < h[1, n - 1] / (h[0, n - 1] + h[1, n - 1])
        if turn:
            angle = 2 * np.pi * rng.random()
            ux, uy, n = math.cos(angle), math.sin(angle), 0
        forced = training and perceived == 0
        k = -1 if forced else detect(targets, x, y, ux, uy, size, radius, disc, edge_hidden)
        x, y, n = x + ux, y + uy, n + 1
        if training and not forced:
            rule = Rule(damping, glow_damping, h0.T, False)
            learn(rule, h.T, glow.T, perceived - 1, int(turn), k >= 0)
        if k >= 0:
            finds, n = finds + 1, 0
            if destructive:
                targets[k] = rng.random(2) * size
            else:
                angle = 2 * np.pi * rng.random()
                cutoff = cutoffs[rng.integers(0, len(cutoffs))]
                x = targets[k, 0] + cutoff * math.cos(angle)
                y = targets[k, 1] + cutoff * math.sin(angle)
        if not (0 <= x < size and 0 <= y < size):
            x, y = x % size, y % size
    return finds


def _numbers(w, cutoffs=None):
    disc = w.detection == "disc"
    return (
        np.array([w.cutoff or 0.0] if cutoffs is None else cutoffs, float),
        w.size,
        w.n_targets,
        w.radius,
        disc,
        w.destructive,
        w.patches or 0,
        w.spread or 0.0,
    )


def efficiency(world, policy, walks, steps=20_000, edge_hidden=False, cutoffs=None):
    """The mean efficiency and its standard error. Each find picks one of `cutoffs`, if given."""
    rng = np.random.default_rng(0)
    turn = policy.turn_probability(np.arange(1, steps + 1))
    h = np.array([1 - turn, turn])
    finds = [
        _episode(rng, _numbers(world, cutoffs), edge_hidden, steps, h, h, False, 0.0, 0.0)
        for _ in range(walks)
    ]
    return np.mean(finds) / steps, np.std(finds, ddof=1) / np.sqrt(walks) / steps


def initial_h(agent, counters):
    return np.repeat(np.array(agent.initial_h)[:, None], counters, axis=1)


def train(world, agent, episodes, steps, seed, cutoffs=None):
    """The final H."""
    rng, h0 = np.random.default_rng(seed), initial_h(agent, steps)
    h = h0.copy()
    for _ in range(episodes):
        _episode(
            rng,
            _numbers(world, cutoffs),
            False,
            steps,
            h,
            h0,
            True,
            agent.damping,
            agent.glow_damping,
        )
    return h


def imitate(agent, episodes, counters):
    """The final H after some episodes, each a list of the expert's lengths."""
    h0 = initial_h(agent, counters)
    h = h0.copy()
    for lengths in episodes:
        glow = np.zeros_like(h)
        for length in lengths:
            for n in range(1, min(length, counters) + 1):
                glow *= 1 - agent.glow_damping
                glow[int(n == length), n - 1] += 1
            h += -agent.damping * (h - h0) + glow
    return h


def assert_agree(a, b, sigmas=4):
    """Two (mean, sem) pairs differ by at most `sigmas` combined standard errors."""
    assert np.all(np.abs(np.subtract(a[0], b[0])) <= sigmas * np.hypot(a[1], b[1])), (a, b)
