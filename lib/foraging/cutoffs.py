"""An uncertain cutoff, which is drawn anew at each find."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .support import checks, labels, laws
from .support.digits import describe, sha256

MAX_LENGTH = 1e9  # keeps float64 positions good to 1e-7 of a step
TAIL = 2.0**-40  # a share of the draws that is rounded to the last quantile before it
KNOTS = 128  # of the quantile function, for each halving of the distance to either end


@dataclass(frozen=True, repr=False)
class Cutoffs:
    """A distribution of the cutoff. `World` makes one from a dict or a scipy distribution.

    Either kind is held as a piecewise linear quantile function: `knots` is (2, n), the levels from
    0 to 1 and the cutoffs there. `label` is the same on every processor, and names stored results.
    """

    label: str
    raw: bytes = field(compare=False)
    listed: tuple[float, ...] = field(compare=False)  # the likeliest values of a discrete one

    @property
    def knots(self) -> np.ndarray:
        """The quantile function."""
        return np.frombuffer(self.raw).reshape(2, -1)

    def quantile(self, level: Any) -> Any:
        """The cutoff below which this share of the draws lies."""
        return np.interp(level, *self.knots)

    def __repr__(self) -> str:
        return self.label


def _discrete(weights: dict[Any, Any], radius: float) -> Cutoffs | float:
    name = "each cutoff (above the radius)"
    values = np.array([checks.number(name, c, radius, MAX_LENGTH, above=True) for c in weights])
    mass = checks.probabilities("the cutoffs' probabilities", list(weights.values()))
    if abs(mass.sum() - 1) > 1e-6:
        raise checks.error("the sum of the cutoffs' probabilities", mass.sum(), "1")
    order = [k for k in np.argsort(values) if mass[k] > 0]
    values, mass = values[order], mass[order]
    if len(values) == 1:
        return float(values[0])
    # The quantile function is a staircase, with a knot at both ends of each stair.
    levels = np.r_[0, np.cumsum(mass)[:-1] / mass.sum(), 1]
    knots = np.array([np.repeat(levels, 2)[1:-1], np.repeat(values, 2)])
    label = ", ".join(f"{describe(v):.10g}: {describe(p):.10g}" for v, p in zip(values, mass))
    if len(label) > 200:
        label = f"{len(values)} values, {sha256(label.encode())[:16]}"
    likeliest = values[np.argsort(-mass.round(9), kind="stable")[:10]]
    return Cutoffs(f"{{{label}}}", knots.tobytes(), tuple(likeliest.tolist()))


@functools.cache
def _tail_levels() -> np.ndarray:
    """From TAIL to 1/2, evenly within each power of two."""
    octaves = np.ldexp(1.0, np.arange(round(np.log2(TAIL)), -1))
    return np.outer(octaves, 1 + np.arange(KNOTS) / KNOTS).ravel()


def _continuous(law: laws.Continuous, radius: float) -> Cutoffs:
    if law.support[0] < radius and law.below(radius) > 0:
        allowed = f"a valid distribution with no weight below the radius ({radius:g})"
        raise checks.error("cutoff", law.support, allowed)
    tail = _tail_levels()
    levels = np.r_[0, tail, 0.5, 1 - tail[::-1], 1]
    inner = np.r_[law.from_below(np.r_[tail, 0.5]), law.from_above(tail[::-1])]
    if np.isnan(inner).any():
        raise ValueError(f"scipy cannot compute the quantiles of the cutoff's law, {law.name}")
    values = np.r_[inner[0], inner, inner[-1]].clip(radius, MAX_LENGTH)
    values = np.maximum.accumulate(values)  # rounding must not make a quantile function fall
    # The label is such as lognorm(s=0.5, loc=0.5, scale=2.5), however the arguments were passed.
    parts = list(law.parameters)
    if not law.is_named:
        coarse = " ".join(f"{value:.6g}" for value in values[np.abs(levels - 0.5) < 0.499])
        parts.append(sha256(coarse.encode())[:16])
    return Cutoffs(f"{law.name}({', '.join(parts)})", np.array([levels, values]).tobytes(), ())


def read(cutoff: Any, radius: float) -> Cutoffs | float:
    """A fixed cutoff, or a distribution of cutoffs."""
    if isinstance(cutoff, Cutoffs):
        lowest, is_discrete = cutoff.knots[1, 0], bool(cutoff.listed)
        checks.number("the lowest cutoff", lowest, radius, above=is_discrete)
        return cutoff
    if (weights := labels.read("cutoff", cutoff)) is not None:
        return _discrete(weights, radius)
    if (law := laws.read("cutoff", cutoff)) is not None:
        return _discrete(law, radius) if isinstance(law, dict) else _continuous(law, radius)
    try:
        return checks.number("cutoff", cutoff, radius, MAX_LENGTH, above=True)
    except ValueError:
        allowed = (
            f"a number above the radius ({radius:g}), up to {MAX_LENGTH:g}; "
            "or a dict or a scipy distribution of such"
        )
        raise checks.error("cutoff", cutoff, allowed) from None
