"""Whether the code that computes is still the code that made the published results.

`accepted.json` holds the fingerprint of that code. `make accept` writes it.
"""

import functools
import json
import os
from pathlib import Path
from typing import NamedTuple

from ..support import checks, sources
from .fingerprint import Fingerprint, fingerprint

RECORD = Path(__file__).with_name("accepted.json")
TRUSTED = "FORAGING_TRUST_EDITS"  # the tests set this variable, to compare an edit's numbers
MOST_NAMED = 4
UNUSED_RULE = (
    " Training does not call Agent.learn: to change the rule, edit kernels/learn.py, and "
    "games/kernels/learning.py for games."
)


class Edit(NamedTuple):
    """How the running code differs. `key` goes into the names of its results."""

    key: str
    places: list[str]  # such as "detect in kernels/field.py"

    def __str__(self) -> str:
        named = ", ".join(self.places[:MOST_NAMED]) or "its imports"
        return named + (", and more" if len(self.places) > MOST_NAMED else "")


def _fingerprint(files: sources.Sources) -> Fingerprint:
    return _cached(tuple(files.items()))


@functools.lru_cache(2)
def _cached(files: tuple[tuple[str, bytes], ...]) -> Fingerprint:
    return fingerprint(dict(files))


@functools.cache
def _difference() -> Edit | None:
    accepted, running = json.loads(RECORD.read_bytes()), _fingerprint(sources.AT_IMPORT)
    if running.key == accepted["key"]:
        return None
    new = sorted(running.parts.keys() - set(accepted["parts"]))
    return Edit(running.key, [f"{p.rpartition(' ')[0]} in {running.parts[p]}" for p in new])


def found() -> Edit | None:
    """The edit of the code that this process has imported, if there is one."""
    return None if os.environ.get(TRUSTED) else _difference()


def key() -> str:
    """Of the edit, or nothing."""
    edit = found()
    return edit.key if edit else ""


def stamp() -> str:
    """The words that mark the output of edited code, or nothing."""
    edit = found()
    return f"Edited code: {edit}" if edit else ""


def check() -> None:
    """Tell of an edit, and refuse to go on if this process has missed one."""
    on_disk = sources.read()
    if on_disk != sources.AT_IMPORT and not os.environ.get(TRUSTED):
        running, saved = _fingerprint(sources.AT_IMPORT), _fingerprint(on_disk)
        if running.key != saved.key:
            files = [f for f, source in on_disk.items() if source != sources.AT_IMPORT.get(f)]
            raise RuntimeError(
                f"{', '.join(files[:MOST_NAMED]) or 'the code'} changed after foraging was "
                "imported, so this would give the old code's results. Restart Python or the kernel."
            )
    if found():
        _warn_once()


@functools.cache
def _warn_once() -> None:
    edit = found()
    assert edit
    checks.warn(
        f"the code differs from that of the published results ({edit}). Its results are computed "
        "anew and stored apart; data/ and figures/ stay as they are."
        + (UNUSED_RULE if "Agent in agent.py" in edit.places else "")
    )


def record(model_version: int) -> bytes:
    """The content of `RECORD` that accepts the running code."""
    running = _fingerprint(sources.AT_IMPORT)
    content = {"model_version": model_version, "key": running.key, "parts": sorted(running.parts)}
    return (json.dumps(content, indent=0) + "\n").encode()
