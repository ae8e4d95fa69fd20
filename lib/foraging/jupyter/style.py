"""The look that all figures and tables share."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

# Notebooks format their numbers through this module too.
from ..support.estimates import SIGMAS, at_most, over, ratio, with_error, with_errors  # noqa: F401

WIDTH = 7.0  # inches: two journal columns
# One colour-blind-safe colour and one marker for each kind of strategy, in every figure.
LOOKS: dict[str, dict[str, Any]] = {
    "levy": {"color": "#DE8F05", "marker": "^", "label": "Lévy"},
    "biexponential": {"color": "#029E73", "marker": "s", "label": "Bi-exponential"},
    "best_agent": {"color": "#0173B2", "marker": "o", "label": "Best agent"},
    "mean_agent": {"color": "#56B4E9", "marker": "v", "label": "Mean of the agents"},
    "optimum": {"color": "#000000", "marker": "D", "label": "Optimum"},
    "clock": {"color": "#CC79A7", "marker": "P", "label": "Clock"},
    "steering": {"color": "#D55E00", "marker": "h", "label": "Steering"},
}
SETTINGS = {
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "xtick.minor.size": 1.5,
    "ytick.minor.size": 1.5,
    "legend.fontsize": 7.5,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "lines.markersize": 3.5,
    "lines.linewidth": 1.2,
    "figure.constrained_layout.use": True,
    "figure.dpi": 110,
    "pdf.fonttype": 42,
}


def ramp(n: int) -> Sequence[Any]:
    """n colours in order, from dark to light."""
    import matplotlib as mpl

    return list(mpl.colormaps["viridis"](np.linspace(0, 0.92, n)))


def category(k: int) -> dict[str, Any]:
    """The k-th of some colours and markers that colour-blind readers can tell apart (Okabe-Ito)."""
    colours = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#000000", "#D55E00", "#56B4E9"]
    return {"color": colours[k % 7], "marker": "os^Dv<"[k % 6]}


def line(kind: str) -> dict[str, Any]:
    """The look of a kind of strategy as a curve: its colour and label, with dashes for markers."""
    dashes = {"levy": "--", "biexponential": "-."}.get(kind, "-")
    return {"color": LOOKS[kind]["color"], "label": LOOKS[kind]["label"], "linestyle": dashes}


def panels(figure: Any, n: int, columns: int, xlabel: str, ylabel: str, **share: Any) -> list[Any]:
    """n small axes in rows of `columns`, on a figure or subfigure, with one label for each axis."""
    grid = figure.subplots(rows(n, columns), min(n, columns), squeeze=False, **share)
    used = list(grid.flat[:n])
    for spare in grid.flat[n:]:
        spare.remove()
    for ax in used[-columns:]:
        ax.tick_params(labelbottom=True)
    for ax in used:
        ax.xaxis.label.set_visible(False)
        ax.yaxis.label.set_visible(False)
    figure.supxlabel(xlabel, fontsize=9)
    figure.supylabel(ylabel, fontsize=9)
    return used


def rows(n: int, columns: int) -> int:
    """The rows that n panels take."""
    return math.ceil(n / columns)


def heading(figure: Any, text: str) -> None:
    """The title of a group of panels."""
    figure.suptitle(text, x=0.01, ha="left", fontsize=9)


def key(figure: Any, *axes: Any, columns: int = 4) -> None:
    """One legend above the figure, with each label of these axes once."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels()):
            entries.setdefault(label, handle)
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)


def with_named_index(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """A copy whose first columns are the named levels of the index. Row numbers have no name."""
    table = pd.DataFrame(table)
    levels = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(levels) if levels else table.copy()


def verbatim(text: object) -> str:
    """A user's text, such as an animal's name, as Markdown that shows it just as it is."""
    line = " ".join(str(text).split()).replace("\\|", "\\ |")  # which would end a table's cell
    fence = "`" * (1 + max(map(len, re.findall("`+", line)), default=0))
    return f"{fence} {line} {fence}" if "`" in line else f"`{line}`"


def markdown(table: pd.DataFrame) -> str:
    """A table as Markdown. Its index is shown if it has a name."""
    table = with_named_index(table)
    lines = [list(table.columns), ["---"] * table.shape[1], *table.astype(object).to_numpy()]
    cells = [[f"{v:g}" if isinstance(v, float) else str(v) for v in row] for row in lines]
    cells = [[" ".join(cell.splitlines()).replace("|", "\\|") for cell in row] for row in cells]
    return "".join("| " + " | ".join(row) + " |\n" for row in cells)


def use() -> None:
    """Set the style of all figures."""
    import seaborn as sns  # slow to import

    sns.set_theme("paper", "ticks", "colorblind", rc=SETTINGS)
