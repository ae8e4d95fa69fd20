"""Teaching an agent to imitate an expert's step lengths."""

from dataclasses import dataclass

import numpy as np

from ..agent import Agent
from ..fast import limits
from ..fast.lengths import alias_table
from ..kernels import imitate as kernels
from ..policy import Policy
from ..support import checks, digits, seeds, threads

PUPIL = Agent(damping=0, glow_damping=1e-7, initial_h=(1, 1))


@dataclass(frozen=True, repr=False, eq=False)
class Imitation:
    """The pupil's policy, and how far chance alone would put it from the expert's.

    sampling_error: (counters,), the standard error of the turn probability from n = 1. It is
        infinite at counters that the expert never reaches.
    """

    policy: Policy
    sampling_error: np.ndarray

    def __repr__(self) -> str:
        return f"Imitation({self.policy})"


def imitate(
    expert: Policy,
    agent: Agent = PUPIL,
    episodes: int = 1_000,
    updates: int = 10_000,
    counters: int = 100,
    seed: int = 0,
) -> Imitation:
    """Reward an agent with `counters` counters for walking lengths drawn from `expert`.

    Returns an `Imitation`: the pupil's `.policy`, and its `.sampling_error` at each counter.

    An update draws a length, lets its edges glow in the order walked, and gives a reward of 1.
    A length beyond the last counter continues at every counter. Glow is reset each episode.
    """
    checks.instance("expert", expert, Policy)
    checks.instance("agent", agent, Agent).check_rule()
    agent.check_actions(2)
    if agent.softmax or agent.replacing_glow:
        raise checks.error("agent", agent, "without softmax or replacing glow, to count choices")
    episodes = checks.count("episodes", episodes)
    updates = checks.count("updates", updates, 1, checks.MAX_STEPS)
    counters = checks.count("counters", counters, 1, checks.MAX_STEPS)
    n_bytes = limits.STEP_BYTES * counters + 8 * updates
    checks.fits("counters and updates", (counters, updates), n_bytes)
    rng = seeds.streams(1, seed, "imitation")[0]
    table = alias_table(expert, counters + 1)
    fading = digits.powers(1 - agent.glow_damping, counters + 1)
    lengths, credit = np.empty(updates, np.int64), np.empty(counters + 2)
    excess, moments = np.zeros((2, counters)), np.zeros(2)
    chunk = max(1, 10**6 // (updates + counters + 1000))

    def run(start: int) -> None:
        for _ in range(min(chunk, episodes - start)):
            kernels.draw_lengths(rng, table, lengths)
            kernels.episode(lengths, 1 - agent.damping, fading, excess, credit, moments)

    threads.run(run, range(0, episodes, chunk), 1, "Imitating")  # one worker keeps the order
    h = np.array(agent.initial_h)[:, None] + excess
    n = np.arange(1, counters + 1)
    turn = expert.turn_probability(n)
    # Early updates of an episode weigh more, so fewer draws count than were made.
    sum_of_weights, sum_of_squares = moments
    draws = expert.survival(n) * sum_of_weights**2 / sum_of_squares
    variance = np.divide(turn * (1 - turn), draws, np.full(counters, np.inf), where=draws > 1e-200)
    return Imitation(Policy.from_turn_probabilities(h[1] / h.sum(axis=0)), np.sqrt(variance))
