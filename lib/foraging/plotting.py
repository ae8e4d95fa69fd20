"""What the `plot` methods share. matplotlib is imported only when something is drawn."""

from typing import Any

import numpy as np

from .support import checks

PATH: dict[str, Any] = {"color": "#0173B2", "linewidth": 0.6, "label": "Path"}
FIND: dict[str, Any] = {"color": "#D55E00", "label": "Find", "linestyle": ""}
FIND |= {"marker": "o", "markersize": 5, "fillstyle": "none"}
MOST_STEMS = 10  # neighbouring values; more make a curve
FAINTEST = 1e-9  # the lowest probability that a plot makes room for


def axes(ax: Any, **subplot: Any) -> Any:
    """`ax`, or the axes of a new figure."""
    import matplotlib.pyplot as plt

    return plt.subplots(**subplot)[1] if ax is None else ax


def full_names(look: dict[str, Any]) -> dict[str, Any]:
    """The user's options of a line with `linewidth` for `lw` and so on, to go over our own."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return normalize_kwargs(look, Line2D)


def policy(policy: Any, ax: Any, what: str, longest: int, look: dict[str, Any]) -> Any:
    """`Policy.plot`."""
    curves = {
        "turn": (policy.turn_probability, "Counter n", "Turn probability π(n)"),
        "lengths": (policy.step_length_probability, "Length L", "Pr(L)"),
        "survival": (policy.survival, "Length L", "Pr(length ≥ L)"),
    }
    curve, xlabel, ylabel = curves[checks.choice("what", what, curves)]
    n = np.arange(1, checks.count("longest", longest, 1, checks.MAX_STEPS) + 1)
    values = np.where(policy.survival(n) > 0, curve(n), 0)
    ax, look = axes(ax), full_names(look)
    if what == "survival":  # drawn as steps, so that it ends in a drop and not in the air
        ax.loglog(n, values, **{"drawstyle": "steps-pre"} | look)
    else:
        probabilities(ax, n, values, **look)
    ax.set(xlabel=xlabel, ylabel=ylabel, xlim=(0.7, 1.2 * n[-1]))
    if ax.get_autoscaley_on():
        lowest = max(FAINTEST, min(0.01, ax.dataLim.minposy / 3))
        ax.set_ylim(lowest, 2, auto=True)
    return ax


def learning_curve(curve: Any, ax: Any, look: dict[str, Any]) -> Any:
    """`LearningCurve.plot`."""
    ax = axes(ax)
    look = {"marker": "o", "markersize": 2.5} | full_names(look)
    (line,) = ax.plot(curve.episodes, curve.mean, **look)
    band = curve.mean - curve.spread, curve.mean + curve.spread
    ax.fill_between(curve.episodes, *band, color=line.get_color(), alpha=0.25, linewidth=0)
    last = max(10, curve.episodes[-1])
    digits = len(str(int(last)))
    linear = max(1, 10 ** (digits - 3))  # the axis is linear from 0 to here
    ax.set_xscale("symlog", linthresh=linear, linscale=0.6)
    ax.set(xlim=(-0.15 * linear, 1.25 * last), xlabel="Episodes", ylabel="Efficiency")
    return ax


def probabilities(ax: Any, x: np.ndarray, values: np.ndarray, **look: Any) -> None:
    """A curve on logarithmic axes. Zeros leave gaps, and a few values between gaps get stems."""
    from matplotlib.collections import LineCollection

    look = full_names(look)
    shown = values > 0
    stretch = np.cumsum(values <= 0)  # values between the same two gaps get the same number
    stretch_lengths = np.bincount(stretch, shown)[stretch]
    is_curve = shown & ((stretch_lengths > MOST_STEMS) | shown.all())
    on_stems = shown & ~is_curve
    dots = {"marker": "o", "linestyle": ""}
    if is_curve.any():
        (line,) = ax.loglog(x, np.where(is_curve, values, np.nan), **look)
        ax.plot(x[on_stems], values[on_stems], color=line.get_color(), **dots)
    else:
        solid = {name: value for name, value in look.items() if name != "linestyle"}
        (line,) = ax.loglog(x[on_stems], values[on_stems], **dots | solid)
    stems = [[(at, 1e-30), (at, top)] for at, top in zip(x[on_stems], values[on_stems])]
    ax.add_collection(LineCollection(stems, color=line.get_color(), linewidth=0.8), autolim=False)


def walk(
    ax: Any,
    segments: np.ndarray,
    found: np.ndarray,
    targets: np.ndarray,
    size: float | None,
    **look: Any,
) -> None:
    """A path, its targets and its finds, each labelled for a legend; in a box if it has a size.

    Options of markers, such as `ms`, go to the finds, and the others to the path.
    """
    from matplotlib.collections import LineCollection

    look = full_names(look)
    of_markers = {name: look.pop(name) for name in list(look) if name.startswith("marker")}
    ax.add_collection(LineCollection(segments, **PATH | look))  # type: ignore[arg-type]
    if len(targets):
        ax.plot(*targets.T, ".", color="0.3", markersize=3, label="Target")
    ax.plot(*segments[found, 1].T, **FIND | of_markers)
    ax.set(aspect="equal", xlabel="x", ylabel="y")
    if size:
        ax.set(xlim=(0, size), ylim=(0, size))
        ax.spines[:].set_visible(True)
