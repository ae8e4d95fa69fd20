"""Fits four families of laws to observed flights by maximum likelihood, and tabulates them."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..policy import Policy
from ..support import checks
from . import families, flight_input, goodness
from .flight_input import Sample
from .kaplan_meier import Flights
from .laws import TruncatedLevy, log_likelihood

COLUMNS = """beta beta_sem d1 d1_sem d2 d2_sem w1 w1_sem limit limit_high flights log_likelihood aic
    delta_aic chi_squared freedom p_value note policy animals left_out""".split()
LENGTHS = {"d1", "d1_sem", "d2", "d2_sem", "limit", "limit_high"}  # the columns that have a unit
# Real lengths are fitted on steps so fine that `shortest` has this many. The laws on those steps
# are the continuous ones to five digits.
FINE = 10**6
MOST_FINE_STEPS = 1e30  # the laws' powers of this do not overflow
TIED = 0.2  # a larger share of flights with one and the same length does not suit a continuous law


def fit_flights(
    lengths: ArrayLike,
    censored: ArrayLike | None = None,
    step: float | None = 1,
    shortest: float = 1,
) -> pd.DataFrame:
    """The rows exponential, biexponential, levy and truncated_levy, each with its best fit.

    lengths, censored: as in `Policy.from_flights`. Give the table from `flights` whole.
    step: lengths are rounded up to whole steps of this size. None fits the real lengths, and then
        `shortest`, the parameters and the policy's step are in the unit of the lengths.
    shortest: in steps. Shorter flights are left out, and the laws are fitted to the rest alone.

    The parameters are d1 (also the exponential's scale), d2, w1, beta and limit. The paper's beta
    is the ecologists' μ less 1. Each has a standard error in NAME_sem, except that `limit_high` is
    the limit's 95% upper bound. With several `animals`, the standard errors take the animal as the
    unit. One that cannot be had is NaN. `note` tells of that, and of the flights that are
    `left_out`. `aic` ranks the fits, and a small `p_value` says that one is bad, even if it is the
    best. `policy` is the fitted law as a `Policy`, over all lengths from 1.
    """
    sample = flight_input.read(lengths, censored)
    if step is None:
        shortest = checks.number("shortest", shortest, 0, above=True)
        first, unit = FINE, shortest / FINE
        flights = _from(first, sample.on_steps(unit, MOST_FINE_STEPS), shortest, unit)
        _warn_if_unsuited(flights, unit)
    else:
        first, unit = checks.count("shortest", shortest), 1.0
        step = checks.number("step", step, 0, above=True)
        flights = _from(first, sample.on_steps(step), first, unit)

    fits = families.best_fits(flights, first)
    rows = [_row(family, fit, flights, first, unit) for family, fit in fits.items()]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="family"), COLUMNS)
    fitted = round(float(flights.at_risk(first)))
    animals, notes = _account(sample, flights, fitted, shortest * (step or 1))
    return table.assign(
        flights=fitted,
        delta_aic=table.aic - table.aic.min(),
        note=["; ".join([*own, *notes]) for own in table.note],
        animals=animals,
        left_out=len(sample.lengths) + sample.unseen_starts - fitted,
    )


def _from(first: int, every_flight: Flights, shortest: float, unit: float) -> Flights:
    """The flights of `first` steps or more, if they can be fitted."""
    flights = every_flight.from_length(first)
    if not flights.ended.size:
        longest = f"at most {unit * every_flight.ended[-1]:g}, the longest complete flight"
        raise checks.error("shortest", shortest, longest)
    if flights.longest == first and not flights.reached.size:
        raise ValueError(
            f"all flights that are fitted have the length of shortest, {shortest:g}, which tells "
            "no law from another. Take a smaller step, or a smaller shortest"
        )
    return flights


def _warn_if_unsuited(flights: Flights, unit: float) -> None:
    """Two ways in which real lengths give a wrong exponent."""
    counts = flights.ended_counts
    if counts.sum() < flight_input.ENOUGH:
        return
    if flights.ended[0] > 2 * FINE:
        checks.warn(
            f"The laws are fitted from a length of {unit * FINE:g}, but no flight ends below "
            f"{unit * flights.ended[0]:g}. That lowers beta: raise shortest."
        )
    if counts.max() > TIED * counts.sum():
        checks.warn(
            f"{counts.max() / counts.sum():.0%} of the fitted flights have the length "
            f"{unit * flights.ended[counts.argmax()]:g}, which no continuous law gives. Raise "
            "shortest to several moves, or fit whole steps."
        )


def _row(
    family: str, fit: families.Fit, flights: Flights, first: int, unit: float
) -> dict[str, Any]:
    """`unit` is the length of the fit's step, in the unit of the table."""
    values = {name: v * unit if name in LENGTHS else v for name, v in fit.values.items()}
    height = float(log_likelihood(fit.law, flights) - flights.turns_from(first) * np.log(unit))
    test = goodness.chi_squared_test(fit.law, flights, first, fit.parameters)
    unknown = [name.partition("_")[0] for name, v in values.items() if not np.isfinite(v)]
    notes = [f"the flights do not determine {', '.join(unknown)}"] if unknown else []
    if not test["freedom"]:
        notes.append("too few flights or lengths for a test of fit")
    return {
        **values,
        "log_likelihood": height,
        "aic": 2 * fit.parameters - 2 * height,
        **test,
        "note": notes,
        "policy": _policy(family, values),
    }


def _policy(family: str, values: dict[str, float]) -> Policy:
    if family == "exponential":
        return Policy.constant(-np.expm1(-1 / values["d1"]))
    if family == "biexponential":
        return Policy.biexponential(values["d1"], values["d2"], values["w1"])
    if family == "levy":
        return Policy.levy(values["beta"])
    return TruncatedLevy(values["beta"], max(2, int(np.ceil(values["limit"]))))


def _account(sample: Sample, flights: Flights, fitted: int, least: float) -> tuple[int, list[str]]:
    """The number of animals behind the errors, and words on those and on the flights not used."""
    notes, animals = [], 1
    if flights.animals:
        animals = len(flights.animals)
        many = " or groups of them" if animals == flight_input.MOST_GROUPS else ""
        notes.append(f"the errors take the animal as the unit ({animals} animals{many})")
    elif sample.animals is not None:
        notes.append("the errors take the flight as the unit, and hold for this one animal")
    if sample.unseen_starts:
        notes.append(f"left out {sample.unseen_starts:,} whose start was not seen")
    if too_short := len(sample.lengths) - fitted:
        notes.append(f"left out {too_short:,} that were shorter than shortest, or cut off before")
    if zeros := np.count_nonzero(sample.lengths[~sample.censored] == 0):
        notes.append(f"{zeros:,} have a length of zero, which counts as the shortest that there is")
    return animals, notes
