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
    full: dict[str, Any], reduced: dict[str, Any], arguments: dict[str, Any]
) -> dict[str, Any] | None:
    """What becomes of a task if the parameters go from `full` to `reduced`; None if it is dropped.

    This is for telling a preview's time. Nothing is computed with these arguments.
    """
    if arguments.get("number", 0) >= PREVIEW["agents"]:
        return None
    scaled = dict(arguments)
    for parameter, argument in TASK_ARGUMENTS.items():
        if full.get(parameter) and argument in arguments:
            value = arguments[argument] * reduced[parameter] / full[parameter]
            scaled[argument] = value if argument == "effort" else max(1, round(value))
    return scaled
