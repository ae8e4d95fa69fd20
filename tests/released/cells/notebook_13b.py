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


def persisting(s, action, rng, targets):
    if s.clock % s.period == 0 and s.clock < LAST:
        s.heading = rng.uniform(0, 2 * np.pi)
    found = move(s, rng, targets)
    return min(s.clock, LAST), found


start = {"clock": 0, "noise": 0.0}
persistent = fg.Game(persisting, LAST + 1, 1, start | {"period": 3}, example)


def with_a_clock(s, action, rng, targets):
    if action == TURN:
        s.heading = rng.uniform(0, 2 * np.pi)
    found = move(s, rng, targets)
    return min(s.clock, LAST), found


clock = fg.Game(with_a_clock, percepts=LAST + 1, actions=2, state=start, world=example)
