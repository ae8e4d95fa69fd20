"""A user's learner in training. `train` uses this, and `kernels/stepwise.py` does the work."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...agent import TURN
from ...fast import grid
from ...policy import Policy
from ...support import checks, seeds, threads
from ..by_hand import ByHand, bad_weights
from ..freezing.program import Program
from ..kernels.stepwise import BadWeights, Mind
from ..mistakes import GameError, in_a_learners_words, mistake
from ..state import first_value, given_as_lists
from . import compiler, own_rule, replay
from .scoring import STEPS_PER_CALL, play

TOO_FEW = "It must weigh {0:,} percepts. Make room for them or, in a world, give percepts={1}"


class Trainee(ABC):
    """The `environment.Trainee` of a learner. Its three functions are in `programs`."""

    def __init__(
        self,
        world: Any,
        programs: dict[str, Program],
        memory: Mapping[str, Any],
        percepts: int | None,
        steps: int,
        seed: int,
    ) -> None:
        world.warn_if_edited()
        self.world, self.programs, self.first, self.steps = world, programs, memory, steps
        offered = self._percepts_offered()
        self.percepts = min(offered, percepts or offered)
        self.visits = np.zeros(offered, np.int64)
        self.bits = np.random.PCG64(seeds.sequence(seed, "game", "training"))
        self.episodes_per_call = max(1, min(10**5, STEPS_PER_CALL // steps))
        self.has_begun = False
        self._weights(memory)  # a memory that is too small is refused before any work
        self.code = threads.call(  # where an interrupt need not wait for the compiler
            lambda: own_rule.checked(programs, memory, self.percepts, world.actions)
        )
        self.m = self.code.new_memory(memory)

    @abstractmethod
    def _percepts_offered(self) -> int:
        """How many the environment has."""

    @abstractmethod
    def _play(self, code: own_rule.Code, mind: Mind, streams: np.ndarray) -> None:
        """An episode for each row of `streams`."""

    @property
    def memory(self) -> dict[str, Any]:
        """A copy of the memory as it is now. What was given as a list is a list."""
        now, listed = self.code.layout.read(self.m), given_as_lists(self.first)
        arrays = {name: np.array(now.get(name, first)) for name, first in self.first.items()}
        return {n: a.tolist() if n in listed else checks.plain(a) for n, a in arrays.items()}

    def practise(self, episodes: int) -> None:
        """Train on. Fast code cannot tell the line of a failure, so traced code then repeats it."""
        before, streams = self.memory, self.bits.random_raw((episodes, 8))
        self.has_begun = True
        if self._attempt(self.code, self.m, streams) is None:
            return
        with compiler.compiling:
            traced = own_rule.Code(self.programs, self.first, self.world.actions, traced=True)
        error = self._attempt(traced, traced.new_memory(before), streams)
        with in_a_learners_words():
            raise error or mistake("the compiled learner failed, but not again. Run it once more")

    def _attempt(self, code: own_rule.Code, m: Any, streams: np.ndarray) -> GameError | None:
        """Play, and return the error if a line of the learner fails."""
        weights, percept = np.zeros(self.world.actions), np.zeros(1, np.int64)
        try:
            self._play(code, Mind(m, self.percepts - 1, self.visits, weights, percept), streams)
        except BadWeights:
            raise bad_weights(self.programs["weight"], percept[0], weights) from None
        except GameError:  # in the game's own step
            raise
        except Exception as error:
            return replay.placed(error, code.rules, f". The latest percept was {percept[0]}")
        return None

    def _weights(self, memory: Mapping[str, Any]) -> np.ndarray:
        """(percepts, actions). They come from a copy, in case `weight` writes to the memory."""
        values = {name: first_value(name, value) for name, value in memory.items()}
        hand, rows = ByHand(self.programs, values, self.world.actions), []
        if not self.has_begun:  # `weight` may rely on it
            hand.begin()
        for percept in range(self.percepts):
            threads.check_stop()
            try:
                rows.append(hand.weights(percept))
            except GameError as error:
                if percept and isinstance(error.__cause__, IndexError):
                    error.args = (f"{error}\n{TOO_FEW.format(self.percepts, percept)}",)
                raise
        return np.array(rows)

    def report(self) -> tuple[np.ndarray, Any, np.ndarray]:
        """The weights, the policy, and the visits since the last report."""
        weights, visits = self._weights(self.memory), self.visits.copy()
        self.visits[:] = 0
        return weights, weights / weights.sum(axis=1, keepdims=True), visits


class InAGame(Trainee):
    """It gets the same random numbers as an `Agent` with its seed."""

    def _percepts_offered(self) -> int:
        return self.world.percepts

    def _play(self, code: own_rule.Code, mind: Mind, streams: np.ndarray) -> None:
        play(self.world, mind, code.hooks, streams, self.steps)


class InAWorld(Trainee):
    """It lives through the paper's episodes."""

    def _percepts_offered(self) -> int:
        return self.steps

    def _play(self, code: own_rule.Code, mind: Mind, streams: np.ndarray) -> None:
        field = grid.new_field(self.world, threads.stop_flag())
        code.in_a_world(mind, field, streams.copy(), self.steps)

    def report(self) -> tuple[np.ndarray, Policy, np.ndarray]:
        """In the shapes that an `Agent` has in a world."""
        weights, table, visits = super().report()
        policy = Policy.from_turn_probabilities(table[:, TURN])
        return weights.T, policy, np.trim_zeros(visits, "b").copy()
