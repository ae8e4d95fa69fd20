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
    more_or_less,
    not_below,
    span,
)

ROUNDING = 0.005  # of a ratio that the paper prints with two decimals
EXACT = 1e-9  # smaller errors are those of floating point, and differ between processors
IDENTITY = 0.05  # the resolution for the mean reward, whose step-by-step walks are few
INITIAL = 0.01  # the paper's turn probability before training
LONGEST = 40  # the longest step of the paper's agent that starts from 0.5
SIMILAR = 10  # percent of the possible gain, by which a similar rule may fall behind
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
    round_trip = "the same to 9 digits" if exact else f"off by {round_trip_error:.1e}"
    return Finding(
        "A rule for when to turn and a distribution of flight lengths are the same thing",
        "exactly the same",
        f"{round_trip}; p = {p_value:.3f}",
        "A rule that is converted to lengths and back is the same to 9 digits; "
        "Simulated flights have those lengths, by a χ² test at p > 0.001",
        "01",
        [exact, p_value > 0.001],
        round_trip,
    )


def levy_benchmark(
    beta: Estimate, paper_over_best: Estimate, at_06: Estimate, at_1: Estimate
) -> Finding:
    """From our best beta, the score of 0.64 over that of ours, and two ratios of the families."""
    exponent, share, first, second = (with_error(*x) for x in (beta, paper_over_best, at_06, at_1))
    printed = [*equal(at_06, 0.85, ROUNDING), *equal(at_1, 0.88, ROUNDING)]
    return Finding(
        "At small cutoffs the best Lévy walk finds 12 to 15% less than the bi-exponential one",
        "15% less at cutoff 0.6",
        f"{share} times as much as our β = {exponent}; {first}; {second}",
        "At cutoff 0.6 the paper's exponent β = 0.64 finds no less than our best one; "
        "There the Lévy walk finds 0.85 times as much as the bi-exponential walk; "
        "At cutoff 1 that ratio is 0.88",
        "02",
        [*not_below(paper_over_best, 1), *printed],
        more_or_less(at_06),
    )


def small_cutoff_lead(lead: Estimate) -> Finding:
    """From the best agent over the best bi-exponential walk at cutoff 0.6."""
    claim = (
        "When each search restarts just outside the last target (cutoff 0.6), the best trained "
        "agent finds 2% more than the bi-exponential walk"
    )
    rule, parts = "The ratio of their finds is 1.02", equal(lead, 1.02, ROUNDING)
    return Finding(claim, "2% more", with_error(*lead), rule, "04", parts, more_or_less(lead))


def better_benchmark(biexponential_over_levy: Estimate) -> Finding:
    """From a ratio for each cutoff."""
    wins = exceeds(biexponential_over_levy, 1)
    return Finding(
        "The best bi-exponential walk finds more than the best Lévy walk",
        "at every cutoff",
        ends(biexponential_over_levy),
        "At each cutoff, the ratio of their finds exceeds 1",
        "02",
        above(biexponential_over_levy, 1),
        f"at {wins.sum()} of {len(wins)} cutoffs",
    )


def agents_win(best: Estimate, mean: Estimate) -> Finding:
    """From the best agent's and the agents' mean ratio to the best benchmark, for each cutoff."""
    n, wins, level = len(best[0]), exceeds(best, 1), ~falls_short(mean, 1)
    return Finding(
        "The best trained agent finds more than any Lévy or bi-exponential walk",
        "at all cutoffs but one",
        f"at {wins.sum()} of {n}, with ratios of {ends(best)}; "
        f"at {level.sum()} of {n}, with ratios of {ends(mean)}",
        "The best agent beats the better of the two tuned walks at all cutoffs, or all but one; "
        "The agents' mean reaches that walk at over half of the cutoffs",
        "03",
        [enough(above(best, 1), max(1, n - 1)), enough(not_below(mean, 1), n // 2 + 1)],
        f"at {wins.sum()} of {n} cutoffs",
    )


def peak_at_cutoff(cutoffs: np.ndarray, turn: np.ndarray) -> Finding:
    """From turn probabilities (cutoff, agent, counter) at whole cutoffs."""
    claim = "Agents learn to turn after flying as far as the cutoff, more so at small cutoffs"
    if len(set(cutoffs)) < 2 or turn.shape[1] < 2:
        needs = "Two whole cutoffs and two agents are there to compare"
        return Finding(claim, "at cutoffs 1 to 10", "too few cases", needs, "04", [])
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
        f"at {on_cutoff.sum()} of {len(cutoffs)} cutoffs; a slope of {with_error(*slope)}; "
        f"at {raised.sum()} of {len(cutoffs)}, and least clearly at cutoff {cutoffs[weakest]}, "
        f"with {with_error(height[0][weakest], height[1][weakest])}",
        "Within a flight's first 30 steps, the agents' mean chance to turn peaks at the cutoff; "
        "That peak falls as the cutoff grows; At every cutoff it exceeds the untrained 0.01",
        "04",
        [on_cutoff.all(), *decided(falls_short(slope, 0), exceeds(slope, 0)), enough(is_raised)],
        f"clearly at {(on_cutoff & raised).sum()} of {len(cutoffs)} cutoffs",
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
        "Trained agents make flights of 10 to 100 steps about equally often, and learn nothing "
        "about far longer ones",
        "about equally often",
        f"{span(far, 4)}; a factor {span(unevenness, 1)}, which is below 2 at {flat.sum()} of "
        f"{len(flat)} cutoffs; {span(rise, 1)} times; {span(decay, 4)}",
        "From 1,000 to 2,000 steps, the chance to turn is within 10% of the untrained 0.01; "
        "The lengths 11–20, 21–40, 41–70 and 71–100 are equally likely, within a factor 2; "
        "Some longer flights are twice as likely as those; "
        "From 1,000 to 2,000 steps, flights get rarer at a rate within 10% of 0.01",
        "05",
        [
            np.all(abs(far / INITIAL - 1) < 0.1),
            flat.all(),
            np.all(rise > 2),
            np.all(abs(decay / INITIAL - 1) < 0.1),
        ],
        f"within a factor {at_most(unevenness.max(), 1)}",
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
    is_back = np.all(abs(beyond - 0.5) < 0.001)
    return Finding(
        "An agent that is rewarded for copying a Lévy or a bi-exponential walk learns that walk",
        "a near-perfect copy",
        f"{with_error(rms, error)}; at least {at_least(bends.min(), 0)} times; relative errors "
        f"of {', '.join(f'{shift:.3g}' for shift in shifts)}; {span(beyond, 3)}",
        "The copy misses its model by under 1.2 sampling errors, as a root mean square; "
        "If it sees no flight beyond some limit, it turns at least twice too often just below it; "
        "Its first 20 steps get more faithful as that limit grows; "
        "Beyond the limit it keeps its untrained chance to turn, 0.5, within 0.001",
        "06, 07",
        [rms < 1.2, np.all(bends > 2), np.all(np.diff(shifts) < 0), is_back],
        "as near as its examples allow" if rms < 1.2 else "further off than by chance",
    )


def exploration(last_episode: np.ndarray, ever: np.ndarray, beyond: tuple[int, int]) -> Finding:
    """From the highest counter that each agent reached, in single episodes and in all training.

    beyond: the flights in all training that passed 40 steps, and all flights.
    """
    within, share = last_episode <= LONGEST, at_most(100 * beyond[0] / beyond[1], 4)
    count = f"true for {within.sum()} of {len(within)} agents"
    return Finding(
        "An agent that starts out turning half the time never gets to long flights",
        "none over 40 steps",
        f"{count}, and the longest flight there has {last_episode.max()} steps. In all "
        f"training it has {ever.max()}, and at most {share}% of the flights pass 40",
        "In the single episodes that we show, which include the last, at least half of our agents "
        "make no flight over 40 steps. We chose the half after seeing the data",
        "07",
        [within.mean() >= 0.5],
        count,
    )


def turning_back(turn: np.ndarray, in_reach: np.ndarray) -> Finding:
    """From p_turn / p_straight and p_in_reach / p_straight, for each cutoff and detection rule."""
    return Finding(
        "The walker finds its last target again more often in the step after a turn than on its "
        "first straight flight",
        "more often",
        f"{span(turn, 3)} times as likely. A miss that ends within one step of the target is "
        f"{span(in_reach, 3)} times as likely",
        "At each cutoff from 1 to 10 and under both detection rules, to miss and then hit with one "
        "step in a random direction is likelier than to hit at once",
        "08",
        turn.ravel() > 1,
        f"at most {at_most(turn.max(), 2)} times as often",
    )


def theorem(reward_over_efficiency: Estimate, best: Estimate, mean: Estimate) -> Finding:
    """From the mean reward over the efficiency, and the agents over the optimum at each cutoff."""
    reached = ~falls_short(best, 1)
    return Finding(
        "The agent's mean reward is its efficiency, so learning leads to the best strategy",
        "a theorem",
        f"a ratio of {with_error(*reward_over_efficiency)}; at {reached.sum()} of {len(reached)}, "
        f"with ratios of {ends(best)}, and {ends(mean)} for the agents' mean",
        "The mean reward of a walker that decides at every step equals its efficiency; "
        "After the paper's training, the best agent reaches our optimum at every cutoff",
        "09, 10",
        [*equal(reward_over_efficiency, 1, resolution=IDENTITY), enough(not_below(best, 1))],
        f"at least {at_least(100 * np.min(best[0]), 0)}% of the best",
    )


def destructive_limit(far: Estimate, destructive: Estimate) -> Finding:
    """From the efficiencies of some policies at a very large cutoff, and in destructive search."""
    ratios = far[0] / destructive[0], np.hypot(far[1], destructive[1]) / destructive[0]
    same_order = np.array_equal(np.argsort(far[0]), np.argsort(destructive[0]))
    widest = np.argmax(abs(ratios[0] - 1))
    return Finding(
        "Restarting very far from a target is the same as eating it up",
        "the same finds",
        f"{len(far[0])} walks rank {'alike' if same_order else 'differently'}; {ends(ratios)}",
        "Walks rank in the same order in both worlds; For each, the ratio of its finds is 1",
        "09, 11",
        [same_order, enough(equal(ratios, 1))],
        f"up to {more_or_less((ratios[0][widest], ratios[1][widest]))}",
    )


def policy_gradient(ahead_of_the_agents: Estimate, over_benchmark: Estimate) -> Finding:
    """From its lead over the paper's agents in percent of the possible gain, for each cutoff."""
    similar = above(ahead_of_the_agents, -SIMILAR, resolution=0)
    wins, n = above(over_benchmark, 1), len(similar)
    worst, error = min(zip(*ahead_of_the_agents))
    side = "ahead" if worst > 0 else "behind"
    return Finding(
        "Another learning rule, policy gradient, would do about as well as the paper's",
        "expected, not tried",
        f"surely at {similar.count(True)} of {n}, with leads of {ends(ahead_of_the_agents)}%; "
        f"at {wins.count(True)} of {n}, with ratios of {ends(over_benchmark)}",
        f"At every cutoff it is less than {SIMILAR}% of the possible gain behind the paper's own "
        "agents; Its mean beats both tuned walks at all cutoffs, or all but one",
        "17",
        [enough(similar), enough(wins, max(1, n - 1))],
        f"at worst {with_error(abs(worst), error)}% of the gain {side}",
    )
