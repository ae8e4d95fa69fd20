import numpy as np

import foraging as fg

example_cutoff = 3
CONTINUE, TURN, LAST = 0, 1, 199
example = fg.World(example_cutoff)


def move(s, rng, targets):
    if s.noise > 0:
        s.heading += rng.normal(0, s.noise)
    found = fg.move(s, targets)
    s.clock = 0 if found else s.clock + 1
    return found


def with_a_clock(s, action, rng, targets):
    if action == TURN:
        s.heading = rng.uniform(0, 2 * np.pi)
    found = move(s, rng, targets)
    return min(s.clock, LAST), found


start = {"clock": 0, "noise": 0.0}
clock = fg.Game(with_a_clock, percepts=LAST + 1, actions=2, state=start, world=example)


def orbiting(s, action, rng, targets):
    if s.clock == 0:
        s.gone = 0.0  # the laps so far
    elif s.clock >= s.out and s.gone < s.laps:
        bend = 2 * np.arcsin(0.5 / (s.out + s.pitch * s.gone))
        s.heading += (np.pi + bend) / 2 if s.clock == s.out else bend
        s.gone += bend / (2 * np.pi)
    elif s.clock >= LAST and rng.random() < 0.003:
        s.heading = rng.uniform(0, 2 * np.pi)
    return 0, move(s, rng, targets)


plan = {"out": 3, "laps": 1.0, "pitch": 0.0, "gone": 0.0}
orbit = fg.Game(orbiting, percepts=1, actions=1, state=start | plan, world=example)


def memoryless(s, action, rng, targets):
    if action == TURN:
        s.heading, s.clock = rng.uniform(0, 2 * np.pi), 0  # so its clock is the paper's counter
    found = move(s, rng, targets)
    return min(s.clock, 1999), found


forgetful = fg.Game(memoryless, 2000, 2, start, example)
