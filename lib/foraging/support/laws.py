"""Reads scipy's distributions, of the classic kind and of the new, in one way."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import checks
from .digits import describe

MOST_VALUES = 2**20  # that are listed of a discrete law
NEGLIGIBLE = 2.0**-40  # a value with no more weight is left out
MOST_LEFT_OUT = 1e-6  # of the weight, in all


class Continuous(NamedTuple):
    """A continuous law. `parameters` are texts such as "s=0.5"."""

    name: str
    parameters: list[str]
    is_named: bool  # whether those two tell its shape, as a histogram's do not
    support: tuple[float, float]
    below: Callable[[Any], Any]  # the weight below a value
    from_below: Callable[[Any], Any]  # the value with that weight below it
    from_above: Callable[[Any], Any]


def read(name: str, law: Any) -> Continuous | dict[float, float] | None:
    """A continuous law, or {value: probability} for a discrete one; None if it is no law."""
    if hasattr(law, "freeze") and hasattr(law, "numargs"):  # such as a histogram
        if law.numargs:
            raise ValueError(f"{name} needs its parameters: write {law.name}({law.shapes})")
        law = law.freeze()
    is_classic = hasattr(law, "dist") and hasattr(law, "isf")
    if not (is_classic or hasattr(law, "iccdf")):
        return None
    if isinstance(law, type):
        raise ValueError(f"{name} needs its parameters: write {law.__name__}(...)")
    low, high = law.support()
    if np.ndim(low):
        raise ValueError(f"{name} must be one distribution, but its parameters are arrays")
    if np.isnan(low):
        raise ValueError(f"{name} must be a valid distribution, but scipy rejects its parameters")
    support = float(low), float(high)
    return _classic(name, law, support) if is_classic else _new(name, law, support)


def _classic(name: str, law: Any, support: tuple[float, float]) -> Continuous | dict[float, float]:
    family = law.dist
    shapes = (family.shapes or "").replace(",", " ").split()
    names = [*shapes, "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(names, law.args)) | law.kwds
    if hasattr(family, "xk"):  # listed values, which need not be whole
        return dict(zip(family.xk - family.xk[0] + support[0], family.pk))
    if hasattr(family, "pmf"):
        # scipy gives no weight to a value such as 2.7 - 0.7 that rounding has left unwhole.
        unshifted = family(*(given[shape] for shape in shapes))
        return _listed(name, unshifted, first_value=support[0])
    parameters = [f"{each}={describe(float(given[each])):.10g}" for each in names]
    kind = type(family)
    is_named = kind.__name__.endswith("_gen") and kind.__module__.startswith("scipy")
    return Continuous(family.name, parameters, is_named, support, law.cdf, law.ppf, law.isf)


def _new(name: str, law: Any, support: tuple[float, float]) -> Continuous | dict[float, float]:
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):  # not public
        return _listed(name, law, first_value=support[0])
    parameters = [f"median={describe(float(law.median())):.10g}"]
    kind = type(law).__name__
    return Continuous(kind, parameters, False, support, law.cdf, law.icdf, law.iccdf)


def _listed(name: str, law: Any, first_value: float) -> dict[float, float]:
    """The probabilities of a law on whole numbers, shifted to begin at `first_value`."""
    low, high = law.support()
    if not np.isfinite(low):
        raise checks.error(f"the lowest {name}", float(low), "a number above the radius")
    steps = np.arange(min(MOST_VALUES, high - low + 1))
    mass = law.pmf(low + steps)
    kept = mass > NEGLIGIBLE
    if (left_out := 1 - mass[kept].sum()) > MOST_LEFT_OUT:
        raise ValueError(
            f"{name} spreads over too many values: {left_out:.2g} of its weight lies beyond the "
            f"{kept.sum():,} that can be listed. Use a continuous law, such as pareto for zipf."
        )
    return dict(zip(first_value + steps[kept], mass[kept]))
