"""A game in plain Python, a step at a time: for debugging, pictures and other learners."""

import traceback
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..support import checks, threads
from . import bytecode
from .diagnosis import bad_return
from .game import Game
from .kernels import moves
from .kernels.loops import MAX_REWARD
from .mistakes import RETURNS, GameError, loses_fraction, mistake
from .rng import Rng, streams
from .targets import new_targets

WHOLE, REAL = Integral | np.bool_, Real | np.bool_


class State:
    """The `s` of a step in plain Python. Its fields and their kinds are fixed, as when compiled."""

    def __init__(self, game: Game) -> None:
        copies = {n: v.copy() if np.ndim(v) else v for n, v in game.fields.items()}
        vars(self).update(copies, _game=game)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Python's own questions, such as those of copy and pickle
            raise AttributeError(name)
        raise AttributeError(self._game.no_field(name))

    def __setattr__(self, name: str, value: Any) -> None:
        old = getattr(self, name)
        if isinstance(old, np.ndarray):
            old[...] = value
        elif isinstance(old, int) and isinstance(value, float):
            raise TypeError(loses_fraction(name))
        else:
            vars(self)[name] = type(old)(value)

    def __repr__(self) -> str:
        shown = [f"{name}={value!r}" for name, value in vars(self).items() if name != "_game"]
        return f"State({', '.join(shown)})"


class Player:
    """One episode of a game, uncompiled, so `print` and `breakpoint()` work in its step.

    It draws the same random numbers as the first walk of `efficiency` with this seed.
    """

    def __init__(self, game: Game, seed: int = 0, *, stream: np.ndarray | None = None) -> None:
        self.game = checks.instance("game", game, Game)
        if stream is None:
            stream = streams(1, seed, "walks")[0]
        self._rng = Rng()
        self._rng.words[:] = [*stream[:4], 0]
        self.state = State(game)
        self.percept = 0
        self.targets = new_targets(game.world, self._rng)
        if self.targets:
            _lay_out(self.targets, self.state)

    def step(self, action: int) -> tuple[int, float]:
        """Call the step. Returns the next percept and the reward."""
        game = self.game
        action = checks.count("action", action, 0, game.actions - 1)
        arguments = game.arguments(self.state, action, self._rng, self.targets)
        try:
            answer = game.program.function(*arguments)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [(frame.filename, frame.lineno or 0) for frame in frames]
            own = [place for place in places if game.program.owns(*place)]
            raise mistake(f"{type(error).__name__}: {error}", *own[-1:]) from error
        if problem := _problem_with(answer, game):
            raise bad_return(game, f"{problem}, after action {action}, with {self.state}")
        self.percept = int(answer[0])
        return self.percept, float(answer[1])


def _lay_out(targets: moves.Targets, s: State) -> None:
    """Place the targets and the walker. That may take long, so it runs where Ctrl-C can stop it."""

    def begin() -> tuple[float, float, float]:
        field = targets.field._replace(stop=threads.stop_flag())
        return moves.begin(targets._replace(field=field), s.x, s.y, s.heading)

    s.x, s.y, s.heading = threads.call(begin)


def _problem_with(answer: Any, game: Game) -> str:
    """What is wrong with what a step returned; empty if nothing is."""
    is_pair = isinstance(answer, tuple) and len(answer) == 2
    if not (is_pair and isinstance(answer[0], WHOLE) and isinstance(answer[1], REAL)):
        return f"{RETURNS}, got {answer!r}"
    percept, reward = int(answer[0]), float(answer[1])
    if not 0 <= percept < game.percepts:
        return f"the percept must be from 0 to {game.percepts - 1}, got {percept}"
    if not abs(reward) <= MAX_REWARD:
        return f"the reward must be finite and within ±{MAX_REWARD:g}, got {reward}"
    return ""


def replayed_failure(game: Game, stream: np.ndarray, actions: np.ndarray, cause: Any) -> GameError:
    """Compiled code cannot say on which line it failed, so play the episode again in Python."""
    player = Player(game, stream=stream)
    try:
        for action in actions:
            threads.check_stop()
            player.step(action)
    except GameError as error:
        return error
    problem = "a percept or a reward is out of range"
    if cause:
        problem = f"{type(cause).__name__}: {cause}"
    place = bytecode.first_line(game.program.function.__code__)
    return mistake(f"{problem}, in compiled code only", place)
