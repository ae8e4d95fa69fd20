"""How compiled code holds a game's state, or a learner's memory.

Mostly it is a record, which is fastest. If the step assigns whole arrays to fields, it is a
structure of references, so that `old = s.pos` and `s.a, s.b = s.b, s.a` work as in Python.
"""

import functools
import keyword
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.experimental import structref

from ..freezing import bytecode
from ..freezing.program import Program
from ..kernels.loops import start_record

FLAGS = np.dtype(np.uint8)  # numba's records cannot hold an array of flags, so it is one of bytes


@structref.register
class ReferencesType(types.StructRef):
    """numba's type of a structure of references."""


class References(structref.StructRefProxy):
    """One of them, outside compiled code."""


structref.define_boxing(ReferencesType, References)


class Layout(NamedTuple):
    """One way to hold the state."""

    kind: Any  # numba's type of `s`
    start: Callable[[np.ndarray], Any]  # compiled: the `s` of a new episode, from `first_state`
    begin: Callable[[np.ndarray], Any]  # the same, for use in Python
    read: Callable[[Any], dict[str, Any]]  # the fields of an `s`

    @property
    def is_record(self) -> bool:
        """Only a record does without reference counting."""
        return isinstance(self.kind, types.Record)


def first_state(values: Mapping[str, Any]) -> np.ndarray:
    """Two records: the state at the start of an episode, and room for the present one."""
    fields = {name: np.asarray(value) for name, value in sorted(values.items())}
    layout: list[Any] = [(name, _stored_as(value), value.shape) for name, value in fields.items()]
    if not layout:
        layout = [("_", float)]  # a record needs a field
    states = np.zeros(2, np.dtype(layout, align=True))
    for name, value in fields.items():
        states[name] = value
    return states


def _stored_as(value: np.ndarray) -> np.dtype:
    return FLAGS if value.ndim and value.dtype == bool else value.dtype


def layout_of(fields: Mapping[str, Any], programs: Iterable[Program]) -> Layout:
    """The one that these functions need."""
    record = first_state(fields).dtype
    arrays = {name for name, value in fields.items() if np.ndim(value)}
    codes = [code for program in programs for code in program.codes]
    if any(arrays & bytecode.assigned_attributes(code) for code in codes):
        return _references(record)
    kinds = {name: np.asarray(value).dtype for name, value in fields.items()}

    def read(s: Any) -> dict[str, Any]:
        return {name: s[name].view(kind) for name, kind in kinds.items()}

    return Layout(numba.from_dtype(record), start_record, lambda states: states[1], read)


@functools.cache  # its two functions are then compiled once for all games with these fields
def _references(record: np.dtype) -> Layout:
    names = [name for name in record.names or () if not keyword.iskeyword(name)]
    kind = ReferencesType([(name, _field_type(record[name])) for name in names])
    # Compiled code has to spell out the name of a field, so these two functions are made as text.
    lines = ["def start(states):", "    s, first = new(kind), states[0]"]
    for name in names:
        copied = " != 0" if record[name].base == FLAGS else ".copy()" if record[name].shape else ""
        lines.append(f"    s.{name} = first[{name!r}]{copied}")
    lines += ["    return s", "def values(s):", f"    return {''.join(f's.{n}, ' for n in names)}"]
    made: dict[str, Any] = {"new": structref.new, "kind": kind}
    exec("\n".join(lines), made)
    start, values = numba.njit(made["start"]), numba.njit(made["values"])
    return Layout(kind, start, start, lambda s: dict(zip(names, values(s))))


def _field_type(field: np.dtype) -> Any:
    number = types.boolean if field.base == FLAGS else numba.from_dtype(field.base)
    return types.Array(number, field.ndim, "C") if field.shape else number
