import numpy as np

import foraging as fg

plane_distance = 6
turning_distances = [4, 6, 8, 10, 12]
DIFFUSE, RESET = 0, 1


def on_a_line(s, action, rng):
    if action == RESET:
        s.x, s.clock = 0.0, 0
    else:
        s.x, s.clock = s.x + rng.normal(), s.clock + 1
    found = s.x >= s.distance
    if found:
        s.x, s.clock = 0.0, 0
    return min(s.clock, 1999), found


line = fg.Game(on_a_line, percepts=2000, actions=2, state={"x": 0.0, "clock": 0, "distance": 5.0})


def step_by(s, dx, dy):
    """Move, and say whether that found the target at (distance, 0)."""
    to_x, to_y, length_squared = s.distance - s.x, -s.y, dx * dx + dy * dy
    along, across = to_x * dx + to_y * dy, to_x * dy - to_y * dx  # both times the step's length
    s.x, s.y, s.clock = s.x + dx, s.y + dy, s.clock + 1
    swept = 0 <= along <= length_squared and across**2 <= length_squared
    return swept or (s.x - s.distance) ** 2 + s.y**2 <= 1


def in_a_plane(s, action, rng):
    found = action == DIFFUSE and step_by(s, rng.normal(), rng.normal())
    if found or action == RESET:
        s.x, s.y, s.clock = 0.0, 0.0, 0
    return min(s.clock, 1999), found


origin = {"x": 0.0, "y": 0.0, "clock": 0, "distance": float(plane_distance)}
plane = fg.Game(in_a_plane, percepts=2000, actions=2, state=origin)
AHEAD, NEW_HEADING, BACK = 0, 1, 2
tried = sorted({*turning_distances, plane_distance})
SPAN = max(40, round(2 * tried[-1]))


def turn_and_reset(s, action, rng):
    if action == NEW_HEADING or s.clock == 0:
        s.heading, s.counter = rng.uniform(0, 2 * np.pi), 0
    found = action != BACK and step_by(s, np.cos(s.heading), np.sin(s.heading))
    s.counter += 1
    if found or action == BACK:
        s.x, s.y, s.clock, s.counter = 0.0, 0.0, 0, 0
    return SPAN * min(s.counter, SPAN - 1) + min(s.clock, SPAN - 1), found


turning = fg.Game(turn_and_reset, SPAN**2, 3, origin | {"heading": 0.0, "counter": 0})
