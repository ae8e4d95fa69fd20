"""Games that several tests play."""

import numpy as np

import foraging as fg


def resetter(s, action, rng):
    if action == 1:
        s.x, s.clock = 0.0, 0
    else:
        s.x, s.clock = s.x + rng.normal(), s.clock + 1
    found = s.x >= s.distance
    if found:
        s.x, s.clock = 0.0, 0
    return min(s.clock, 1999), found


def forager(s, action, rng, targets):
    """The paper's walker. If `s.blind`, the first step after a find detects nothing."""
    if s.counter == 0 and s.blind:
        s.x, s.y, s.counter = s.x + np.cos(s.heading), s.y + np.sin(s.heading), 1
        return 1, False
    if action == 1 and s.counter > 0:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    found = fg.move(s, targets)
    s.counter = 0 if found else s.counter + 1
    return s.counter, found


LINE = fg.Game(resetter, 2000, 2, {"x": 0.0, "clock": 0, "distance": 5.0})
PLANE = fg.Game(forager, 2001, 2, {"counter": 0, "blind": False}, fg.World(3))


def turning(policy):
    """A Policy as the table of PLANE."""
    return PLANE.table(policy)
