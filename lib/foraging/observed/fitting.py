"""Fits four families of laws to observed flights by maximum likelihood, and tabulates them."""

from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..policy import Policy
from ..support import checks
from . import flight_input, goodness, tail
from .families import FAMILIES
from .laws import TruncatedLevy

COLUMNS = """beta beta_sem d1 d1_sem d2 d2_sem w1 w1_sem limit limit_high step shortest flights
    log_likelihood aic delta_aic chi_squared freedom p_value note policy animals left_out""".split()
LENGTHS = ["d1", "d1_sem", "d2", "d2_sem", "limit", "limit_high"]  # the columns that have a unit
# Real lengths are fitted on steps so fine that `shortest` has this many. The laws on those steps
# are the continuous ones to five digits.
FINE = 10**6
# A turn below the angle joins two flights. On made-up walks that turn to any direction, that raised
# beta by up to twice this, times beta ** 3 and the odds of missing a turn. The error includes it.
JOINING = 0.125
LONG = 10  # moves: such a flight shows the speed of travel, free of rests and corners
POLICIES = {
    "exponential": lambda fit: Policy.constant(-np.expm1(-1 / fit.d1)),
    "biexponential": lambda fit: Policy.biexponential(fit.d1, fit.d2, fit.w1),
    "levy": lambda fit: Policy.levy(fit.beta),
    "truncated_levy": lambda fit: TruncatedLevy(fit.beta, max(2, int(np.ceil(fit.limit)))),
}


@threadpool_limits.wrap(1)  # on such small arrays, threads only wait for each other
def fit_flights(
    lengths: Any, censored: Any = None, step: Any = "auto", shortest: Any = "auto"
) -> pd.DataFrame:
    """The rows exponential, biexponential, levy and truncated_levy, each with its best fit.

    lengths, censored: as in `Policy.from_flights`. Give the table from `flights` whole.
    step: lengths are rounded up to whole steps of this size; None fits the real lengths. By default
        it is the usual move, and they are rounded to the nearest.
    shortest: in steps; shorter flights are left out. By default it is 20 moves, or more if beta
        levels off only there. If it never does, beta is NaN, and `note` says so.

    `docs/tracks.md` explains the columns. The paper's beta is the ecologists' μ less 1.
    """
    sample = flight_input.read(lengths, censored)
    move = _usual_move(sample)
    are_steps = "last_share" not in sample and (sample.length % 1 == 0).all()
    if "last_share" in sample and np.isnan(move) and "auto" in (step, shortest):
        raise ValueError("these flights lack the column move. Cut them again with fg.flights")
    nearest = step == "auto" and move > 0
    if step == "auto":
        step = move if nearest else 1 if are_steps else None
    size = 1 if step is None else checks.number("step", step, 0, above=True)
    if searches := shortest == "auto" and not (are_steps and step):
        least = tail.start(sample, move)
        shortest = least if step is None else np.ceil(least / size)
    if step is None:
        first = FINE
        unit = size = checks.number("shortest", shortest, 0, above=True) / FINE
    else:
        first, unit = checks.count("shortest", 1 if shortest == "auto" else shortest), 1
    every_flight = flight_input.on_steps(sample, size, nearest)
    first, no_beta = tail.search(every_flight, first, unit) if searches else (first, {})
    flights = every_flight.from_length(first)
    if not flights.ended.size or flights.decisions_from(first) == flights.turns_from(first):
        raise ValueError(
            f"no complete flight is longer than shortest={unit * first:g}: they have at most "
            f"{unit * every_flight.ended[-1]:g}. Take a smaller step, or a smaller shortest"
        )

    rows = []
    for family, fit_of in FAMILIES.items():
        fit = fit_of(flights, first)
        test = goodness.chi_squared_test(fit, flights, first, np.fmax(1, move / size))
        unknown = [name.partition("_")[0] for name, v in fit.values.items() if not np.isfinite(v)]
        notes = [f"no beta, since {no_beta[family]}"] if family in no_beta else []
        notes += [f"the flights do not determine {', '.join(unknown)}"] if unknown else []
        notes += [] if test["freedom"] else ["too few flights or lengths for a test of fit"]
        height = fit.height - flights.turns_from(first) * np.log(unit)
        row = {"log_likelihood": height, "aic": 2 * fit.parameters - 2 * height, "note": notes}
        rows.append(fit.values | test | row)
    table = pd.DataFrame(rows, pd.Index(list(FAMILIES), name="family"), COLUMNS)
    table[LENGTHS] *= unit
    table["policy"] = [POLICIES[fit.Index](fit) for fit in table.itertuples()]
    if searches and move > 0:
        missed = lengths.attrs.get("angle", 30) / 180
        bias = JOINING * table.beta**3 * missed / (1 - missed)
        table["beta_sem"] = np.hypot(table.beta_sem, bias)
    table.loc[table.index.isin(no_beta), ["beta", "beta_sem"]] = np.nan
    fitted, animals = round(float(flights.at_risk(first))), max(1, len(flights.animals))
    notes = _account(sample, fitted, animals)
    return table.assign(
        step=step,
        shortest=unit * first,
        flights=fitted,
        delta_aic=table.aic - table.aic.min(),
        note=["; ".join(own + notes) for own in table.note],
        animals=animals,
        left_out=len(sample) + sample.attrs["unseen"] - fitted,
    )


def _usual_move(sample: pd.DataFrame) -> float:
    """The median move of the long flights. NaN if the moves are not known."""
    move = sample.get("move", sample.length * np.nan)
    moves = sample.length / move
    return float(move[moves >= min(LONG, moves.max())].median())


def _account(sample: pd.DataFrame, fitted: int, animals: int) -> list[str]:
    """Words on the errors, and on the flights that were not used."""
    notes = []
    if animals > 1:
        notes.append(f"the errors take the animal as the unit ({animals} animals or groups)")
    elif "animal" in sample:
        notes.append("the errors take the flight as the unit, and hold for this one animal")
    counts = {
        "left out {:,} whose start was not seen": sample.attrs["unseen"],
        "left out {:,} that were shorter than shortest, or cut off before": len(sample) - fitted,
        "{:,} have a length of zero": (sample.length[~sample.censored] == 0).sum(),
    }
    return notes + [words.format(n) for words, n in counts.items() if n]
