"""Learning curves: how the efficiency of agents grows with their training."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import plotting


@dataclass(frozen=True, repr=False, eq=False)
class LearningCurve:
    """The scores of some agents after each of `episodes`. Both arrays are (agents, episodes)."""

    episodes: np.ndarray
    efficiency: np.ndarray
    sem: np.ndarray

    @staticmethod
    def of(result: Any) -> "LearningCurve":
        """The curve in a result of `Study.learning`."""
        scores = (np.atleast_2d(result[name]) for name in ("efficiency", "efficiency_sem"))
        return LearningCurve(result.episode.values, *scores)

    @staticmethod
    def of_scores(scores: dict[int, Any]) -> "LearningCurve":
        """The curve of one agent, from {episodes done: its `Efficiency`}."""
        means = [score.mean for score in scores.values()]
        sems = [score.sem for score in scores.values()]
        return LearningCurve(np.array(list(scores)), np.array([means]), np.array([sems]))

    def relative_to(self, efficiency: float) -> "LearningCurve":
        """The same in units of another efficiency, whose own error is left out."""
        return LearningCurve(self.episodes, self.efficiency / efficiency, self.sem / efficiency)

    @property
    def mean(self) -> np.ndarray:
        """(episodes,): over the agents."""
        return self.efficiency.mean(axis=0)

    @property
    def spread(self) -> np.ndarray:
        """(episodes,): the agents' standard deviation; for one agent, its standard error."""
        return self.efficiency.std(axis=0, ddof=1) if len(self.efficiency) > 1 else self.sem[0]

    def table(self) -> Any:
        """A DataFrame of what `plot` draws."""
        import pandas as pd

        return pd.DataFrame(
            {"episode": self.episodes, "efficiency": self.mean, "spread": self.spread}
        )

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the mean with a band of one `spread`, and return the axes."""
        ax = plotting.axes(ax)
        look = {"marker": "o", "markersize": 2.5} | plotting.full_names(look)
        (line,) = ax.plot(self.episodes, self.mean, **look)
        band = self.mean - self.spread, self.mean + self.spread
        ax.fill_between(self.episodes, *band, color=line.get_color(), alpha=0.25, linewidth=0)
        last = max(10, self.episodes[-1])
        digits = len(str(int(last)))
        linear = max(1, 10 ** (digits - 3))  # the axis is linear from 0 to here
        ax.set_xscale("symlog", linthresh=linear, linscale=0.6)
        ax.set(xlim=(-0.15 * linear, 1.25 * last), xlabel="Episodes", ylabel="Efficiency")
        return ax

    def __repr__(self) -> str:
        return f"LearningCurve({len(self.efficiency)} agents, {self.episodes[-1]:,} episodes)"
