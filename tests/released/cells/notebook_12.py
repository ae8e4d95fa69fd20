import numpy as np

import foraging as fg

CONTINUE, TURN = 0, 1


def forager(s, action, rng, targets):
    if action == TURN:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    found = fg.move(s, targets)
    s.counter = 0 if found else s.counter + 1
    return min(s.counter, 1999), found


game = fg.Game(forager, percepts=2000, actions=2, state={"counter": 0}, world=fg.World(3))


def blind_forager(s, action, rng, targets):
    if s.counter == 0:
        s.x, s.y, s.counter = s.x + np.cos(s.heading), s.y + np.sin(s.heading), 1
        return s.counter, False
    return forager(s, action, rng, targets)


def my_step(s, action, rng, targets):
    if action == TURN:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    found = fg.move(s, targets)
    s.counter = 0 if found else s.counter + 1  # steps since the last turn
    s.clock = 0 if found else s.clock + 1  # steps since the last find
    percept = s.counter
    reward = found
    return min(percept, 1999), reward


state = {"counter": 0, "clock": 0}
my_game = fg.Game(my_step, percepts=2000, actions=2, state=state, world=fg.World(1))
blind = fg.Game(blind_forager, 2000, 2, game.state, game.world)
