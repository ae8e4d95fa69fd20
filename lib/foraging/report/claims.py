"""The paper's claims, each as a rule that turns results into a `Finding`."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ..support.estimates import SIGMAS, at_least, at_most, with_error
from .findings import (
    Estimate,
    Finding,
    above,
    decided,
    ends,
    enough,
    equal,
    exceeds,
    falls_short,
    not_below,
    span,
)

ROUNDING = 0.005  # of a ratio that the paper prints with two decimals
EXACT = 1e-9  # smaller errors are those of floating point, and differ between processors
IDENTITY = 0.05  # the resolution for the mean reward, whose step-by-step walks are few
INITIAL = 0.01  # the paper's turn probability before training
LONGEST = 40  # the longest step of the paper's agent that starts from 0.5
SIMILAR = 0.98  # the least ratio of efficiencies that we call similar
PLATEAU = [(11, 20), (21, 40), (41, 70), (71, 100)]  # L = 10 is itself the peak at cutoff 10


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
    return worst, chdtrc(used.sum() - len(flights), chi_squared)


def highest_counters(runs: list[xr.Dataset]) -> tuple[np.ndarray, np.ndarray]:
    """Each agent's highest counter in its last episode and in any, from `Study.explorations`."""
    reached = np.array([(run.counter * (run.visits > 0)).max("counter") for run in runs])
    return reached[:, -1], reached.max(axis=1)


def single_episodes(run: xr.Dataset) -> xr.Dataset:
    """The entries of a result of `Study.explorations` that cover one episode each."""
    episodes_covered = np.diff(run.episode)  # by each entry but the first
    return run.isel(episode=1 + np.flatnonzero(episodes_covered == 1))


def long_flights(runs: Sequence[xr.Dataset]) -> tuple[int, int]:
    """How many flights in these results were longer than the paper's 40 steps, and of how many."""
    longer = sum(run.visits.where(run.counter == LONGEST + 1).sum() for run in runs)
    return int(longer), int(sum(run.visits.sel(counter=1).sum() for run in runs))


def inverse(round_trip_error: float, p_value: float) -> Finding:
    """From the largest relative error of Eq. 3 then Eq. 5, and a chi-squared test of flights."""
    exact = round_trip_error < EXACT
    round_trip = "within one part in 10⁹" if exact else f"off by {round_trip_error:.1e}"
    return Finding(
        "A rule for when to turn and a distribution of flight lengths are the same thing",
        "an exact equivalence",
        f"round trip {round_trip}; χ² test p = {p_value:.3f}",
        "The round trip is good to one part in 10⁹; simulated flights pass a χ² test at p > 0.001.",
        "01",
        [exact, p_value > 0.001],
        brief=f"converting there and back is {'exact to 9 digits' if exact else round_trip}",
    )


def levy_benchmark(
    beta: Estimate, paper_over_best: Estimate, at_06: Estimate, at_1: Estimate, noise: str = ""
) -> Finding:
    """From our best beta, the score of 0.64 over that of ours, and two ratios of the families."""
    exponent, share, first, second = (with_error(*x) for x in (beta, paper_over_best, at_06, at_1))
    return Finding(
        "The best Lévy walk's exponent at cutoff 0.6, and its efficiency over the bi-exponential "
        "walk's at cutoffs 0.6 and 1",
        "exponent 0.64; 0.85 and 0.88 times as efficient",
        f"exponent {exponent}, and 0.64 scores {share} of our best; ratios {first} and {second}",
        "β = 0.64, from a grid with steps of about 0.05, does not score below our best Lévy walk; "
        "each of the two ratios agrees.",
        "02",
        [
            *not_below(paper_over_best, 1),
            *equal(at_06, 0.85, ROUNDING),
            *equal(at_1, 0.88, ROUNDING),
        ],
        noise,
        brief=f"exponent {exponent}; {first} and {second} times as efficient",
    )


def small_cutoff_lead(lead: Estimate, noise: str = "") -> Finding:
    """From the best agent over the best bi-exponential walk at cutoff 0.6."""
    return Finding(
        "At cutoff 0.6 the best agent beats the bi-exponential walk",
        "1.02 times as efficient",
        with_error(*lead),
        "The ratio agrees with 1.02.",
        "04",
        equal(lead, 1.02, ROUNDING),
        noise,
    )


def better_benchmark(biexponential_over_levy: Estimate) -> Finding:
    """From a ratio for each cutoff."""
    wins = exceeds(biexponential_over_levy, 1)
    return Finding(
        "The bi-exponential walk beats the Lévy walk",
        "at every cutoff",
        f"at {wins.sum()} of {len(wins)}; ratio {ends(biexponential_over_levy)}",
        "The ratio to the best Lévy walk exceeds 1. Each cutoff is a part.",
        "02",
        above(biexponential_over_levy, 1),
        brief=f"at {wins.sum()} of {len(wins)} cutoffs",
    )


def agents_win(best: Estimate, mean: Estimate) -> Finding:
    """From the best agent's and the agents' mean ratio to the best benchmark, for each cutoff."""
    n = len(best[0])
    wins = exceeds(best, 1)
    level = ~falls_short(mean, 1)
    return Finding(
        "Agents beat both of those walks",
        "the best agent does at all cutoffs but one",
        f"best at {wins.sum()} of {n}, ratio {ends(best)}; the mean reaches it at {level.sum()} "
        f"and beats it at {exceeds(mean, 1).sum()}, ratio {ends(mean)}",
        "The best agent's ratio exceeds 1 at all cutoffs or all but one; the mean's is not below 1 "
        "at over half.",
        "03",
        [enough(above(best, 1), max(1, n - 1)), enough(not_below(mean, 1), n // 2 + 1)],
        brief=f"the best one does at {wins.sum()} of {n} cutoffs, by up to {_largest_lead(best)}%",
    )


def _largest_lead(ratios: Estimate) -> str:
    top = np.argmax(ratios[0])
    return with_error(100 * (ratios[0][top] - 1), 100 * ratios[1][top])


def peak_at_cutoff(cutoffs: np.ndarray, turn: np.ndarray) -> Finding:
    """From turn probabilities (cutoff, agent, counter) at whole cutoffs."""
    claim = "Agents learn to turn after flying as far as the cutoff, more so at small cutoffs"
    if len(set(cutoffs)) < 2 or turn.shape[1] < 2:
        return Finding(claim, "at cutoffs 1 to 10", "", "Needs 2 cutoffs and 2 agents.", "04", [])
    highest_counter = turn.mean(axis=1)[:, :30].argmax(axis=1) + 1
    on_cutoff = highest_counter == cutoffs
    heights = turn[np.arange(len(cutoffs)), :, cutoffs - 1]  # (cutoff, agent), at n = cutoff
    agents = heights.shape[1]
    height = heights.mean(axis=1), heights.std(axis=1, ddof=1) / np.sqrt(agents)
    raised = exceeds(height, INITIAL)
    is_raised = above(height, INITIAL, resolution=INITIAL)
    weakest = np.argmin(height[0] - SIGMAS * height[1])
    line, covariance = np.polyfit(np.repeat(cutoffs, agents), heights.ravel(), 1, cov=True)
    slope = line[0], np.sqrt(covariance[0, 0])
    return Finding(
        claim,
        "at cutoffs 1 to 10",
        f"highest there at {on_cutoff.sum()} of {len(cutoffs)}; significant at {raised.sum()}, "
        f"least so at cutoff {cutoffs[weakest]} with "
        f"{with_error(height[0][weakest], height[1][weakest])}; "
        f"slope {with_error(*slope)} per unit of cutoff",
        "Among n ≤ 30 the agents' mean is highest at the cutoff, for every cutoff; its height "
        "falls with the cutoff; it exceeds the initial 0.01 at every cutoff, by the standard error "
        "between agents.",
        "04",
        [on_cutoff.all(), *decided(falls_short(slope, 0), exceeds(slope, 0)), enough(is_raised)],
        brief=f"clearly so at {(on_cutoff & raised).sum()} of {len(cutoffs)} cutoffs",
    )


def long_steps(turn: np.ndarray) -> Finding:
    """From turn probabilities (cutoff, agent, counter) up to n = 2,000."""
    passed = np.cumprod(1 - turn, axis=-1)
    mass = np.median(turn[..., 1:] * passed[..., :-1], axis=1)  # (cutoff, L from 2)

    def level(low: int, high: int) -> np.ndarray:
        """The mean Pr(L) over these lengths, for each cutoff."""
        return mass[:, low - 2 : high - 1].mean(axis=1)

    far = turn[..., 999:].mean(axis=(1, 2))
    stretches = np.array([level(*stretch) for stretch in PLATEAU])
    unevenness = stretches.max(axis=0) / stretches.min(axis=0)
    later_top = np.max([level(n, n + 49) for n in range(101, 1000, 50)], axis=0)
    rise = later_top / level(11, 100)
    decay = np.log(level(1001, 1100) / level(1901, 2000)) / 900
    flat = unevenness < 2
    return Finding(
        "Learned flights of 10 to 100 steps are about equally likely, and very long ones keep the "
        "untrained chance to turn",
        "about equally likely; a chance to turn of 0.01 per step",
        f"over the cutoffs: policy {span(far, 4)}; plateau uneven by a factor "
        f"{span(unevenness, 1)} (below 2 at {flat.sum()} of {len(flat)}); rise × {span(rise, 1)}; "
        f"decay rate {span(decay, 4)}",
        "At every cutoff: the mean policy over n = 1,000 to 2,000 is within 10% of 0.01; the means "
        "of the median Pr(L) over 11–20, 21–40, 41–70 and 71–100 lie within a factor 2; it later "
        "reaches twice that plateau; its decay rate from 1,000 to 2,000 is within 10% of 0.01.",
        "04, 05",
        [
            np.all(abs(far / INITIAL - 1) < 0.1),
            flat.all(),
            np.all(rise > 2),
            np.all(abs(decay / INITIAL - 1) < 0.1),
        ],
        brief=f"unequal by a factor {span(unevenness, 1)}; a chance to turn of {span(far, 4)}",
    )


def imitation(
    residuals: np.ndarray, bends: np.ndarray, shifts: np.ndarray, beyond: np.ndarray
) -> Finding:
    """From residuals in sampling errors, and three measures for each L_max, in rising order.

    bends: the pupil's turn probability just below L_max over the untruncated expert's.
    shifts: its mean relative distance from the untruncated expert over n ≤ 20.
    beyond: its turn probabilities from L_max on, in any shape.
    """
    rms, error = root_mean_square(residuals)
    ours = (
        f"residuals {with_error(rms, error)} sampling errors; turns at least "
        f"{at_least(bends.min(), 0)} times as often just below L_max; "
        f"relative shifts {', '.join(f'{shift:.3g}' for shift in shifts)}; "
        f"{span(beyond, 3)} from L_max on"
    )
    rule = (
        "The residuals' root mean square is below 1.2 sampling errors; just below each L_max the "
        "pupil turns at least twice as often as the full expert; its shift at n ≤ 20 falls as "
        "L_max grows; from L_max on it is back within 0.001 of its initial 0.5."
    )
    is_back = np.all(abs(beyond - 0.5) < 0.001)
    parts = [rms < 1.2, np.all(bends > 2), np.all(np.diff(shifts) < 0), is_back]
    claim = "An agent can copy either walk from examples, but not flights that it is never shown"
    brief = f"the copies are off by {with_error(rms, error)} times their sampling error"
    return Finding(claim, "the copies match", ours, rule, "06, 07", parts, brief=brief)


def exploration(last_episode: np.ndarray, ever: np.ndarray, beyond: tuple[int, int]) -> Finding:
    """From the highest counter that each agent reached, in single episodes and in all training.

    beyond: the flights in all training that passed 40 steps, and all flights.
    """
    within, share = last_episode <= LONGEST, at_most(100 * beyond[0] / beyond[1], 4)
    ours = (
        f"none for {within.sum()} of {len(within)} agents (longest "
        f"{', '.join(map(str, last_episode))}); in all training the longest is {ever.max()}, "
        f"and {beyond[0]:,} of {beyond[1]:,} flights pass 40 (at most {share}%)"
    )
    return Finding(
        "An agent that starts out turning half the time never gets to long flights",
        "none over 40 steps, for one agent",
        ours,
        "The paper's one agent is a typical one: at least half of ours make no step beyond 40 in "
        "the single episodes that we show, which include the last. We chose the half after seeing "
        "the data.",
        "07",
        [within.mean() >= 0.5],
        brief=f"none over 40 steps for {within.sum()} of {len(within)} agents, "
        f"and none over {last_episode.max()} for any, in the episodes that we show",
    )


def turning_back(turn: np.ndarray, in_reach: np.ndarray) -> Finding:
    """From p_turn / p_straight and p_in_reach / p_straight, for each cutoff and detection rule."""
    return Finding(
        "A miss and then a turn is likelier to find the last target again than a straight hit",
        "likelier, at cutoffs 1 to 10",
        f"p↻/p↑ is {span(turn, 3)}; in reach/p↑ is {span(in_reach, 3)} (quadrature)",
        "p↻, as the paper defines it, exceeds p↑. Each cutoff under each detection rule is a part.",
        "08",
        turn.ravel() > 1,
        brief=f"{span(turn, 2)} times as likely; a miss that ends in reach, where some turn would "
        f"hit, is {span(in_reach, 2)} times as likely",
    )


def theorem(reward_over_efficiency: Estimate, best: Estimate, mean: Estimate) -> Finding:
    """From the mean reward over the efficiency, and the agents over the optimum at each cutoff."""
    reached = ~falls_short(best, 1)
    return Finding(
        "The agent's mean reward is its efficiency, so learning leads to the best strategy",
        "proved as a theorem",
        f"reward/efficiency {with_error(*reward_over_efficiency)}; best agent/optimum "
        f"{ends(best)}, level at {reached.sum()} of {len(reached)}; mean/optimum {ends(mean)}",
        "The mean reward of a walker that decides at every step agrees with the engine's "
        "efficiency; after the paper's training the best agent is not below our optimum at any "
        "cutoff.",
        "09, 10",
        [*equal(reward_over_efficiency, 1, resolution=IDENTITY), enough(not_below(best, 1))],
        brief=f"reward over efficiency is {with_error(*reward_over_efficiency)}; the best agents "
        f"end at {ends(best)} of the optimum",
    )


def destructive_limit(far: Estimate, destructive: Estimate) -> Finding:
    """From the efficiencies of some policies at a very large cutoff, and in destructive search."""
    differences = far[0] - destructive[0], np.hypot(far[1], destructive[1])
    ratios = far[0] / destructive[0], differences[1] / destructive[0]
    same_order = np.array_equal(np.argsort(far[0]), np.argsort(destructive[0]))
    ranking = "rank alike" if same_order else "rank differently"
    are_equal = equal(ratios, 1)
    return Finding(
        "A very large cutoff is the same as targets that are eaten",
        "the same, in an endless plane",
        f"{len(are_equal)} policies {ranking}; "
        f"efficiency ratios {ends(ratios)}, equal for {are_equal.count(True)}",
        "The policies rank in the same order in both worlds; each has the same efficiency in both.",
        "09, 11",
        [same_order, enough(are_equal)],
        brief=f"strategies {ranking}, and their efficiencies are {ends(ratios)} times as high",
    )


def other_rules(over_papers_rule: Estimate, over_benchmark: Estimate) -> Finding:
    """From the policy gradient's mean efficiency over those of two others, at each cutoff."""
    similar = decided(exceeds(over_papers_rule, SIMILAR), falls_short(over_papers_rule, SIMILAR))
    wins = above(over_benchmark, 1)
    count = f"{wins.count(True)} of {len(wins)} cutoffs"
    return Finding(
        "Policy gradient gives results similar to those of the paper's learning rule",
        "expected, and not tried",
        f"policy gradient/paper's rule {ends(over_papers_rule)}; policy gradient/best benchmark "
        f"{ends(over_benchmark)}, ahead at {count}",
        f"With the same percepts, tuning and training, its agents' mean exceeds {SIMILAR} of that "
        "of the paper's rule at every cutoff; it beats the best benchmark at all cutoffs or all "
        "but one, as in claim 5. We chose this rule after a pilot run at cutoff 3.",
        "17",
        [enough(similar), enough(wins, max(1, len(wins) - 1))],
        brief=f"{ends(over_papers_rule)} times as efficient; it beats both walks at {count}",
    )
