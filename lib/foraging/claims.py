"""The paper's claims, each as a rule that turns results into a verdict.

A claim has parts. It is replicated if all hold, not replicated if none does, and otherwise
replicated in part. A difference counts when it exceeds three standard errors, and a ratio that
the paper prints with two decimals is also allowed its rounding. Estimates are (value, sem) pairs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from .style import with_error

SIGMAS, ROUNDING = 3, 0.005
Estimate = tuple[Any, Any]


@dataclass(frozen=True)
class Finding:
    """One row of the report. `parts` says which parts of the `rule` hold."""

    claim: str
    paper: str
    ours: str
    rule: str
    notebook: str
    parts: list[Any] | np.ndarray

    @property
    def verdict(self) -> str:
        """Replicated, replicated in part, or not replicated; not tested if there are no parts."""
        if len(self.parts) == 0:
            return "not tested"
        return (
            "replicated"
            if all(self.parts)
            else "replicated in part"
            if any(self.parts)
            else "not replicated"
        )


def _agrees(ours: Estimate, paper: float) -> bool:
    return abs(ours[0] - paper) <= ROUNDING + SIGMAS * ours[1]


def _exceeds(ours: Estimate, level: float) -> Any:
    return ours[0] - level > SIGMAS * ours[1]


def _ends(ours: Estimate) -> str:
    low, high = np.argmin(ours[0]), np.argmax(ours[0])
    return " to ".join(with_error(ours[0][i], ours[1][i]) for i in (low, high))


def root_mean_square(residuals: np.ndarray) -> Estimate:
    """The root mean square of independent residuals."""
    rms = np.sqrt(np.mean(residuals**2))
    return rms, rms / np.sqrt(2 * residuals.size)


def conversion_test(flights: list[xr.Dataset]) -> tuple[float, float]:
    """The arguments of `inverse`, from `Study.flights`. Bins that expect under 5 are left out."""
    flown, expected = (np.array([f[name] for f in flights]) for name in ("flown", "expected"))
    used = expected >= 5
    chi_squared = np.sum((flown - expected)[used] ** 2 / expected[used])
    worst = max(float(f.round_trip_error) for f in flights)
    return worst, stats.chi2.sf(chi_squared, used.sum() - len(flights))


def highest_counters(runs: list[xr.Dataset]) -> tuple[np.ndarray, np.ndarray]:
    """The arguments of `exploration`, from `Study.explorations`."""
    reached = np.array([(run.counter * (run.visits > 0)).max("counter") for run in runs])
    return reached[:, -1], reached.max(axis=1)


def inverse(round_trip_error: float, p_value: float) -> Finding:
    """From the largest relative error of Eq. 3 then Eq. 5, and a chi-squared test of flights."""
    return Finding(
        "Policy and Pr(L) are inverse to each other, and flights follow Pr(L)",
        "exact",
        f"round trip to {round_trip_error:.0e}; χ² test p = {p_value:.2f}",
        "The round trip is good to 1e-9; simulated flights pass a χ² test at p > 0.001.",
        "01",
        [round_trip_error < 1e-9, p_value > 0.001],
    )


def levy_benchmark(
    beta: Estimate, paper_over_best: Estimate, at_06: Estimate, at_1: Estimate
) -> Finding:
    """From our best beta, the score of 0.64 over that of ours, and two Lévy/bi-exponential "
    "ratios."""
    return Finding(
        "Best β at cutoff 0.6; Lévy/bi-exponential at cutoffs 0.6 and 1",
        "0.64; 0.85; 0.88",
        "; ".join(with_error(*x) for x in (beta, at_06, at_1)),
        "β = 0.64 does not score below our best Lévy walk; each of the two ratios agrees.",
        "02",
        [
            not _exceeds((-paper_over_best[0], paper_over_best[1]), -1),
            _agrees(at_06, 0.85),
            _agrees(at_1, 0.88),
        ],
    )


def small_cutoff_lead(lead: Estimate) -> Finding:
    """From the best agent over the best bi-exponential walk at cutoff 0.6."""
    return Finding(
        "Best agent/bi-exponential at cutoff 0.6",
        "1.02",
        with_error(*lead),
        "The ratio agrees with 1.02.",
        "04",
        [_agrees(lead, 1.02)],
    )


def better_benchmark(biexponential_over_levy: Estimate) -> Finding:
    """From a ratio for each cutoff."""
    wins = _exceeds(biexponential_over_levy, 1)
    return Finding(
        "The bi-exponential is the better benchmark",
        "at every cutoff",
        f"at {wins.sum()} of {len(wins)}; ratio {_ends(biexponential_over_levy)}",
        "The ratio to the best Lévy walk exceeds 1. Each cutoff is a part.",
        "02",
        wins,
    )


def agents_win(best: Estimate, mean: Estimate) -> Finding:
    """From the best agent's and the agents' mean ratio to the best benchmark, for each cutoff."""
    wins, mean_wins = _exceeds(best, 1), _exceeds(mean, 1)
    n = len(wins)
    return Finding(
        "Agents beat the best benchmark",
        "best agent at all cutoffs but one; mean at most",
        f"best at {wins.sum()} of {n}, ratio {_ends(best)}; mean at {mean_wins.sum()}",
        "The best agent's ratio exceeds 1 at all cutoffs or all but one; the mean's at over half.",
        "03",
        [wins.sum() >= max(1, n - 1), mean_wins.sum() > n / 2],
    )


def peak_at_cutoff(cutoffs: np.ndarray, turn: np.ndarray) -> Finding:
    """From turn probabilities (cutoff, agent, counter) at three or more whole cutoffs."""
    on_cutoff = turn.mean(axis=1)[:, :30].argmax(axis=1) + 1 == cutoffs
    heights = turn[np.arange(len(cutoffs)), :, cutoffs - 1]
    fit = stats.linregress(np.repeat(cutoffs, heights.shape[1]), heights.ravel())
    return Finding(
        "The turn probability peaks at n = cutoff, more so at small cutoffs",
        "at cutoffs 1 to 10",
        f"at {on_cutoff.sum()} of {len(cutoffs)}; "
        f"slope {with_error(fit.slope, fit.stderr)} per unit of cutoff",
        "Among n ≤ 30 the agents' mean is highest at the cutoff, for every cutoff; its height "
        "falls with the cutoff.",
        "04",
        [on_cutoff.all(), _exceeds((-fit.slope, fit.stderr), 0)],
    )


def long_steps(turn: np.ndarray) -> Finding:
    """From turn probabilities (cutoff, agent, counter) up to n = 2,000."""
    reach = np.cumprod(1 - turn, axis=-1)
    mass = np.median(turn[..., 1:] * reach[..., :-1], axis=1)

    def level(low: int, high: int) -> np.ndarray:
        return mass[:, low - 2 : high - 1].mean(axis=1)

    far = turn[..., 999:].mean(axis=-1)
    flat = level(61, 100) / level(21, 60)
    rise = np.max([level(n, n + 49) for n in range(101, 1000, 50)], axis=0) / level(21, 100)
    decay = np.log(level(1001, 1100) / level(1901, 2000)) / 900

    def summary(values: np.ndarray) -> str:
        mean, error = values.mean(), stats.sem(values)
        return with_error(mean, error) if error > 1e-5 else f"{mean:.5f} (error below 1e-5)"

    return Finding(
        "The policy stays at 0.01 for n ≫ 100; Pr(L) has a plateau, a rise and an exponential tail",
        "0.01; shape of Fig. 5b",
        f"{summary(far.ravel())}; plateau ratio {summary(flat)}; rise × {summary(rise)}; "
        f"decay rate {summary(decay)}",
        "At every cutoff: the mean policy over n = 1,000 to 2,000 is within 10% of 0.01; the "
        "median "
        "Pr(L) over 61 to 100 is within a factor 2 of that over 21 to 60; it later reaches twice "
        "that "
        "plateau; its decay rate from 1,000 to 2,000 is within 10% of 0.01.",
        "04, 05",
        [
            np.all(abs(far.mean(axis=1) - 0.01) < 0.001),
            np.all(abs(np.log2(flat)) < 1),
            np.all(rise > 2),
            np.all(abs(decay - 0.01) < 0.001),
        ],
    )


def imitation(residuals: np.ndarray, bends: np.ndarray, shifts: np.ndarray) -> Finding:
    """From residuals in sampling errors, and two measures for each L_max, in rising order.

    bends: the pupil's turn probability just below L_max over the untruncated expert's.
    shifts: its mean relative distance from the untruncated expert over n ≤ 20.
    """
    rms, error = root_mean_square(residuals)
    return Finding(
        "Imitation converges to the expert, and truncation bends the policy",
        "Figs. 7 and 8c",
        f"residuals {with_error(rms, error)} sampling errors; turns at least "
        f"{bends.min():.0f} times as often near L_max",
        "The residuals' root mean square is below 1.2 sampling errors; just below each L_max the "
        "pupil turns "
        "at least twice as often as the full expert; its shift at n ≤ 20 falls as L_max grows.",
        "06, 07",
        [rms < 1.2, np.all(bends > 2), np.all(np.diff(shifts) < 0)],
    )


def exploration(last_episode: np.ndarray, ever: np.ndarray) -> Finding:
    """From the highest counter that each agent reached, in its last episode and in any."""
    return Finding(
        "From π₀ = 0.5, long steps are not reached",
        "none beyond about 40",
        f"longest {last_episode.min()} to {last_episode.max()} in the last episode, "
        f"{ever.min()} to {ever.max()} in any "
        f"({len(ever)} agents)",
        "No agent passes 50 in its last episode; none passes 50 in any episode.",
        "07",
        [last_episode.max() <= 50, ever.max() <= 50],
    )


def turning_back(turn: np.ndarray, in_reach: np.ndarray) -> Finding:
    """From p_turn / p_straight and p_in_reach / p_straight, for each cutoff and detection rule."""
    return Finding(
        "p↻ exceeds p↑",
        "at cutoffs 1 to 10",
        f"p↻/p↑ is {turn.min():.3f} to {turn.max():.3f}; "
        f"in reach/p↑ is {in_reach.min():.3f} to {in_reach.max():.3f} (quadrature)",
        "p↻, as the paper defines it, exceeds p↑. Each cutoff under each detection rule is a part.",
        "08",
        turn.ravel() > 1,
    )
