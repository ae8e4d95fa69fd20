import numpy as np

import foraging as fg


def weight(m, percept, action):
    return m.initial[action] + m.learned[percept, action]


def learn(m, percept, action, reward, next_percept):
    m.glow *= 1 - m.glow_damping
    m.glow[percept, action] += 1
    m.learned *= 1 - m.damping
    if reward:
        m.learned += reward * m.glow


def begin(m):
    m.glow[:] = 0


memory = {"initial": np.array([0.99, 0.01]), "damping": 1e-5, "glow_damping": 0.1}
memory |= {"learned": np.zeros((64, 2)), "glow": np.zeros((64, 2))}
learner = fg.Learner(weight, learn, memory, percepts=64, begin=begin)


def odds(m, percept, action):
    return np.exp(m.log_odds[percept]) if action == 1 else 1.0


def fade(trace, factor):
    for k in range(len(trace)):
        faded = factor * trace[k]
        trace[k] = faded if abs(faded) > 1e-10 else 0.0


def climb(m, percept, action, reward, next_percept):
    fade(m.trace, m.decay)
    m.trace[percept] += action - 1 / (1 + np.exp(-m.log_odds[percept]))
    if reward:
        m.log_odds += m.rate * reward * m.trace


def clear(m):
    m.trace[:] = 0


start = {"log_odds": np.full(64, -4.6), "trace": np.zeros(64), "rate": 0.02, "decay": 0.9}
gradient = fg.Learner(odds, climb, start, percepts=64, begin=clear)
