"""Argument checks. Every error names the argument, what was given and what is allowed."""

import math
import os
import sys
import warnings
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from . import machine

MAX_STEPS = 10**7  # an alias table indexes lengths with 24 bits


def plain(value: Any) -> Any:
    """The Python value in a numpy scalar, or in an array or DataArray with no dimensions."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def error(name: str, value: Any, allowed: str) -> ValueError:
    """The exception for a bad argument."""
    given = repr(plain(value))
    given = given if len(given) <= 80 else given[:77] + "..."
    return ValueError(f"{name} must be {allowed}, got {given}")


def warn(message: str) -> None:
    """A warning that points to the user's own call."""
    package = str(Path(__file__).parents[1]) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def number(name: str, value: Any, low: float, high: float = 1e300, *, above: bool = False) -> float:
    """A finite number from `low` (or, with `above`, beyond it) to `high`."""
    value = plain(value)
    clears_low = _is_number(value) and (low < value if above else low <= value)
    if not (clears_low and value <= high):
        bottom = f"above {low:g}" if above else f"of at least {low:g}"
        top = f" and at most {high:g}" if high < 1e300 else ""
        raise error(name, value, f"a finite number {bottom}{top}")
    return float(value)


def count(name: str, value: Any, low: int = 1, high: float = 10**12) -> int:
    """A whole number from `low` to `high`. 1e4 counts as one."""
    value = plain(value)
    if not (_is_number(value) and low <= value <= high and value < math.inf and value % 1 == 0):
        top = f"to {high:,}" if high < math.inf else "up"
        raise error(name, value, f"a whole number from {low} {top}")
    return int(value)


def steps(value: Any) -> int:
    """The length of a walk or an episode."""
    return count("steps", value, 1, MAX_STEPS)


def seed(value: Any) -> int:
    """A seed. Digits count too, since a stored result gives its seed as text."""
    digits = isinstance(value, str) and value.isdecimal()
    return count("seed", int(value) if digits else value, 0, math.inf)


def flag(name: str, value: Any) -> bool:
    """True or False."""
    if not isinstance(plain(value), bool):
        raise error(name, value, "True or False")
    return bool(value)


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of some texts."""
    if not isinstance(plain(value), str) or plain(value) not in options:
        raise error(name, value, " or ".join(map(repr, options)))
    return plain(value)


def folder(name: str, value: Any) -> Path:
    """The path of a folder, which need not exist yet. `~` is the home folder."""
    if isinstance(value, str | os.PathLike):
        path = Path(os.path.expanduser(value))
        if not any(level.is_file() for level in (path, *path.parents)):
            return path
    raise error(name, value, "the path of a folder")


def several(values: Any) -> list[Any]:
    """A list, from any iterable or from one thing alone."""
    values = plain(values)
    return list(values) if isinstance(values, Iterable) and type(values) is not str else [values]


def instance(name: str, value: Any, kind: type) -> Any:
    """An object of a class of this package."""
    if not isinstance(value, kind):
        raise error(name, value, f"a foraging.{kind.__name__}")
    return value


def numbers(name: str, values: Any, allowed: str) -> np.ndarray:
    """Numbers in any shape, as floats."""
    try:
        array = np.asarray(values)
        if array.dtype == object:  # such as a row of a table that also holds text
            array = np.asarray(array.tolist())
    except ValueError:
        raise error(name, values, allowed) from None
    if array.dtype.kind not in "iuf":
        raise error(name, values, allowed)
    return array.astype(float)


def counts(name: str, values: Any, low: int = 1) -> np.ndarray:
    """Whole numbers in any shape, as floats."""
    allowed = f"whole numbers from {low} up"
    array = numbers(name, values, allowed)
    good = np.isfinite(array) & (array >= low) & (array == np.floor(array))
    if not good.all():
        raise error(name, array[~good][0], allowed)
    return array


def probabilities(name: str, values: Any) -> np.ndarray:
    """A non-empty list of probabilities."""
    allowed = "a non-empty list of numbers from 0 to 1"
    array = numbers(name, values, allowed)
    if array.ndim != 1 or array.size == 0:
        raise error(name, values, allowed)
    count(f"the length of {name}", len(array), 1, MAX_STEPS + 1)
    good = (array >= 0) & (array <= 1)
    if not good.all():
        raise error(name, array[~good][0], allowed)
    return array


def fits(name: str, value: Any, n_bytes: float) -> None:
    """Refuse work that needs more than half of the memory that this process may use."""
    limit = machine.memory() / 2
    if n_bytes > limit:
        needs = f"it needs {n_bytes / 1e9:,.1f} GB; the limit here is {limit / 1e9:.1f} GB"
        raise error(name, value, f"small enough to fit in memory ({needs})")
