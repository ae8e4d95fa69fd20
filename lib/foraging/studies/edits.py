"""Whether the code that computes is still the code that made the published results.

`accepted.json` has two hashes for each file of that code: of its bytes, and of its meaning.
`make accept` writes it.
"""

import ast
import functools
import json
import os
from pathlib import Path
from typing import Any

from ..support import checks, sources
from ..support.digits import sha256

RECORD = Path(__file__).with_name("accepted.json")
ACCEPTED: dict[str, list[str]] = json.loads(RECORD.read_bytes())["files"]
TRUSTED = "FORAGING_TRUST_EDITS"  # the tests set this variable, to compare an edit's numbers
MOST_NAMED = 4
UNUSED_RULE = " Training does not call Agent.learn: write your own rule as a foraging.Learner."
# The beginnings of the paths whose code makes no published number. `studies/tasks/` does make some.
NOT_COMPUTING = (
    "__init__.py",
    "commands/",
    "crowd/film.py",
    "games/mistakes.py",
    "gym/",
    "jupyter/",
    "observed/",
    "plotting.py",
    "report/",
    "studies/",
    "support/estimates.py",
    "support/progress.py",
)


def fingerprint(files: sources.Sources) -> dict[str, str]:
    """The meaning of each file that computes. One that has its accepted bytes is not parsed."""
    meanings = dict(ACCEPTED.values())
    return {
        path: meanings.get(sha256(source)[:16]) or meaning(source)
        for path, source in sorted(files.items())
        if path.startswith("studies/tasks/") or not path.startswith(NOT_COMPUTING)
    }


@functools.lru_cache(512)
def meaning(source: bytes) -> str:
    """A hash of some code, in which comments, docstrings and layout play no part."""
    try:
        return sha256(_text(ast.parse(source)).encode())[:16]
    except (SyntaxError, ValueError):
        return sha256(source)[:16]


def _text(node: Any) -> str:
    """Like `ast.dump`, but without docstrings, and the same in every version of Python."""
    if isinstance(node, list):
        return f"[{','.join(_text(each) for each in node if not _is_docstring(each))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = dict(ast.iter_fields(node))
    if isinstance(node, ast.JoinedStr):  # some versions put empty texts in an f-string
        fields["values"] = [each for each in node.values if getattr(each, "value", None) != ""]
    given = (f"{name}={_text(value)}" for name, value in fields.items() if value not in (None, []))
    return f"{type(node).__name__}({','.join(given)})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _differing(one: dict[str, str], other: dict[str, str]) -> str:
    """The files in which two fingerprints differ, in words."""
    files = sorted({file for file, _ in one.items() ^ other.items()})
    return ", ".join(files[:MOST_NAMED]) + (", and more" if len(files) > MOST_NAMED else "")


RUNNING = fingerprint(sources.AT_IMPORT)
_EDITED = _differing({path: hashes[1] for path, hashes in ACCEPTED.items()}, RUNNING)


def found() -> str:
    """The edited files among those that this process has imported, or nothing."""
    return "" if os.environ.get(TRUSTED) else _EDITED


def key() -> str:
    """What goes into the names of the results of edited code, or nothing."""
    return sha256(repr(RUNNING).encode())[:16] if found() else ""


def check() -> None:
    """Tell of an edit, and refuse to go on if this process has missed one."""
    may_have_missed = not os.environ.get(TRUSTED) and sources.were_saved_again()
    if may_have_missed and (missed := _differing(RUNNING, fingerprint(sources.read()))):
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
