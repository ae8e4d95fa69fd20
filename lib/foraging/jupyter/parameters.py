"""Notebook parameters: reads their defaults, and coerces or refuses what is typed or passed."""

import ast
import difflib
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..support import checks, progress

# These say where and how a run is made, and cannot change its numbers.
PLACES = ("data_dir", "figure_dir", "scheduler")
INJECTED = "# Parameters\n"  # how papermill begins the cell of its overrides
_LITERAL = (ast.Constant, ast.List, ast.Tuple, ast.Set, ast.Dict, ast.UnaryOp, ast.BinOp)
_NO_VALUE = (ast.Expr, ast.Pass, ast.Import, ast.ImportFrom)


def _literal(node: ast.expr) -> Any:
    """The value of a literal, or of arithmetic on literals such as 2**32."""
    for part in ast.walk(node):
        if isinstance(part, ast.expr) and not isinstance(part, _LITERAL):
            raise ValueError("not a literal")
        is_power = isinstance(part, ast.BinOp) and isinstance(part.op, ast.Pow | ast.LShift)
        if is_power and abs(_literal(part.right)) > 1000:  # type: ignore[attr-defined]
            raise ValueError("too large to compute")
    return eval(compile(ast.Expression(node), "<parameter>", "eval"), {"__builtins__": {}})


def _statements(source: str) -> list[ast.stmt]:
    return ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body  # without IPython's magics


def _names(node: ast.AST) -> Iterator[str]:
    """The names that a statement assigns, leaving out those local to a part of it."""
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif not isinstance(node, ast.comprehension | ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from _names(child)


def _assign(statement: ast.stmt, values: dict[str, Any]) -> None:
    if isinstance(statement, ast.AnnAssign) and statement.value is None:
        return
    if not isinstance(statement, ast.Assign | ast.AnnAssign):
        raise ValueError("not a plain assignment")
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    literal = {"__builtins__": {}, "_value": _literal(statement.value)}  # type: ignore[arg-type]
    for target in targets:  # Python itself unpacks `a, b = 1, 2`
        if any(isinstance(part, ast.Attribute | ast.Subscript) for part in ast.walk(target)):
            raise ValueError("not a name")
        exec(f"{ast.unparse(target)} = _value", literal, values)


def assigned(source: str, strict: bool = True) -> dict[str, Any]:
    """The literals that a cell assigns. Other values are refused, or None if not `strict`."""
    values: dict[str, Any] = {}
    for statement in _statements(source):
        names = list(_names(statement))
        try:
            if names and not isinstance(statement, _NO_VALUE):
                _assign(statement, values)
        except (ValueError, TypeError, ArithmeticError):
            if strict:
                plain = isinstance(statement, ast.Assign | ast.AnnAssign)
                given = ast.unparse(statement.value if plain else statement)  # type: ignore
                raise checks.error(", ".join(names), given, "a plain literal") from None
            values |= dict.fromkeys(names)
    return values


def coerce(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Give each value the kind of its default. "[1, 2]" and "1e-5" often arrive as text."""
    for name in sorted(given.keys() - defaults.keys()):
        close = difflib.get_close_matches(name, defaults, 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        known = ", ".join(defaults)
        raise ValueError(f"unknown parameter {name!r}.{hint} The parameters are: {known}")
    values = {name: _like(name, value, defaults[name]) for name, value in given.items()}
    if isinstance(defaults.get("seed"), int) and "seed" in values:
        values["seed"] = checks.seed(values["seed"])
    return values


def _read(text: str) -> Any:
    """What a text stands for, or the text itself."""
    words = {"true": True, "yes": True, "false": False, "no": False}
    try:
        return _literal(ast.parse(text.strip(), mode="eval").body)
    except (ValueError, TypeError, SyntaxError, ArithmeticError):
        return words.get(text.strip().lower(), text)


def _like(name: str, value: Any, default: Any) -> Any:
    """The value as a text, a flag, a list or a number, whichever its default is."""
    value = checks.plain(value)
    if isinstance(default, str):
        is_text = isinstance(value, str | int | float | os.PathLike)
        if value is None:
            return ""
        return str(value) if is_text else value  # a scheduler may be a Dask client
    if isinstance(value, str):
        value = _read(value)
    if isinstance(default, bool):
        return checks.flag(name, bool(value) if value in (0, 1) else value)
    if isinstance(default, list | tuple):
        items = checks.several(value)
        if default and (not items or isinstance(value, dict | set)):
            raise checks.error(name, value, f"a non-empty list, like {default}")
        each = default[0] if default else None
        return [_like(f"each of {name}", item, each) for item in items]
    if not isinstance(default, int | float):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise checks.error(name, value, f"a number, like {default}")
    is_count = isinstance(default, int) and isinstance(value, float) and value.is_integer()
    return int(value) if is_count else value


def declared(namespace: dict[str, Any]) -> dict[str, Any]:
    """The literals of the parameters cell that ran last, by the kernel's history."""
    for source in reversed(namespace.get("In", [])[:-1]):
        if "figure_dir" in source and not source.startswith(INJECTED):
            try:
                if "figure_dir" in (values := assigned(source, strict=False)):
                    return values
            except SyntaxError:  # a cell that failed is in the history too
                continue
    return {}


def check_parameters(namespace: dict[str, Any]) -> None:
    """Call with `globals()` in the cell after a notebook's parameters.

    papermill puts its overrides in a cell of their own between the two, and only warns of a name
    that it does not know. This reads both cells from the kernel's history and does better.
    """
    history = namespace.get("In", [])
    if len(history) >= 3 and history[-2].startswith(INJECTED):
        parameters_cell, overrides_cell, _this_cell = history[-3:]
        overrides = {name: namespace[name] for name in assigned(overrides_cell, strict=False)}
        namespace.update(coerce(overrides, assigned(parameters_cell, strict=False)))
    if isinstance(namespace.get("seed"), float):
        namespace["seed"] = checks.seed(namespace["seed"])


def _plain(value: Any) -> Any:
    """The value as JSON would give it back, so that [1, 2] and (1.0, 2) are equal."""
    if isinstance(value, list | tuple | range | np.ndarray) and np.iterable(value):
        return [_plain(item) for item in value]
    return {str(k): _plain(v) for k, v in value.items()} if isinstance(value, dict) else value


def changes(values: dict[str, Any], published: dict[str, Any]) -> dict[str, Any]:
    """The parameters that make a run differ from the published one."""

    def differs(name: str, value: Any) -> bool:
        return name not in published or _plain(value) != _plain(published[name])

    return {n: value for n, value in values.items() if n not in PLACES and differs(n, value)}


def _shown(value: Any) -> str:
    """A whole path tells of the user's machine, so only its last part is shown."""
    is_a_whole_path = isinstance(value, str | os.PathLike) and os.path.isabs(value)
    return repr(os.path.basename(value) if is_a_whole_path else value)


def listed(values: dict[str, Any]) -> str:
    """Such as "cutoffs = [2, 3], walks = 100", without those that change no number."""
    names = [name for name in values if name not in (*PLACES, "stamp", "preview")]
    return ", ".join(f"{name} = {_shown(values[name])}" for name in names)


def stamp_of(changed: dict[str, Any]) -> str:
    """The words that mark the output of a run with these changes."""
    sentences = []
    if changed.get("stamp"):
        sentences.append(changed["stamp"])
    if changed.get("preview"):
        sentences.append("Preview at a reduced scale")
    if others := listed(changed):
        sentences.append(f"Changed: {others}")
    return ". ".join(sentences)


@contextmanager
def renamed(**names: str) -> Iterator[None]:
    """Inside, errors and warnings speak of a notebook's parameters, as in x="x_column"."""
    arguments = re.compile(rf"(?<![\w'\"-])({'|'.join(names)})(?==| must )")

    def reworded(message: object) -> str:
        return arguments.sub(lambda match: names[match[1]], str(message))

    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            yield
    except ValueError as problem:
        raise ValueError(reworded(problem)) from None
    finally:
        for warning in caught:
            progress.say(reworded(warning.message))
