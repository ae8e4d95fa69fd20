"""One episode of a crowd, step by step. `trajectory` gives this for a crowd."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import plotting
from ..support import checks
from .crowd import Crowd


@dataclass(frozen=True, repr=False, eq=False)
class Film:
    """One episode of a crowd.

    targets: (n_targets, 2).
    positions, headings: (steps + 1, walkers, 2), from the start. Headings are unit vectors.
    percepts, actions: (steps, walkers). A walker that must turn does so whatever its action.
    found: (steps, walkers), whether the step was paid.
    """

    crowd: Crowd
    targets: np.ndarray
    positions: np.ndarray
    headings: np.ndarray
    percepts: np.ndarray
    actions: np.ndarray
    found: np.ndarray

    def plot(self, ax: Any = None, step: int | None = None, trail: int = 5, **look: Any) -> Any:
        """Draw the crowd after `step` steps (default: all), and return the axes.

        Each walker has a line along its last `trail` steps. `ax.legend()` names the marks.
        """
        from matplotlib.collections import LineCollection

        steps = len(self.found)
        step = steps if step is None else checks.count("step", step, 0, steps)
        first = max(0, step - checks.count("trail", trail, 0))
        ends, moves = self.positions[first + 1 : step + 1], self.headings[first + 1 : step + 1]
        segments = np.stack([ends - moves, ends], axis=2).reshape(-1, 2, 2)
        is_tagged = self.found[max(0, step - self.crowd.tag - 1) : step].sum(axis=0) > 0
        ax, places, blue = plotting.axes(ax), self.positions[step], plotting.PATH["color"]
        crosses = {"color": "0.5", "markersize": 3, "markeredgewidth": 0.6}
        ax.plot(*self.targets.T, "+", label="Target", **crosses)
        ax.add_collection(LineCollection(list(segments), color=blue, linewidth=0.5, alpha=0.5))
        dots = {"linestyle": "", "markersize": 3} | plotting.full_names(look)
        untagged = {"marker": "o", "color": blue, "label": "Walker"}
        tagged = {"marker": "D", "color": plotting.FIND["color"], "label": "Tagged walker"}
        ax.plot(*places[~is_tagged].T, **untagged | dots)
        ax.plot(*places[is_tagged].T, **tagged | dots)
        box = 0, self.crowd.size
        ax.set(aspect="equal", xlabel="x", ylabel="y", xlim=box, ylim=box)
        ax.spines[:].set_visible(True)
        return ax

    def __repr__(self) -> str:
        steps, walkers = self.found.shape
        return f"Film({walkers:,} walkers, {steps:,} steps, {self.found.sum():,} finds)"
