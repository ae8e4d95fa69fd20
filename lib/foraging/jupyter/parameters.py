"""A notebook's parameters: their literals, their kinds, and how they differ from the published."""

import ast
import difflib
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ..support import checks, progress

Parameters = dict[str, Any]
PLACES = ("data_dir", "figure_dir", "scheduler")  # these cannot change a run's numbers
INJECTED = "# Parameters\n"  # how papermill begins the cell of its overrides
COMPUTED = ...  # stands for a value that is no literal
_LITERAL = (ast.Constant, ast.List, ast.Tuple, ast.Set, ast.Dict, ast.UnaryOp, ast.BinOp)


def _literal(node: Any) -> Any:
    """The value of a literal, or of arithmetic on literals such as 2**32."""
    for part in ast.walk(node):
        if isinstance(part, ast.expr) and not isinstance(part, _LITERAL):
            raise ValueError("not a literal")
        is_power = isinstance(part, ast.BinOp) and isinstance(part.op, ast.Pow | ast.LShift)
        if is_power and abs(_literal(part.right)) > 1000:  # type: ignore[attr-defined]
            raise ValueError("too large to compute")
    return eval(compile(ast.Expression(node), "<parameter>", "eval"))


def assigned(cell: str) -> Parameters:
    """What a cell assigns. Only a plain assignment of a literal gives a value."""
    values: Parameters = {}
    for line in ast.parse(re.sub(r"(?m)^[%!].*", "", cell)).body:  # without IPython's magics
        if isinstance(line, ast.FunctionDef | ast.Expr) or getattr(line, "value", line) is None:
            continue
        names = (node for node in ast.walk(line) if isinstance(node, ast.Name))
        values |= {name.id: COMPUTED for name in names if isinstance(name.ctx, ast.Store)}
        if isinstance(line, ast.Assign | ast.AnnAssign):
            with suppress(ValueError, TypeError, ArithmeticError, NameError):
                for target in line.targets if isinstance(line, ast.Assign) else [line.target]:
                    exec(f"{ast.unparse(target)} = _", {"_": _literal(line.value)}, values)
    return values


def typed(namespace: Parameters) -> Parameters:
    """What the parameters cell sets. It is the cell just above, whose text IPython calls `_i`.

    If the set-up cell runs alone, the last answer stands; at first, all the plain values.
    papermill puts its overrides in between, and those get the kinds of their defaults here.
    """
    cell, overrides = namespace.get("_i", ""), {}
    if cell.startswith(INJECTED):
        cell, overrides = namespace["_ii"], {name: namespace[name] for name in assigned(cell)}
    with suppress(SyntaxError):
        if "figure_dir" in (above := assigned(cell)):
            namespace["_parameters"] = above
    kinds = int | float | str | list | tuple
    plain = {n: v for n, v in namespace.items() if isinstance(v, kinds) and n[0].islower()}
    declared = namespace.setdefault("_parameters", plain)
    namespace.update(coerce(overrides, declared))
    return {name: namespace[name] for name in declared if name in namespace}


def meant_by(name: str, known: Iterable[str], likeness: float = 0.8) -> str:
    """The parameter that a name nearly is, or nothing."""
    return "".join(difflib.get_close_matches(name.lower(), list(known), 1, likeness))


def unknown(name: str, known: Iterable[str]) -> ValueError:
    """The error for a name that is no parameter."""
    hint = f" Did you mean {meant!r}?" if (meant := meant_by(name, known, 0.6)) else ""
    return ValueError(f"unknown parameter {name!r}.{hint} The parameters are: {', '.join(known)}")


def coerce(given: Parameters, defaults: Parameters) -> Parameters:
    """Give each value the kind of its default. "[1, 2]" and "1e-5" often arrive as text."""
    if strangers := given.keys() - defaults.keys():
        raise unknown(min(strangers), defaults)
    return {name: _like(name, value, defaults[name]) for name, value in given.items()}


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
    if name == "seed":
        return checks.seed(value)
    is_count = isinstance(default, int) and isinstance(value, float) and value.is_integer()
    return int(value) if is_count else value


def _plain(value: Any) -> Any:
    """The value as JSON would give it back, so that [1, 2] and (1.0, 2) are equal."""
    if isinstance(value, list | tuple | range | np.ndarray) and np.iterable(value):
        return [_plain(item) for item in value]
    return {str(k): _plain(v) for k, v in value.items()} if isinstance(value, dict) else value


def changes(values: Parameters, others: Parameters) -> Parameters:
    """The values that could make a run differ from one with the others."""
    numbers = {name: value for name, value in values.items() if name not in PLACES}
    return {n: v for n, v in numbers.items() if n not in others or _plain(v) != _plain(others[n])}


def for_a_preview(asked: Parameters, changed: Parameters, caps: Parameters) -> Parameters:
    """The parameters within their caps: the largest value of a number, or the entries of a list.

    A list that the user has changed stays whole. Another also keeps the entry that a changed
    parameter picks, as `pictured_sight` does of `sights`.
    """
    reduced = dict(asked)
    for name in caps.keys() & asked.keys():
        if not isinstance(caps[name], list):
            reduced[name] = min(asked[name], caps[name])
        elif name not in changed and set(caps[name]) <= set(checks.several(asked[name])):
            picks = [value for other, value in changed.items() if f"{other}s".endswith(f"_{name}")]
            picked = [min(asked[name], key=lambda each: abs(each - pick)) for pick in picks]
            reduced[name] = [each for each in asked[name] if each in caps[name] + picked]
    return reduced


def listed(values: Parameters) -> str:
    """Such as "cutoffs = [2, 3], walks = 100", without those that change no number."""

    def shown(value: Any) -> str:  # a whole path would tell of the user's machine
        is_a_whole_path = isinstance(value, str | os.PathLike) and os.path.isabs(value)
        return repr(os.path.basename(value) if is_a_whole_path else value)

    names = [name for name in values if name not in (*PLACES, "stamp", "preview")]
    return ", ".join(f"{name} = {shown(values[name])}" for name in names)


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
