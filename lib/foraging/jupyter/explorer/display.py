"""What the explorer shows: a score in words, and the picture of a strategy."""

import io

from matplotlib.figure import Figure

from ...evaluation import Efficiency
from ...support.estimates import SIGMAS, ratio, with_error
from ...walker import trajectory
from ...world import World
from ..style import LOOKS
from .laboratory import Strategy

SHOWN_STEPS = 1000


def comparison(score: Efficiency, name: str, benchmark: Efficiency) -> str:
    """A score against the benchmark's, in words."""
    if benchmark.mean == 0:
        return f"Not even {name} finds anything here."
    value, error = ratio(score.mean, score.sem, benchmark.mean, benchmark.sem)
    lead = f"{with_error(100 * abs(value - 1), 100 * error)}% {'above' if value > 1 else 'below'}"
    noise = ": within the noise" if abs(value - 1) <= SIGMAS * error else ""
    return f"That is {lead} {name}{noise}."


def picture(world: World, strategy: Strategy, title: str, seed: int) -> bytes:
    """A PNG of a walk, the policy, Pr(L) and, if there is one, the learning curve."""
    figure = Figure((9, 2.5))
    figure.set_layout_engine("none")  # fixed margins redraw faster
    margins = {"left": 0.05, "bottom": 0.2, "right": 0.98, "top": 0.78, "wspace": 0.5}
    panels = figure.subplots(1, 4 if strategy.curve else 3, gridspec_kw=margins)
    trajectory(world, strategy.policy, SHOWN_STEPS, seed).plot(panels[0])
    panels[0].set_title("Targets •, finds ○", fontsize=9)
    for ax, what, name in zip(panels[1:], ("turn", "lengths"), ("Policy", "Flight lengths")):
        strategy.policy.plot(ax, what).set_title(name, fontsize=9)
        ax.set(ylim=(1e-6, 2), yticks=[1e-6, 1e-4, 1e-2, 1])
        ax.minorticks_off()
    if strategy.curve:
        colour = LOOKS["best_agent"]["color"]
        strategy.curve.plot(panels[3], color=colour).set_title("Learning", fontsize=9)
    figure.suptitle(title, fontsize=10)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()
