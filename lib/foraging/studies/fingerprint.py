"""Hashes the files that compute. Comments, docstrings and layout play no part."""

import ast
import functools
from typing import Any

from ..support.digits import sha256
from ..support.sources import Sources

# The beginnings of the paths whose code makes no stored number. Any other file counts, and so does
# `studies/tasks/`.
NOT_COMPUTING = (
    "__init__.py",
    "commands/",
    "games/compiling/diagnosis.py",
    "games/mistakes.py",
    "gym/",
    "jupyter/",
    "observed/",
    "report/",
    "studies/",
    "support/aliases.py",
    "support/estimates.py",
    "support/plotting.py",
    "support/progress.py",
)


def fingerprint(sources: Sources) -> dict[str, str]:
    """A hash for each file that computes, by its path."""
    return {
        path: _hash(source)
        for path, source in sorted(sources.items())
        if path.startswith("studies/tasks/") or not path.startswith(NOT_COMPUTING)
    }


@functools.lru_cache(512)
def _hash(source: bytes) -> str:
    try:
        return sha256(_text(ast.parse(source)).encode())[:16]
    except (SyntaxError, ValueError):
        return "unreadable"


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
