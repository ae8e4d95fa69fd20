"""Reads dictionaries, pandas Series and xarray DataArrays by their labels, not their order."""

import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from . import checks


def _is(value: Any, library: str, kind: str) -> bool:
    """isinstance, without importing a library that the caller does not use."""
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def _numbers_its_rows(values: Any) -> bool:
    """Whether this is a Series with only the row numbers that pandas gives by itself."""
    if not _is(values, "pandas", "Series") or values.index.name is not None:
        return False
    return values.index.dtype.kind == "i" and np.array_equal(values.index, np.arange(len(values)))


def _labels(name: str, values: Any) -> list[Any] | None:
    if _is(values, "pandas", "DataFrame") or _is(values, "xarray", "Dataset"):
        allowed = "one column with its labels, such as table.set_index('length')['probability']"
        raise checks.error(name, type(values), allowed)
    if _is(values, "pandas", "Series") and not _numbers_its_rows(values):
        if values.index.nlevels > 1:
            raise checks.error(f"the labels of {name}", list(values.index.names), "one level")
        return list(values.index.get_level_values(0))
    if _is(values, "xarray", "DataArray") and values.ndim == 1:
        along = [key for key, coordinate in values.coords.items() if coordinate.ndim]
        if len(along) > 1 and values.dims[0] not in along:
            raise checks.error(f"the labels of {name}", along, "one coordinate")
        if along:
            return list(values[along[0] if len(along) == 1 else values.dims[0]].values)
    return None


def _as_number(label: Any) -> Any:
    """JSON and papermill turn the key 5 into "5"."""
    if isinstance(label, str) and not label.isidentifier():  # "inf" may be a name
        for kind in (int, float):
            with suppress(ValueError):
                return kind(label)
    return checks.plain(label)


def read(name: str, values: Any) -> dict[Any, Any] | None:
    """{label: value}, or None if `values` has no labels."""
    is_mapping = isinstance(values, Mapping)
    labels = list(values) if is_mapping else _labels(name, values)
    if labels is None:
        return None
    labels = [_as_number(label) for label in labels]
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise ValueError(f"the labels of {name} must differ, got {repeated[0]!r} more than once")
    entries = values.values() if is_mapping else values.to_numpy().tolist()
    return dict(zip(labels, entries, strict=True))


def _in_order(values: Any, what: str) -> np.ndarray:
    if _numbers_its_rows(values):
        raise ValueError(
            f"probabilities is ambiguous: this Series has row numbers and no labels. Index it by "
            f"{what}, or pass its .to_numpy() if its first value is that of {what} 1."
        )
    return checks.probabilities("probabilities", values)


def _whole(labelled: dict[Any, Any], what: str) -> tuple[list[int], np.ndarray]:
    if 0 in labelled:
        raise ValueError(
            f"the labels of probabilities must be {what}s from 1 up, got 0. If they are row "
            f"numbers or count from 0, label by {what}, or pass a plain array from {what} 1."
        )
    name = f"a {what} (a label of probabilities)"
    labels = [checks.count(name, label, 1, checks.MAX_STEPS) for label in labelled]
    return labels, checks.probabilities("probabilities", list(labelled.values()))


def by_length(values: Any) -> np.ndarray:
    """Probabilities from L = 1. A length that is not listed has none."""
    labelled = read("probabilities", values)
    if labelled is None:
        return _in_order(values, "step length")
    if len(labelled) > 1 and labelled.get(0) == 0:  # as np.bincount leaves it
        del labelled[0]
    lengths, mass = _whole(labelled, "step length")
    return np.bincount(lengths, mass)[1:]


def by_counter(values: Any) -> np.ndarray:
    """Probabilities from n = 1. Labels may leave out no counter: its value could be 0 or held."""
    labelled = read("probabilities", values)
    if labelled is None:
        return _in_order(values, "counter")
    counters, turn = _whole(labelled, "counter")
    if missing := set(range(1, len(counters) + 1)) - set(counters):
        raise ValueError(
            f"probabilities must give every counter from 1 to {max(counters)}, got none for "
            f"{min(missing)}: it could mean 0 or the value before it."
        )
    return turn[np.argsort(counters)]


def by_percept(table: Any) -> Any:
    """A DataFrame or DataArray with its rows and columns in the order of their labels 0, 1, ..."""
    if _is(table, "xarray", "DataArray") and table.ndim == 2:
        named = set(table.dims) == {"percept", "action"}
        table = (table.transpose("percept", "action") if named else table).to_pandas()
    if not _is(table, "pandas", "DataFrame"):
        return table
    for axis in table.axes:
        if set(axis) != set(range(len(axis))):
            raise checks.error("the labels of policy", list(axis), "percepts and actions from 0 up")
    return table.sort_index().sort_index(axis=1).to_numpy()


def by_walker(tables: Any) -> Any:
    """A table for each walker, in the order of their labels 0, 1, ...; None for one table alone."""
    if _is(tables, "xarray", "DataArray") and tables.ndim == 3:
        axis = "walker" if "walker" in tables.dims else tables.dims[0]
        labelled = list(zip(tables[axis].values.tolist(), tables.transpose(axis, ...)))
    elif isinstance(tables, Mapping) or _is(tables, "pandas", "Series"):
        labelled = list(tables.items())
    else:
        with suppress(TypeError, LookupError, ValueError):  # it is then no list of tables
            if np.ndim(tables[0]) == 2:
                return tables
        return None
    by_label, walkers = dict(labelled), range(len(labelled))
    if by_label.keys() != set(walkers):
        given = [label for label, _ in labelled]
        raise checks.error("the labels of policy", given, "walkers from 0 up, each one once")
    return [by_label[walker] for walker in walkers]
