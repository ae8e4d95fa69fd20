"""What the explorer computes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...analysis.optimum import optimal_policy
from ...analysis.tuning import best_biexponential, best_levy
from ...evaluation import Efficiency, efficiency
from ...policy import Policy
from ...studies import fetching
from ...studies.results import best_agent, policy_of
from ...studies.study import CHECKPOINTS, Study
from ...support.seeds import subseed
from ...training import LearningCurve, train
from ...world import World

WALKS = 1000  # of a score, which then takes a tenth of a second
SEARCH_WALKS, SEARCH_SAMPLES = 300, 32  # of a quick search for a benchmark


@dataclass(frozen=True)
class Strategy:
    """A policy, with the curve along which it was learned if it was."""

    policy: Policy
    curve: LearningCurve | None = None


class Laboratory:
    """Scores, trains and searches in any world. It reads stored results, and stores none."""

    def __init__(self, study: Study) -> None:
        self.study, self._trained = study, 0
        self._benchmarks: dict[World, tuple[str, Efficiency]] = {}

    def steps(self, world: World) -> int:
        """The length of a walk. Dense worlds cost more a step, and need fewer."""
        return max(1, round(self.study.steps * min(1, world.free_path / 20)))

    def score(self, world: World, policy: Policy, purpose: str = "strategy") -> Efficiency:
        """A quick score."""
        return efficiency(
            world, policy, WALKS, self.steps(world), subseed(self.study.seed, purpose)
        )

    def benchmark(self, world: World) -> tuple[str, Efficiency]:
        """The name and a fresh score of the better of the two tuned families."""
        if world not in self._benchmarks:
            name, policy = self._stored_benchmark(world) or self._quick_benchmark(world)
            self._benchmarks[world] = name, self.score(world, policy, "benchmark")
        return self._benchmarks[world]

    def _stored_benchmark(self, world: World) -> tuple[str, Policy] | None:
        study = self.study
        stored = fetching.if_stored(lambda: study.levy(world) + study.biexponential(world))
        if stored is None:
            return None
        levy, biexponential = stored
        if biexponential.efficiency > levy.efficiency:
            return "the best bi-exponential walk", policy_of(biexponential)
        return "the best Lévy walk", policy_of(levy)

    def _quick_benchmark(self, world: World) -> tuple[str, Policy]:
        scale = SEARCH_WALKS, self.steps(world), self.study.seed
        levy = best_levy(world, *scale)
        biexponential = best_biexponential(world, *scale, samples=SEARCH_SAMPLES)
        if biexponential.efficiency.mean > levy.efficiency.mean:
            return "a quickly tuned bi-exponential walk", biexponential.policy
        return "a quickly tuned Lévy walk", levy.policy

    def stored_agent(self, world: World) -> Strategy | None:
        """The best stored agent for this very world: of the paper's ten, or else of the study's."""
        for study in (replace(self.study, agents=Study.agents), self.study):
            if found := fetching.if_stored(partial(study.learning, world)):
                best = best_agent(found[0])
                return Strategy(policy_of(best), LearningCurve.of(best))
        return None

    def stored_optimum(self, world: World) -> Strategy | None:
        """The study's optimum for this very world."""
        found = fetching.if_stored(lambda: self.study.optima(world))
        return Strategy(policy_of(found[0])) if found else None

    def train(self, world: World, watch: Callable[[Strategy], object]) -> Strategy:
        """Train another agent, and hand it to `watch` at each checkpoint."""
        self._trained += 1
        study = self.study
        scores: dict[int, Efficiency] = {}

        def checkpoint(done: int, policy: Policy) -> None:
            scores[done] = self.score(world, policy, f"episode {done}")
            watch(Strategy(policy, LearningCurve.of_scores(scores)))

        scale = study.episodes, self.steps(world), subseed(study.seed, self._trained)
        stops = np.rint(CHECKPOINTS * study.episodes)
        trained = train(world, study.agent, *scale, checkpoints=stops, on_checkpoint=checkpoint)
        return Strategy(trained.policy, LearningCurve.of_scores(scores))

    def optimise(self, world: World) -> Strategy:
        """Search for the optimum."""
        study = self.study
        found = optimal_policy(world, 2, self.steps(world), study.seed, effort=study.effort)
        return Strategy(found.policy)
