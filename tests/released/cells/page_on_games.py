import numpy as np

import foraging as fg


def step(s, action, rng):
    if action == 1:
        s.x, s.clock = 0.0, 0
    else:
        s.x, s.clock = s.x + rng.normal(), s.clock + 1
    found = s.x >= s.distance
    if found:
        s.x, s.clock = 0.0, 0
    return min(s.clock, 1999), found


game = fg.Game(step, percepts=2000, actions=2, state={"x": 0.0, "clock": 0, "distance": 5.0})


def drunkard(s, action, rng):
    s.x += 1 if rng.random() < 0.5 else -1
    return 0, rng.random() < 0.2


def sensing(s, action, rng, targets):
    if action == 1:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    elif action == 2:
        s.heading = np.arctan2(s.dy, s.dx)
    found = fg.move(s, targets)
    s.counter = 0 if found else s.counter + 1
    if found:
        s.last = targets.found
    number, s.dx, s.dy = targets.nearest(s.x, s.y, s.reach)
    if number >= 0 and number != s.last:
        return 1000, found
    return min(s.counter, 999), found


state = {"counter": 0, "last": -1, "dx": 0.0, "dy": 0.0, "reach": 3.0}
nose = fg.Game(sensing, percepts=1001, actions=3, state=state, world=fg.World(3))


def active(s, action, rng, targets):
    speed = 1.0 if action == 1 else 0.2
    s.heading += rng.normal(0.0, np.sqrt(2 * s.diffusion))
    found = fg.move(s, targets, speed)
    s.clock = 0 if found else s.clock + 1
    return min(s.clock, 199), found - s.cost * speed**2


state = {"clock": 0, "diffusion": 0.05, "cost": 0.002}
particle = fg.Game(active, percepts=200, actions=2, state=state, world=fg.World(1))


def walled(s, action, rng, targets):
    if action == 1:
        s.heading = rng.uniform(0, 2 * np.pi)
    if not 0 <= s.x + np.cos(s.heading) < targets.size:
        s.heading = np.pi - s.heading
    found = fg.move(s, targets)
    return int(min(s.x, targets.size - s.x) < 3), found


walls = fg.Game(walled, percepts=2, actions=2, state={}, world=fg.World(2, size=30, n_targets=9))


def regrowing(s, action, rng, targets):
    if action == 1:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    s.time, s.counter = s.time + 1, s.counter + 1
    eaten = False
    if fg.move(s, targets):
        s.counter, eaten = 0, s.time >= s.ripe_at[targets.found]
        if eaten:
            s.ripe_at[targets.found] = s.time + s.delay
    return min(s.counter, 999), eaten


state = {"counter": 0, "time": 0, "delay": 50, "ripe_at": np.zeros(100, int)}
meadow = fg.Game(regrowing, percepts=1000, actions=2, state=state, world=fg.World(1))
drunk = fg.Game(drunkard, 1, 1, {"x": 0})
