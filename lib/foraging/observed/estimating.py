"""The policy behind observed flights, with its uncertainty. `Policy.from_flights` gives this."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import plotting
from ..policy import Tabulated, without_repeats
from ..support import checks
from . import flight_input, kaplan_meier


@dataclass(frozen=True, repr=False)
class Estimated(Tabulated):
    """A policy from `Policy.from_flights`, which also knows how well the flights determine it."""

    flights: kaplan_meier.Flights = field(compare=False, kw_only=True)

    def table(self, n: ArrayLike) -> Any:
        """`Policy.table`, with the flights `at_risk` and the 95% limits of the survival."""
        table = super().table(n)
        counters = table.n.to_numpy()
        low, high = kaplan_meier.survival_band(self.flights, counters)
        at_risk = self.flights.at_risk(counters)
        return table.assign(at_risk=at_risk, survival_low=low, survival_high=high)

    def pooled(self) -> Any:
        """A DataFrame of the turn probability in pools of counters, with its 95% limits."""
        return pd.DataFrame(kaplan_meier.pooled_turns(self.flights))

    def plot(
        self, ax: Any = None, what: str = "turn", longest: int | None = None, **look: Any
    ) -> Any:
        """As `Policy.plot`, up to the longest flight, and with 95% limits.

        "turn" shows `pooled()`, since a single counter seldom has many turns.
        """
        longest = min(self.flights.longest, checks.MAX_STEPS) if longest is None else longest
        longest = checks.count("longest", longest, 1, checks.MAX_STEPS)
        if what == "turn":
            return _draw_pools(self.pooled(), plotting.axes(ax), longest, plotting.full_names(look))
        ax = super().plot(ax, what, longest, **look)
        if what == "survival":
            ended, line = self.flights.n[self.flights.turned], ax.lines[-1]
            corners = np.concatenate([ended, ended + 1, [1, longest]])  # the band is level between
            band = self.table(np.unique(corners[corners <= longest]))
            step = "pre" if line.get_drawstyle() == "steps-pre" else None
            shade = {"color": line.get_color(), "alpha": 0.25, "linewidth": 0, "step": step}
            ax.fill_between(band.n, band.survival_low, band.survival_high, **shade)
        return ax


def estimate(lengths: ArrayLike, censored: ArrayLike | None, step: float) -> Estimated:
    """`Policy.from_flights`."""
    step = checks.number("step", step, 0, above=True)
    sample = flight_input.read(lengths, censored)
    flights = flight_input.on_steps(sample, step)
    turn = without_repeats(kaplan_meier.turn_probabilities(flights))
    left_out = f", {n:,} more left out" if (n := sample.attrs["unseen"]) else ""
    label = f"Policy.from_flights({len(sample):,} flights{left_out}, step={step:g})"
    return Estimated(turn.tobytes(), label, flights=flights)


def _draw_pools(pools: Any, ax: Any, longest: int, look: dict[str, Any]) -> Any:
    """A dot with its limits for each pool of counters; for one without turns, its upper limit."""
    pools = pools[pools["first"] <= longest]
    middle = np.sqrt(pools["first"] * pools["last"].astype(float))
    has_turns = pools.turns > 0
    seen = pools[has_turns]
    limits = [seen.turn_probability - seen.low, seen.high - seen.turn_probability]
    dots = {"marker": "o", "linestyle": "", "elinewidth": 0.8} | look
    line, *_ = ax.errorbar(middle[has_turns], seen.turn_probability, limits, **dots)
    bounds = {"marker": "v", "linestyle": "", "fillstyle": "none", "color": line.get_color()}
    ax.plot(middle[~has_turns], pools.high[~has_turns], **bounds)
    ax.set(xscale="log", yscale="log", xlabel="Counter n", ylabel="Turn probability π(n)")
    return ax
