"""A claim's verdict, and the words for the numbers behind it.

A claim has parts. It is replicated if all hold, not replicated if none does, and otherwise
replicated in part. A difference counts when it exceeds three standard errors. Estimates are
(value, sem) pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..studies.estimates import SIGMAS, at_least, at_most, with_error

Estimate = tuple[Any, Any]


@dataclass(frozen=True)
class Finding:
    """One row of the report. `parts` says which parts of the `rule` hold.

    noise: whether the paper's value lies within the noise of the authors' way of scoring.
    """

    claim: str
    paper: str
    ours: str
    rule: str
    notebook: str
    parts: list[Any] | np.ndarray
    noise: str = ""

    @property
    def verdict(self) -> str:
        """Replicated, replicated in part, or not replicated; not tested if there are no parts."""
        if len(self.parts) == 0:
            return "not tested"
        if all(self.parts):
            return "replicated"
        return "replicated in part" if any(self.parts) else "not replicated"


def report(findings: Sequence[Finding], prefix: str = "") -> pd.DataFrame:
    """A row for each finding."""
    return pd.DataFrame(
        {
            "#": f"{prefix}{number}",
            "Claim": finding.claim,
            "Paper": finding.paper,
            "Ours": finding.ours,
            "Verdict": f"**{finding.verdict}**",
            "Within the authors' noise?": finding.noise,
            "Notebook": finding.notebook,
            "Rule": finding.rule,
            "Parts that hold": "".join("✓" if part else "✗" for part in finding.parts),
        }
        for number, finding in enumerate(findings, 1)
    )


def exceeds(ours: Estimate, level: float) -> Any:
    """Whether the estimate lies significantly above `level`."""
    return ours[0] - level > SIGMAS * ours[1]


def falls_short(ours: Estimate, level: float) -> Any:
    """Whether the estimate lies significantly below `level`."""
    return level - ours[0] > SIGMAS * ours[1]


def agrees(ours: Estimate, value: float, rounding: float = 0.0) -> Any:
    """Whether the estimate is within its errors, and the rounding, of `value`."""
    return abs(ours[0] - value) <= rounding + SIGMAS * ours[1]


def ends(ours: Estimate) -> str:
    """The lowest and the highest of some estimates."""
    values, errors = map(np.ravel, ours)
    extremes = dict.fromkeys([values.argmin(), values.argmax()])
    return " to ".join(with_error(values[i], errors[i]) for i in extremes)


def span(values: Any, digits: int) -> str:
    """A range that holds all of some values."""
    return f"{at_least(np.min(values), digits)} to {at_most(np.max(values), digits)}"
