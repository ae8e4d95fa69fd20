"""Plays a game twice, compiled and in plain Python: as a safety net, and to place a failure."""

import io
import time
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from ...support import threads
from ..freezing import bytecode, lists
from ..freezing.program import Program
from ..game import Game
from ..kernels.guards import Refusal
from ..mistakes import GameError, mistake, of_python
from ..player import Player, lay_out, problem_with
from ..rng import Rng, streams
from ..state import State
from ..targets import new_targets
from . import compiler
from .layout import first_state

STEPS, SECONDS = 600, 0.25  # the safety net ends with whichever comes first
RUN = 40  # in its second half, each action is kept for this many steps
# Within one step, the two may differ by rounding: the share of a number, and an absolute amount.
ROUNDING, SINGLE_ROUNDING = (1e-9, 1e-12), (1e-4, 1e-4)
ADVICE = (
    "Step through it with fg.Player(game), and write that line with plain int, float and arrays"
)

_passed: set[str] = set()  # the games that have had their trial


class Stepper:
    """One episode of the compiled step, called from Python."""

    def __init__(self, game: Game, code: compiler.Compiled, stream: np.ndarray) -> None:
        self.game, self.code, self.rng = game, code, Rng.at(stream)
        self.targets = new_targets(game.world, self.rng)
        self.states = first_state(game.fields)
        if self.targets:
            start = SimpleNamespace(**game.fields)
            lay_out(self.targets, start)
            for name in ("x", "y", "heading"):
                self.states[name] = getattr(start, name)
        self.s = code.layout.begin(self.states)

    def step(self, action: int) -> tuple[Any, Any]:
        """The next percept and the reward."""
        return self.code.step(*self.game.arguments(self.s, int(action), self.rng, self.targets))


def check(game: Game) -> None:
    """Refuse a game whose first steps differ from those in plain Python. Done once for each."""
    key = game.exact_text()
    if key in _passed:
        return
    with compiler.compiling:
        if key not in _passed:
            code = compiler.compiled(game)
            with trial(code.rules, [game.program]):
                _compare(game, code)
            _passed.add(key)


@contextmanager
def trial(rules: compiler.Rules, programs: Collection[Program]) -> Iterator[None]:
    """Give the compiler's warnings, and keep the user's code quiet inside."""
    prints = any("print" in code.co_names for program in programs for code in program.codes)
    silenced = redirect_stdout(io.StringIO()) if prints else nullcontext()
    for place in sorted(rules.mender.elementwise):
        warnings.warn_explicit(lists.NO_LONGER, UserWarning, *place)
    with silenced, np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        yield


def _compare(game: Game, code: compiler.Compiled) -> None:
    """Raise at a difference. A step that fails ends the comparison."""
    (stream,) = streams(1, 0, "replay")
    actions = np.random.default_rng(stream).integers(game.actions, size=STEPS)
    actions[STEPS // 2 :] = np.repeat(actions, RUN)[: STEPS - STEPS // 2]
    player, stepper = Player(game, stream=stream), Stepper(game, code, stream)
    seconds = 0.0
    for number, action in enumerate(actions, start=1):
        threads.check_stop()
        try:
            answer = stepper.step(action)
        except Exception:  # the user's walks may never get here; if they do, they fail
            return
        if problem_with(answer, game):
            break
        fields = code.layout.read(stepper.s)
        start = time.thread_time()
        percept, reward = player.step(action)
        referee = Referee(code.rules, game.program, f"at step {number} (action {action})")
        referee.compare_fields(player.state, fields)
        referee.compare("the percept", percept, answer[0])
        referee.compare("the reward", reward, answer[1])
        if number > 1:  # the first step may have had to load our kernels
            seconds += time.thread_time() - start
        if seconds > SECONDS:
            break


class Referee(NamedTuple):
    """Compares what one call of a program has given in Python and when compiled."""

    rules: compiler.Rules
    program: Program
    when: str

    def compare_fields(self, state: State, compiled: dict[str, Any]) -> None:
        """The state then takes the compiled last bits, which would add up in a chaotic game."""
        for name, value in compiled.items():
            self.compare(f"s.{name}", getattr(state, name), value)
        for name, value in compiled.items():
            if np.ndim(value):
                getattr(state, name)[...] = value
            else:
                setattr(state, name, value)

    def compare(self, name: str, plain: Any, compiled: Any) -> None:
        """Raise an error if they differ by more than rounding."""
        if np.all(plain == compiled):
            return
        rounding = SINGLE_ROUNDING if self.rules.uses_single_precision else ROUNDING
        is_real = np.asarray(plain).dtype.kind == "f"
        if not (is_real and np.allclose(plain, compiled, *rounding, equal_nan=True)):
            raise self._difference(name, plain, compiled)

    def _difference(self, name: str, *values: Any) -> GameError:
        one, other = (np.array2string(np.asarray(v), precision=12, threshold=8) for v in values)
        problem = f"{self.when}, {name} is {one} in Python, but {other} when compiled. {ADVICE}"
        places = [
            place
            for code in self.program.codes
            for _, (_, *attributes), place in bytecode.reads(code)
            if attributes and name == f"s.{attributes[0]}"
        ]
        if not places:
            return self.program.bad_return(problem)
        return mistake(problem, *sorted(set(places))[:5])


def placed(error: Exception, rules: compiler.Rules, remark: str = "") -> GameError:
    """An error of traced code, with the line that it had reached."""
    problem = str(error) if isinstance(error, Refusal) else of_python(error)
    return mistake(problem + remark, *filter(None, [rules.last_place]))


def failure(game: Game, stream: np.ndarray, actions: np.ndarray, cause: Any) -> GameError:
    """The error for an episode that failed. Fast code cannot tell the line, so play it again."""
    if not isinstance(cause, Refusal):  # Python would go on, perhaps for ever
        player = Player(game, stream=stream)
        try:
            for action in actions:
                threads.check_stop()
                player.step(action)
        except GameError as error:
            return error
    with compiler.compiling:
        code = compiler.compile_step(game, counts_references=True, traced=True)
    stepper = Stepper(game, code, stream)
    for action in actions:
        threads.check_stop()
        try:
            answer = stepper.step(action)
        except Exception as error:
            return placed(error, code.rules)
        if problem := problem_with(answer, game):
            return game.program.bad_return(f"when compiled, {problem}")
    return mistake(f"the compiled step failed with {cause!r}, but not again. Run it once more")
