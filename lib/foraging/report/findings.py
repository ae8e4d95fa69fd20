"""A claim's verdict, and the words for the numbers behind it.

A claim has parts. Each holds (True), fails (False), or has errors too wide to tell (None). The
claim is replicated if all hold, replicated in part if some do, not replicated if all fail, and
otherwise undecided. A difference counts when it exceeds three standard errors. Estimates are
(value, sem) pairs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..support.estimates import SIGMAS, at_least, at_most, with_error

Estimate = tuple[Any, Any]
Part = bool | None
UNDECIDED, NOT_TESTED = "undecided", "not tested"
MARKS = {True: "✓", False: "✗", None: "?"}
RESOLUTION = 0.01  # of a ratio: errors are too wide if they could hide a difference of this size


@dataclass(frozen=True)
class Finding:
    """One claim. `rule` and `ours` have a phrase for each of its `parts`, with "; " between.

    One phrase may also stand for all parts. `brief` is our result in a few plain words.
    """

    claim: str
    paper: str
    ours: str
    rule: str
    notebook: str
    parts: list[Any] | np.ndarray
    brief: str = ""

    @property
    def verdict(self) -> str:
        """One of the four verdicts; not tested if there are no parts."""
        if len(self.parts) == 0:
            return NOT_TESTED
        if all(self.parts):
            return "replicated"
        if any(self.parts):
            return "replicated in part"
        return UNDECIDED if any(part is None for part in self.parts) else "not replicated"


def report(findings: Sequence[Finding], prefix: str = "") -> pd.DataFrame:
    """A row for each finding."""
    return pd.DataFrame(
        {
            "#": f"{prefix}{number}",
            "Claim": finding.claim,
            "Paper": finding.paper,
            "Ours": finding.ours,
            "Ours in brief": finding.brief or finding.ours,
            "Verdict": f"**{finding.verdict}**",
            "Notebook": finding.notebook,
            "Rule": finding.rule,
            "Parts that hold": "".join(map(_mark, finding.parts)),
        }
        for number, finding in enumerate(findings, 1)
    )


def checks(findings: Mapping[int, Finding]) -> pd.DataFrame:
    """A row for each phrase of the rules of these numbered claims."""
    rows = []
    for number, finding in sorted(findings.items()):
        rules, marks = finding.rule.split("; "), list(map(_mark, finding.parts))
        marks = marks if len(rules) > 1 else ["".join(sorted(set(marks)))]
        rows += [(number, *row) for row in zip(rules, finding.ours.split("; "), marks, strict=True)]
    return pd.DataFrame(rows, columns=["#", "Test", "We find", "Holds"])


def _mark(part: Any) -> str:
    return MARKS[None if part is None else bool(part)]


def exceeds(ours: Estimate, level: float) -> Any:
    """Whether the estimate lies significantly above `level`."""
    return ours[0] - level > SIGMAS * ours[1]


def falls_short(ours: Estimate, level: float) -> Any:
    """Whether the estimate lies significantly below `level`."""
    return level - ours[0] > SIGMAS * ours[1]


def agrees(ours: Estimate, value: float, rounding: float = 0.0) -> Any:
    """Whether the estimate is within its errors, and the rounding, of `value`."""
    return abs(ours[0] - value) <= rounding + SIGMAS * ours[1]


def decided(holds: Any, fails: Any) -> list[Part]:
    """A part for each entry: None where it is shown neither to hold nor to fail."""
    both = zip(np.ravel(holds), np.ravel(fails), strict=True)
    return [True if held else False if failed else None for held, failed in both]


def above(ours: Estimate, level: float, resolution: float = RESOLUTION) -> list[Part]:
    """Is each estimate above `level`? It is not, if it falls short of `level + resolution`."""
    return decided(exceeds(ours, level), falls_short(ours, level + resolution))


def not_below(ours: Estimate, level: float, resolution: float = RESOLUTION) -> list[Part]:
    """Does each estimate reach `level`? It does, if it surely misses by less than `resolution`."""
    misses = falls_short(ours, level)
    return decided(exceeds(ours, level - resolution) & ~np.asarray(misses), misses)


def equal(
    ours: Estimate, value: float, rounding: float = 0.0, resolution: float = RESOLUTION
) -> list[Part]:
    """Does each estimate agree with `value`? That is no news if its errors exceed `resolution`."""
    within = np.asarray(agrees(ours, value, rounding))
    return decided(within & (SIGMAS * ours[1] <= resolution), ~within)


def enough(parts: Sequence[Part], needed: int | None = None) -> Part:
    """One part from several: whether `needed` of them hold, or by default all."""
    needed = len(parts) if needed is None else needed
    held, open_ = sum(part is True for part in parts), sum(part is None for part in parts)
    return decided(held >= needed, held + open_ < needed)[0]


def ends(ours: Estimate) -> str:
    """The lowest and the highest of some estimates."""
    values, errors = map(np.ravel, ours)
    extremes = dict.fromkeys([values.argmin(), values.argmax()])
    return " to ".join(with_error(values[i], errors[i]) for i in extremes)


def more_or_less(ratio: Estimate) -> str:
    """A ratio in words, such as "2.0 ± 0.1% less"."""
    difference = with_error(100 * abs(ratio[0] - 1), 100 * ratio[1])
    return f"{difference}% {'more' if ratio[0] >= 1 else 'less'}"


def span(values: Any, digits: int) -> str:
    """A range that holds all of some values."""
    return f"{at_least(np.min(values), digits)} to {at_most(np.max(values), digits)}"
