"""A preview: a notebook's run with its costly parameters capped."""

from typing import Any

# The most that a preview takes of each notebook parameter. Episodes stay: they make the effect.
PREVIEW = {"walks": 500, "agents": 2, "explorers": 2, "samples": 24, "effort": 0.1, "repeats": 10}
# The argument of a task that grows in proportion to each of those parameters.
TASK_ARGUMENTS = {"walks": "walks", "samples": "samples", "effort": "effort", "repeats": "n"}


def capped(parameters: dict[str, Any], caps: dict[str, float]) -> dict[str, Any]:
    """A notebook's parameters in a preview."""
    return {n: min(value, caps[n]) if n in caps else value for n, value in parameters.items()}


def task_arguments(
    parameters: dict[str, Any], caps: dict[str, float], arguments: dict[str, Any]
) -> dict[str, Any] | None:
    """What a preview makes of a task that a notebook asks for; None if it leaves the task out.

    This is for telling a preview's time. Nothing is computed with these arguments.
    """
    if arguments.get("number", 0) >= PREVIEW["agents"]:
        return None
    reduced = dict(arguments)
    for name, cap in caps.items():
        full = parameters.get(name, 0)
        if full <= cap:
            continue
        if name in TASK_ARGUMENTS and TASK_ARGUMENTS[name] in arguments:
            argument = TASK_ARGUMENTS[name]
            value = arguments[argument] * cap / full
            reduced[argument] = value if argument == "effort" else max(1, round(value))
        elif "_" in name:  # a notebook's own cap: flight_steps, say, becomes some tasks' steps
            argument = name.rpartition("_")[2]
            if arguments.get(argument) == full:
                reduced[argument] = cap
    return reduced
