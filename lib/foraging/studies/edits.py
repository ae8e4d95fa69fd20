"""Whether the code that computes is still the code that made the published results.

`accepted.json` holds the fingerprint of that code. `make accept` writes it.
"""

import functools
import json
import os
from pathlib import Path

from ..support import checks, digits, sources
from .fingerprint import fingerprint

RECORD = Path(__file__).with_name("accepted.json")
TRUSTED = "FORAGING_TRUST_EDITS"  # the tests set this variable, to compare an edit's numbers
MOST_NAMED = 4
UNUSED_RULE = " Training does not call Agent.learn: write your own rule as a foraging.Learner."


def _differing(one: dict[str, str], other: dict[str, str]) -> str:
    """The files in which two fingerprints differ, in words."""
    files = sorted({file for file, _ in one.items() ^ other.items()})
    return ", ".join(files[:MOST_NAMED]) + (", and more" if len(files) > MOST_NAMED else "")


@functools.cache
def _edited_files() -> str:
    return _differing(json.loads(RECORD.read_bytes())["files"], fingerprint(sources.AT_IMPORT))


def found() -> str:
    """The edited files among those that this process has imported, or nothing."""
    return "" if os.environ.get(TRUSTED) else _edited_files()


def key() -> str:
    """What goes into the names of the results of edited code, or nothing."""
    return digits.sha256(repr(fingerprint(sources.AT_IMPORT)).encode())[:16] if found() else ""


def check() -> None:
    """Tell of an edit, and refuse to go on if this process has missed one."""
    missed = _differing(fingerprint(sources.AT_IMPORT), fingerprint(sources.read()))
    if missed and not os.environ.get(TRUSTED):
        raise RuntimeError(
            f"{missed} changed after foraging was imported, so this would give the old code's "
            "results. Restart Python or the kernel."
        )
    if found():
        _warn_once()


@functools.cache
def _warn_once() -> None:
    checks.warn(
        f"the code differs from that of the published results ({found()}). Its results are "
        "computed anew and stored apart; data/ and figures/ stay as they are."
        + (UNUSED_RULE if "agent.py" in found() else "")
    )


def record(model_version: int) -> bytes:
    """The content of `RECORD` that accepts the running code."""
    content = {"model_version": model_version, "files": fingerprint(sources.AT_IMPORT)}
    return (json.dumps(content, indent=1) + "\n").encode()
