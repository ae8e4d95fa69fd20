import numpy as np

import foraging as fg


def forgetful(s, action, rng, targets):
    if action == 1:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    s.counter += 1
    found = fg.move(s, targets)
    if found:
        other, angle = rng.integers(0, len(targets.positions)), rng.uniform(0, 2 * np.pi)
        s.x = (targets.positions[other, 0] + s.cutoff * np.cos(angle)) % targets.size
        s.y = (targets.positions[other, 1] + s.cutoff * np.sin(angle)) % targets.size
        s.counter = 0
    return min(s.counter, s.short + 1), found


state = {"counter": 0, "cutoff": 3.0, "short": 3}
game = fg.Game(forgetful, 5, 2, state, fg.World(3, 1000, 10_000))
