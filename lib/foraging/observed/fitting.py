"""Fits four families of laws to observed flights by maximum likelihood, and tabulates them."""

from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..policy import Policy
from ..support import checks
from . import flight_input, goodness, tail
from .families import FAMILIES
from .kaplan_meier import Flights
from .laws import TruncatedLevy
from .likelihood import Fit

COLUMNS = """beta beta_sem d1 d1_sem d2 d2_sem w1 w1_sem limit limit_high step shortest flights
    log_likelihood aic delta_aic chi_squared freedom p_value note policy animals left_out""".split()
LENGTHS = ["d1", "d1_sem", "d2", "d2_sem", "limit", "limit_high"]  # the columns that have a unit
# Real lengths are fitted on steps so fine that `shortest` has this many. The laws on those steps
# are the continuous ones to five digits.
FINE = 10**6
# A turn below the angle joins two flights. On made-up walks that turn to any direction, that raised
# beta by up to twice this, times beta ** 3 and the odds of missing a turn. The error includes it.
JOINING = 0.125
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
    shortest: in steps; shorter flights are left out. By default it is 20 moves or more, and if
        beta has not levelled off there, it is NaN, and `note` says so.

    `docs/tracks.md` explains the columns. The paper's beta is the ecologists' μ less 1.
    """
    sample = flight_input.read(lengths, censored)
    move = _usual_move(sample)
    if "last_share" in sample and np.isnan(move) and "auto" in (step, shortest):
        raise ValueError("these flights lack their moves. Cut them again with fg.flights")
    size = 1 if step in ("auto", None) else checks.number("step", step, 0, above=True)  # of a step
    steps = sample.length / size
    are_steps = "last_share" not in sample and np.allclose(steps, steps.round(), 1e-9, atol=0)
    if nearest := step == "auto" and move > 0:
        step = size = move
    elif step == "auto":
        step = 1 if are_steps else None
    if finds_the_tail := shortest == "auto" and not (are_steps and step):
        start = tail.start(sample, move)
        shortest = start if step is None else np.ceil(start / size)
    if step is None:
        size = checks.number("shortest", shortest, 0, above=True) / FINE
        least, unit = FINE, size  # `unit` is that step, in the unit of the table
    else:
        least, unit = checks.count("shortest", 1 if shortest == "auto" else shortest), 1

    every_flight = flight_input.on_steps(sample, size, nearest)
    first = tail.within_reach(every_flight, least) if finds_the_tail else least
    flights = every_flight.where(every_flight.n >= first)
    if not 0 < flights.turns_from(first) < flights.decisions_from(first):
        longest = unit * every_flight.n[every_flight.turned][-1]
        allowed = f"at most {longest:g}, and below some lengths. A smaller step may help"
        raise checks.error("shortest", unit * first, allowed)
    fits = {family: fit_of(flights, first) for family, fit_of in FAMILIES.items()}
    rows = [_row(fit, flights, first, unit, move / size) for fit in fits.values()]
    table = pd.DataFrame(rows, pd.Index(list(fits), name="family"), COLUMNS)
    table["policy"] = [POLICIES[fit.Index](fit) for fit in table.itertuples()]
    if finds_the_tail:
        missed = lengths.attrs.get("angle", 30) / 180 if move > 0 else 0
        bias = JOINING * table.beta**3 * missed / (1 - missed)
        table["beta_sem"] = np.hypot(table.beta_sem, bias)
        for family in ("levy", "truncated_levy"):
            if doubt := tail.doubt(family, fits, table.p_value[family], every_flight, least, unit):
                table.loc[family, ["beta", "beta_sem"]] = np.nan
                table.note[family].insert(0, doubt)
    fitted, animals = round(float(flights.at_risk(first))), max(1, len(flights.animals()))
    account = _account(sample, fitted, animals)
    return table.assign(
        step=step,
        shortest=unit * first,
        flights=fitted,
        delta_aic=table.aic - table.aic.min(),
        note=["; ".join(own + account) for own in table.note],
        animals=animals,
        left_out=len(sample) + sample.attrs["unseen"] - fitted,
    )


def _row(fit: Fit, flights: Flights, first: int, unit: float, move: float) -> dict[str, Any]:
    values = {name: unit * v if name in LENGTHS else v for name, v in fit.values.items()}
    test = goodness.chi_squared_test(fit, flights, first, np.fmax(1, move))
    unknown = [name.partition("_")[0] for name, v in values.items() if not np.isfinite(v)]
    notes = [f"the flights do not determine {', '.join(unknown)}"] if unknown else []
    notes += [] if test["freedom"] else ["too few flights or lengths for a test of fit"]
    in_units = fit._replace(height=fit.height - flights.turns_from(first) * np.log(unit))
    return values | test | {"log_likelihood": in_units.height, "aic": in_units.aic, "note": notes}


def _usual_move(sample: pd.DataFrame) -> float:
    """The median move in flights of three or more, which rests seldom make. NaN if unknown."""
    if not {"last_share", "move", "moves"} <= set(sample):
        return np.nan
    long = sample[sample.moves >= min(3, sample.moves.max())]
    return float(np.median(long.move.repeat(long.moves)))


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
