"""A learner in plain Python, a call at a time: for debugging, and to check the compiled one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..support import checks
from .freezing.lists import Rows
from .freezing.program import Program
from .kernels.loops import MAX_REWARD
from .mistakes import GameError, in_a_learners_words
from .player import REAL
from .state import State, WithLists, given_as_lists

WEIGHT_RETURNS = "weight must return one number"
OTHERS_RETURN = "learn and begin must change m and return nothing"


class ByHand:
    """A learner with its memory `m`, uncompiled, so `print` and `breakpoint()` work in it."""

    def __init__(
        self, programs: dict[str, Program], memory: Mapping[str, Any], actions: int
    ) -> None:
        self.programs, self.actions = programs, actions
        self.m = State(memory)
        self._listed, self._rows = given_as_lists(memory), Rows()

    def begin(self) -> None:
        """Start an episode."""
        self._call("begin")

    def weights(self, percept: int) -> np.ndarray:
        """(actions,): the weight of each."""
        percept = checks.count("percept", percept, 0)
        weights = np.array([self._call("weight", percept, k) for k in range(self.actions)], float)
        if not (weights.min() >= 0 and 0 < sum(weights.tolist()) < np.inf):
            raise bad_weights(self.programs["weight"], percept, weights)
        return weights

    def learn(self, percept: int, action: int, reward: float, next_percept: int) -> None:
        """Learn from one decision."""
        if isinstance(checks.plain(reward), bool):  # as a walker or a step may give it
            reward = float(reward)
        self._call(
            "learn",
            checks.count("percept", percept, 0),
            checks.count("action", action, 0, self.actions - 1),
            checks.number("reward", reward, -MAX_REWARD, MAX_REWARD),
            checks.count("next_percept", next_percept, 0),
        )

    def _call(self, name: str, *arguments: Any) -> Any:
        program = self.programs[name]
        m = WithLists(self.m, self._listed, self._rows) if self._listed else self.m
        with in_a_learners_words():
            answer = program.call(m, *arguments)
        if name == "weight" and not isinstance(answer, REAL):
            raise program.bad_return(f"{WEIGHT_RETURNS}, got {answer!r:.60}")
        if name != "weight" and answer is not None:
            raise program.bad_return(f"{OTHERS_RETURN}, got {answer!r:.60}")
        return answer


def bad_weights(weight: Program, percept: int, weights: np.ndarray) -> GameError:
    """The error for weights that give no probabilities."""
    return weight.bad_return(
        f"the weights at percept {percept} are {np.array2string(weights, threshold=8)}. They must "
        "be at least 0, not all 0, and have a finite sum. If they have run away, lower the rate"
    )
