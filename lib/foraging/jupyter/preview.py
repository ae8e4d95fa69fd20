"""A preview: a notebook's run with its costly parameters capped.

It saves its time on the number of cases, and little on each one. A small search leaves the
benchmark too low, and two agents give no spread, and no error bar would show either fault.
"""

from typing import Any

import numpy as np

# The most that a preview takes of each notebook parameter. Episodes stay: they make the effect.
PREVIEW = {"walks": 1000, "agents": 5, "explorers": 5, "samples": 100, "effort": 0.5, "repeats": 10}
Caps = dict[str, Any]  # the largest value of a number, or the entries to keep of a list


def capped(parameters: dict[str, Any], caps: Caps) -> dict[str, Any]:
    """A notebook's parameters in a preview."""
    return {n: _capped(value, caps[n]) if n in caps else value for n, value in parameters.items()}


def _capped(value: Any, cap: Any) -> Any:
    """A list that lacks one of the cap's entries keeps as many of its own, evenly spaced."""
    if not isinstance(cap, list):
        return min(value, cap)
    entries = list(value) if np.ndim(value) else [value]
    if len(entries) <= len(cap):
        return value
    if all(entry in entries for entry in cap):
        return list(cap)
    places = np.linspace(0, len(entries) - 1, len(cap)).round().astype(int)
    return [entries[place] for place in places]


def shortened(parameters: dict[str, Any], caps: Caps) -> dict[str, list[Any]]:
    """The lists that lose entries in a preview, with what is left of each."""
    kept = capped(parameters, caps)
    lists = [name for name in parameters if isinstance(caps.get(name), list)]
    return {name: kept[name] for name in lists if np.size(kept[name]) < np.size(parameters[name])}
