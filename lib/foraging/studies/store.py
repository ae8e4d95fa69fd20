"""Stored results: one netCDF file for each task, named after what was asked."""

import dataclasses
import functools
import hashlib
import json
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .. import environment
from ..agent import Agent
from ..cutoffs import Cutoffs
from ..environment import Environment, OwnRule
from ..policy import Policy
from ..support import checks, digits
from ..support.files import write_atomically
from ..world import World
from . import edits
from .tasks.kinds import identity

FORMAT_VERSION = 1  # the layout of the files; raise it only with a migration
MODEL_VERSION = 1  # raise it when any task gives other numbers for the same arguments


# The fields of format version 1. Later ones appear in a label only when not at their default.
ALWAYS = {
    World: ("cutoff", "size", "n_targets", "radius", "detection"),
    Agent: ("damping", "glow_damping", "initial_h"),
}


class Task:
    """A call of a function in `tasks/`, or of the user's own, not yet made."""

    edit = ""  # the key of edited code; a task that an earlier release pickled has none

    def __init__(self, function: Callable[..., xr.Dataset], **arguments: Any) -> None:
        self.function, self.arguments = function, arguments
        self.model_version, self.edit = MODEL_VERSION, edits.key()
        self.name, self.parameters = self._label(_describe)

    def _label(self, describe: Callable[[Any], Any]) -> tuple[str, str]:
        edited = {"edited_code": self.edit} if self.edit else {}
        arguments, world = self.arguments | edited, self.arguments.get("world")
        if isinstance(world, Environment) and "policy" in arguments:
            arguments["policy"] = world.policy_label(arguments["policy"])
        parameters = json.dumps(arguments, sort_keys=True, default=describe)
        key = digits.sha256(f"{self.model_version} {parameters}".encode())[:16]
        cutoff = getattr(world, "cutoff", None)
        prefix = f"cutoff{cutoff:g}-" if isinstance(cutoff, float) else ""
        return f"{self.function.__name__}/{prefix}{key}.nc", parameters

    @property
    def revision(self) -> int:
        """That of its environment."""
        world = self.arguments.get("world")
        return world.revision if isinstance(world, Environment) else 0

    def labels(self) -> dict[str, str]:
        """{file name: parameters}: where the result goes, then where earlier releases put it."""
        old_name, old_parameters = self._label(_describe_as_before)
        return {self.name: self.parameters, old_name: old_parameters}

    def compute(self) -> xr.Dataset:
        """Make the call, and label the result."""
        if self.model_version != MODEL_VERSION:
            raise RuntimeError("a worker has another version of foraging; install the same on all")
        if self.edit != edits.key():
            raise RuntimeError(
                "a worker's code is not the same as yours: one of them is edited. "
                "Install the same code on all, and start the workers again"
            )
        result = self.function(**self.arguments)
        result.attrs.update(
            task=self.function.__name__,
            parameters=self.parameters,
            seed=str(self.arguments["seed"]),  # netCDF 3 has no 64-bit integers
            model_version=MODEL_VERSION,
            format_version=FORMAT_VERSION,
            checksum=_checksum(result),
        )
        if self.revision:
            result.attrs["revision"] = self.revision
        return result


def _describe(value: Any) -> Any:
    """An argument of a task, as JSON can hold it."""
    for kind, always in ALWAYS.items():
        if isinstance(value, kind):
            # A subclass may have other defaults. Ours come last, so they are the ones that count.
            fields = *dataclasses.fields(value), *dataclasses.fields(kind)  # type: ignore
            defaults = {field.name: field.default for field in fields}
            given = {name: getattr(value, name) for name in defaults}
            return {name: v for name, v in given.items() if name in always or v != defaults[name]}
    if isinstance(value, OwnRule):
        return value.label()
    if isinstance(value, Environment):
        fine_print = value.fine_print()
        return value.label() | ({"fine_print": fine_print} if fine_print else {})
    if isinstance(value, Policy):
        return value.identity()
    if isinstance(value, Cutoffs):
        return value.label
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return identity(value)
    if isinstance(value, np.generic | np.ndarray | xr.DataArray):
        return np.asarray(value).tolist()
    raise TypeError(f"cannot label a stored result with {value!r}")


def _describe_as_before(value: Any) -> Any:
    """Version 0.1 had every bit of a policy, and version 0.2 no fine print."""
    if isinstance(value, Policy):
        return value.exact_identity()
    if isinstance(value, Environment) and not isinstance(value, World):
        return value.label()
    return _describe(value)


def _checksum(result: xr.Dataset) -> str:
    digest = hashlib.sha256()
    for name in sorted(map(str, result.variables)):
        variable = result.variables[name]
        values = np.asarray(variable.values, "<f8")
        digest.update(f"{name} {variable.dims}".encode())
        digest.update(np.where(np.isnan(values), np.inf, values).tobytes())
    return digest.hexdigest()


def save(folder: Path, task: Task, result: xr.Dataset) -> None:
    """Store the result of `task`."""
    write_atomically(folder / task.name, bytes(result.to_netcdf(engine="scipy")))


def is_intact(result: xr.Dataset) -> bool:
    """Whether a result's numbers are those that were stored."""
    return result.attrs["checksum"] == _checksum(result)


def has(folder: Path, task: Task) -> bool:
    """Whether a sound file holds the result of `task`. Unlike `load`, this says nothing."""
    with suppress(Exception):
        _parse((folder / task.name).read_bytes(), task.parameters)
        return True
    return False


def load(folder: Path, task: Task, read_only: bool = False) -> xr.Dataset | None:
    """The result of `task`, or None. A damaged file is named, and copied if it will be replaced."""
    for name, parameters in task.labels().items():
        path = folder / name
        try:
            content = path.read_bytes()
        except FileNotFoundError:
            continue
        try:
            result = _parse(content, parameters)
        except Exception as problem:  # a parser can fail in any way on arbitrary bytes
            message = f"{path} is damaged and will be recomputed ({problem!r:.80})"
            warnings.warn(message, stacklevel=2)
            if not read_only:
                with suppress(PermissionError):  # then it cannot be replaced either
                    write_atomically(path.with_suffix(".damaged"), content)
            continue
        if (version := result.attrs["format_version"]) > FORMAT_VERSION:
            raise ValueError(
                f"{path} has format version {version}, but this foraging reads up to "
                f"{FORMAT_VERSION}. Upgrade foraging, or use another data folder."
            )
        if name != task.name and "revision" in result.attrs:
            continue  # it is of a like environment that has no fine print
        if result.attrs.get("revision", 0) < task.revision:
            _warn_if_in_doubt(task.arguments["world"], folder)
        return result.copy(deep=True)
    return None


def _warn_if_in_doubt(world: Environment, folder: Path) -> None:
    if reason := _doubt(world):
        checks.warn(
            f"{folder} has results of {world} from an earlier version, which may be wrong. "
            f"Use another folder to compute them anew. The reason: {reason}"
        )


_doubt = functools.lru_cache(64)(environment.doubt)  # a study asks once for each result


@functools.lru_cache(1024)  # a notebook asks for the same results again and again
def _parse(content: bytes, parameters: str) -> xr.Dataset:
    result = xr.load_dataset(content, engine="scipy", decode_times=False)
    readable = int(result.attrs["format_version"]) <= FORMAT_VERSION
    if readable and not (result.attrs["parameters"] == parameters and is_intact(result)):
        raise ValueError("its content does not match its label")
    return result
