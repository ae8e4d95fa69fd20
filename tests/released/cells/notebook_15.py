import numpy as np

import foraging as fg


def regrowing(s, action, rng, targets):
    if action == 1:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    s.time, s.counter = s.time + 1, s.counter + 1
    eaten = False
    if fg.move(s, targets):
        s.counter, eaten = 0, s.time >= s.ripe_at[targets.found]
        if eaten:
            s.ripe_at[targets.found] = s.time + s.delay
    return min(s.counter, 1999), eaten


state = {"counter": 0, "time": 0, "delay": 10, "ripe_at": np.zeros(100, int)}
game = fg.Game(regrowing, percepts=2000, actions=2, state=state, world=fg.World(3))
