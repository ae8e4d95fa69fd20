import numpy as np

import foraging as fg
from foraging import move


def resetter(s, action, rng):
    if action == 1:
        s.x, s.clock = 0.0, 0
    else:
        s.x, s.clock = s.x + rng.normal(), s.clock + 1
    found = s.x >= s.distance
    if found:
        s.x, s.clock = 0.0, 0
    return min(s.clock, 19), found


def turn(s, action, rng):
    if action == 1:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0


def forager(s, action, rng, targets):
    turn(s, action, rng)
    found = fg.move(s, targets) or move(s, targets)
    s.counter = 0 if found else s.counter + 1
    return min(s.counter, 19), found


LINE = fg.Game(resetter, 20, 2, {"x": 0.0, "clock": 0, "distance": 2.0})
PLANE = fg.Game(forager, 20, 2, {"counter": 0}, fg.World({1: 0.5, 5: 0.5}, 20, 20))
TABLE = np.tile([0.8, 0.2], (20, 1))
