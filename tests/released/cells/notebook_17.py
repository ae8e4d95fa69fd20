import numpy as np

import foraging as fg

percepts = 64
CONTINUE, TURN = 0, 1
START = np.array([0.99, 0.01])
table = np.zeros((2, percepts))


def fade(trace, factor):
    for k in range(trace.size):
        faded = factor * trace.flat[k]
        trace.flat[k] = faded if abs(faded) > 1e-10 else 0.0


def clear_trace(m):
    m.trace[:] = 0


def h_value(m, percept, action):
    return START[action] + m.learned[action, percept]


def projective_simulation(m, percept, action, reward, next_percept):
    fade(m.trace, m.decay)
    m.trace[action, percept] += 1
    m.learned *= 1 - m.damping
    if reward:
        m.learned += reward * m.trace


memory = {"learned": table, "trace": table, "damping": 1e-5, "decay": 0.97}
papers = fg.Learner(h_value, projective_simulation, memory, percepts, clear_trace)


def chance(m, percept, action):
    return m.turn[percept] if action == TURN else 1 - m.turn[percept]


def policy_gradient(m, percept, action, reward, next_percept):
    fade(m.trace, m.decay)
    m.trace[percept] += action - m.turn[percept]
    if reward:
        m.log_odds += m.rate * reward * m.trace
        m.turn[:] = 1 / (1 + np.exp(-m.log_odds))


turn = np.full(percepts, START[TURN])
memory = {"turn": turn, "log_odds": np.log(turn / (1 - turn)), "trace": np.zeros(percepts)}
memory |= {"rate": 0.01, "decay": 0.8}
gradient = fg.Learner(chance, policy_gradient, memory, percepts, clear_trace)


def greedy_weight(m, percept, action):
    best = TURN if m.value[TURN, percept] > m.value[CONTINUE, percept] else CONTINUE
    return 0.99 if action == best else 0.01


def add(values, trace, factor):  # values += factor * trace, without making an array
    for k in range(values.size):
        values.flat[k] += factor * trace.flat[k]


def sarsa(m, percept, action, reward, next_percept):
    expected = m.value[m.last_action, m.last_percept]
    surprise = m.last_reward + m.discount * m.value[action, percept] - expected
    add(m.value, m.trace, m.rate * surprise)
    fade(m.trace, m.discount * m.decay)
    m.trace[action, percept] = 1
    m.last_percept, m.last_action, m.last_reward = percept, action, reward


memory = {"value": table + 0.2, "trace": table, "rate": 1e-5, "decay": 0.97, "discount": 0.95}
memory |= {"last_percept": 0, "last_action": 0, "last_reward": 0.0}
greedy = fg.Learner(greedy_weight, sarsa, memory, percepts, clear_trace)


def soft_weight(m, percept, action):
    ahead = m.value[action, percept] - max(m.value[CONTINUE, percept], m.value[TURN, percept])
    return START[action] * np.exp(ahead / m.temperature)


settings = {"rate": 1e-4, "decay": 0.8, "temperature": 0.002}
soft = fg.Learner(soft_weight, sarsa, greedy.memory | settings, percepts, clear_trace)
