"""What a whole notebook will cost, going by the recorded times of its published run.

What a notebook asks for later depends on its earlier results, so only its first stage can be timed
in advance. `times.json`, which `make times` writes, has the time of all that followed that stage.
"""

import json
import math
from pathlib import Path
from typing import Any

from ..studies.forecast import LONG_SECONDS, MORE_MAY_FOLLOW, duration

RECORD = Path(__file__).with_name("times.json")
# The work grows at most in proportion to a parameter whose name ends so, and to a list's length.
SIZES = (
    "walks",
    "steps",
    "agents",
    "explorers",
    "episodes",
    "updates",
    "samples",
    "effort",
    "repeats",
)


def sizes(parameters: dict[str, Any]) -> dict[str, float]:
    """The numbers that say how much work a notebook asks for."""
    found: dict[str, float] = {}
    for name, value in parameters.items():
        if isinstance(value, list | tuple):
            found[name] = len(value)
        elif name.endswith(SIZES) and isinstance(value, int | float):
            found[name] = value
    return found


def outlook(notebook: str, parameters: dict[str, Any]) -> str:
    """A sentence on the work that follows a notebook's first stage; empty if that is little."""
    record = json.loads(RECORD.read_bytes())
    if notebook not in record["notebooks"]:
        return MORE_MAY_FOLLOW
    recorded, now = record["notebooks"][notebook], sizes(parameters)
    ratios = [now.get(name, size) / size for name, size in recorded["sizes"].items()]
    growth = math.prod(max(1.0, ratio) for ratio in ratios)
    seconds = recorded["later_seconds"]
    if seconds * growth < LONG_SECONDS:
        return ""
    took = f"{duration(seconds)} on {record['cores']} cores"
    fact = f"In the published run, what follows the first stage of this notebook took {took}"
    if growth > 1:
        return f"{fact}; at your scale that would be up to {duration(seconds * growth)}."
    if min(ratios, default=1) < 1:
        return f"{fact}; your scale is smaller."
    return f"{fact}."
