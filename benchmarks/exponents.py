"""How well `fit_flights`, with no option given, recovers the exponents of made-up walks.

Its rules were set on other laws, turns, speeds, noises and seeds. The exception is the log-normal
law, which an earlier rule gave an exponent.
Usage: python benchmarks/exponents.py [RECORDS]
"""

import sys
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import foraging as fg

ANIMALS, FIXES = 10, 15_000


class Walk(NamedTuple):
    """Lengths are in moves. `beta` is the exponent of their tail, or NaN if there is none."""

    lengths: Any
    beta: float
    turns: Any = stats.uniform(-np.pi, 2 * np.pi)
    speeds: Any = stats.randint(1, 2)
    noise: Any = stats.randint(0, 1)


WALKS = {
    "Fréchet, 0.8": Walk(stats.invweibull(0.8, scale=1.7), 0.8),
    "Log-logistic, 1.4": Walk(stats.fisk(1.4, scale=2.5), 1.4),
    "Pareto from 7 moves, 1.7": Walk(stats.pareto(1.7, scale=7), 1.7),
    "Pareto, 1.1, turns mostly forward": Walk(stats.pareto(1.1), 1.1, turns=stats.vonmises(0.7)),
    "Pareto, 0.9, speeds from 0.5 to 2": Walk(
        stats.pareto(0.9), 0.9, speeds=stats.uniform(0.5, 1.5)
    ),
    "Pareto, 1.2, even noise up to 0.6": Walk(
        stats.pareto(1.2), 1.2, noise=stats.uniform(-0.6, 1.2)
    ),
    "Pareto, 1.1, Laplace noise of 0.15": Walk(
        stats.pareto(1.1), 1.1, noise=stats.laplace(0, 0.15)
    ),
    "Gamma": Walk(stats.gamma(0.5, scale=30), np.nan),
    "Weibull": Walk(stats.weibull_min(0.4, scale=5), np.nan),
    "Log-normal": Walk(stats.lognorm(1.2, scale=6), np.nan),
}


def fixes_of(walk: Walk, rng: np.random.Generator) -> pd.DataFrame:
    """One animal's record. Its turns fall between the fixes."""
    lengths, turns, speeds = (
        law.rvs(size=FIXES, random_state=rng) for law in (walk.lengths, walk.turns, walk.speeds)
    )
    corners = np.cumsum(lengths * np.exp(1j * np.cumsum(turns)))
    place = np.interp(np.arange(FIXES), np.append(0, np.cumsum(lengths / speeds)), [0, *corners])
    dx, dy = walk.noise.rvs(size=(2, FIXES), random_state=rng)
    return pd.DataFrame({"time": range(FIXES), "x": place.real + dx, "y": place.imag + dy})


def main(records: int) -> None:
    """Prints a row for each kind of walk."""
    warnings.simplefilter("ignore", UserWarning)
    student = stats.t.ppf(0.975, ANIMALS - 1)
    for number, (name, walk) in enumerate(WALKS.items()):
        rng, rows = np.random.default_rng([2029, number]), []
        for _ in range(records):
            herd = pd.concat(fixes_of(walk, rng).assign(animal=k) for k in range(ANIMALS))
            rows.append(fg.fit_flights(fg.flights(herd)).loc["levy"])
        fits = pd.DataFrame(rows)
        given = fits.dropna(subset="beta")
        covered = abs(given.beta - walk.beta) < student * given.beta_sem
        print(
            f"{name}: β in {len(given)} of {records}, with the mean {given.beta.mean():.2f} ± "
            f"{given.beta.sem():.2f} and the usual error {given.beta_sem.median():.2f}; the limits "
            f"cover the truth in {covered.sum()}; p < 0.05 in {(fits.p_value < 0.05).sum()}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
