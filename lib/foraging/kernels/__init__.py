"""The numba kernels: arrays and scalars in, arrays out; no validation, I/O or progress."""

from types import ModuleType

from ..support import aliases


def __getattr__(name: str) -> ModuleType:
    return aliases.submodule(__name__, name)
