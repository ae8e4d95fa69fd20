"""What a frozen step has in the place of an object, a dict, and a helper with declared types."""

import inspect
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types

from .lists import Listed


class Attributes(ModuleType):
    """Stands for an object or a user's module, with just the attributes that the function reads."""

    def __init__(self, name: str, values: dict[str, Any]) -> None:
        super().__init__(name)
        vars(self).update(values)

    def __reduce__(self) -> Any:
        return Attributes, (self.__name__, dict(vars(self)))


@dataclass(frozen=True)
class Declared:
    """Stands for a helper under `@njit("int64(float64)")`, which converts to the declared types."""

    function: FunctionType
    signatures: tuple[Any, ...]

    def conversions(self, given: list[Any]) -> tuple[list[Any], Any]:
        """For arguments of these numba types: a numpy type or None for each, and for the result."""
        from ..compiling.numba_private import best_signature

        signature = best_signature(self.signatures, given)
        if signature is None:
            raise TypeError(
                f"{self.function.__name__} is not declared for these arguments; write @njit "
                "without a signature"
            )
        return [_numpy_type(kind) for kind in signature.args], _numpy_type(signature.return_type)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        bound = inspect.signature(self.function).bind(*arguments, **keywords)
        bound.apply_defaults()
        values = list(bound.arguments.values())
        plain = [value.array if isinstance(value, Listed) else value for value in values]
        kinds, result_kind = self.conversions([numba.typeof(value) for value in plain])
        return _converted(result_kind, self.function(*map(_converted, kinds, values)))


def _numpy_type(kind: Any) -> Any:
    return np.dtype(kind.name).type if isinstance(kind, types.Number | types.Boolean) else None


def _converted(kind: Any, value: Any) -> Any:
    return np.asarray(value).astype(kind).item() if kind else value


class Table(dict[Any, Any]):
    """Stands for a dict. Compiled, it is a constant that can be looked into."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("a step cannot change a global dict; keep what changes in the state")

    __setitem__ = __delitem__ = __ior__ = _refuse  # type: ignore[assignment]
    clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __reduce__(self) -> Any:
        return Table, (dict(self),)
