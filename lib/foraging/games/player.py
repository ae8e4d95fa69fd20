"""A game in plain Python, a step at a time: for debugging, pictures and other learners."""

import copy
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..support import checks, threads
from .freezing.lists import Rows
from .game import Game
from .kernels import moves
from .kernels.loops import MAX_REWARD
from .mistakes import wrong_return
from .rng import Rng, streams
from .state import State, WithLists
from .targets import new_targets, with_rng

WHOLE, REAL = Integral | np.bool_, Real | np.bool_


class Player:
    """One episode of a game, uncompiled, so `print` and `breakpoint()` work in its step.

    It draws the same random numbers as the first walk of `efficiency` with this seed.
    """

    def __init__(self, game: Game, seed: int = 0, *, stream: np.ndarray | None = None) -> None:
        self.game = checks.instance("game", game, Game)
        if stream is None:
            game.warn_if_edited()
            stream = streams(1, seed, "walks")[0]
        self._rng = Rng.at(stream)
        self._listed, self._rows = game.listed_fields, Rows()
        self.state = State(game.fields)
        self.percept = 0
        self.targets = new_targets(game.world, self._rng)
        if self.targets:
            lay_out(self.targets, self.state)

    def step(self, action: int) -> tuple[int, float]:
        """Call the step. Returns the next percept and the reward."""
        game = self.game
        if isinstance(checks.plain(action), bool):
            action = int(action)
        action = checks.count("action", action, 0, game.actions - 1)
        s = WithLists(self.state, self._listed, self._rows) if self._listed else self.state
        answer = game.program.call(*game.arguments(s, action, self._rng, self.targets))
        if problem := problem_with(answer, game):
            raise game.program.bad_return(f"{problem}. The action was {action}, and {self.state}")
        self.percept = int(answer[0])
        return self.percept, float(answer[1])

    def __deepcopy__(self, memo: dict[int, Any]) -> "Player":
        other = object.__new__(Player)
        parts = copy.deepcopy(self.__getstate__() | {"game": None}, memo)
        other.__setstate__(parts | {"game": self.game})
        return other

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, parts: dict[str, Any]) -> None:
        """A copy's world must draw from the copy's generator."""
        vars(self).update(parts)
        if self.targets:
            self.targets = with_rng(self.targets, self._rng)


def lay_out(targets: moves.Targets, s: Any) -> None:
    """Place the targets and the walker. That may take long, so it runs where Ctrl-C can stop it."""

    def begin() -> tuple[float, float, float]:
        field = targets.field._replace(stop=threads.stop_flag())
        return moves.begin(targets._replace(field=field), s.x, s.y, s.heading)

    s.x, s.y, s.heading = threads.call(begin)


def problem_with(answer: Any, game: Game) -> str:
    """What is wrong with what a step returned; empty if nothing is."""
    is_pair = isinstance(answer, tuple) and len(answer) == 2
    if not (is_pair and isinstance(answer[0], WHOLE) and isinstance(answer[1], REAL)):
        return wrong_return(repr(answer), len(answer) if isinstance(answer, tuple) else 1)
    percept, reward = int(answer[0]), float(answer[1])
    if not 0 <= percept < game.percepts:
        last = game.percepts - 1
        return (
            f"the percept must be from 0 to {last}, got {percept}; limit it, as in min(n, {last})"
        )
    if not abs(reward) <= MAX_REWARD:
        return f"the reward must be finite and within ±{MAX_REWARD:g}, got {reward}; limit it"
    return ""
