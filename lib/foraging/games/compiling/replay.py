"""Plays a game twice, compiled and in plain Python: as a safety net, and to place a failure."""

import io
import time
import warnings
from contextlib import nullcontext, redirect_stdout
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...support import threads
from ..freezing import bytecode, lists
from ..game import Game
from ..kernels.guards import Refusal
from ..mistakes import GameError, mistake, of_python
from ..player import Player, lay_out, problem_with
from ..rng import Rng, streams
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

_passed: dict[str, Exception | None] = {}  # each game, and the error that its trial ended with


class Stepper:
    """One episode of the compiled step, called from Python."""

    def __init__(self, game: Game, code: compiler.Compiled, stream: np.ndarray) -> None:
        self.game, self.code, self.rng = game, code, Rng.at(stream)
        self.targets = new_targets(game.world, self.rng)
        self.states = first_state(game)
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
            prints = any("print" in part.co_names for part in game.program.codes)
            silenced = redirect_stdout(io.StringIO()) if prints else nullcontext()
            for place in sorted(code.rules.mender.elementwise):
                warnings.warn_explicit(lists.NO_LONGER, UserWarning, *place)
            with silenced, np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                _passed[key] = _compare(game, code)


def doubt(game: Game) -> str:
    """Version 0.2 ran a step as numba has it, and unchecked."""
    try:
        check(game)
    except GameError as error:
        return f"it is now refused: {error}"
    ending = _passed[game.exact_text()]
    if ending and not isinstance(ending, IndexError | ZeroDivisionError):  # 0.2 raised these too
        return f"some of its walks are now refused: {ending}"
    if places := sorted(set(compiler.compiled(game).rules.mender.reinterpreted)):
        return str(mistake("that version could give these lines another meaning:", *places))
    return ""


def _compare(game: Game, code: compiler.Compiled) -> Exception | None:
    """Raise at a difference. A step that fails ends the comparison, and its error is returned."""
    (stream,) = streams(1, 0, "replay")
    actions = np.random.default_rng(stream).integers(game.actions, size=STEPS)
    actions[STEPS // 2 :] = np.repeat(actions, RUN)[: STEPS - STEPS // 2]
    rounding = SINGLE_ROUNDING if code.rules.uses_single_precision else ROUNDING
    player, stepper = Player(game, stream=stream), Stepper(game, code, stream)
    seconds = 0.0
    for number, action in enumerate(actions, start=1):
        threads.check_stop()
        try:
            answer = stepper.step(action)
        except Exception as error:  # the user's walks may never get here; if they do, they fail
            return error.with_traceback(None)
        if problem_with(answer, game):
            break
        fields = code.layout.read(stepper.s)
        start = time.thread_time()
        percept, reward = player.step(action)
        pairs = {f"s.{name}": (getattr(player.state, name), fields[name]) for name in fields}
        pairs |= {"the percept": (percept, answer[0]), "the reward": (reward, answer[1])}
        for name, (plain, compiled) in pairs.items():
            if not _agree(plain, compiled, *rounding):
                raise _difference(game, name, number, action, plain, compiled)
        _take_last_bits(player, fields)
        if number > 1:  # the first step may have had to load our kernels
            seconds += time.thread_time() - start
        if seconds > SECONDS:
            break
    return None


def _agree(plain: Any, compiled: Any, share: float, amount: float) -> bool:
    if np.all(plain == compiled):
        return True
    is_real = np.asarray(plain).dtype.kind == "f"
    return is_real and np.allclose(plain, compiled, share, amount, equal_nan=True)


def _take_last_bits(player: Player, fields: dict[str, Any]) -> None:
    """Rounding must not add up from step to step, as it would in a chaotic game."""
    for name, value in fields.items():
        if np.ndim(value):
            getattr(player.state, name)[...] = value
        else:
            setattr(player.state, name, value)


def _difference(game: Game, name: str, number: int, action: int, *values: Any) -> GameError:
    plain, compiled = (np.array2string(np.asarray(v), precision=12, threshold=8) for v in values)
    problem = (
        f"at step {number} (action {action}), {name} is {plain} in Python, but {compiled} when "
        f"compiled. {ADVICE}"
    )
    places = [
        place
        for code in game.program.codes
        for _, (_, *attributes), place in bytecode.reads(code)
        if attributes and name == f"s.{attributes[0]}"
    ]
    if not places:
        return game.program.bad_return(problem)
    return mistake(problem, *sorted(set(places))[:5])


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
        code = compiler.compile_step(game, compiler.Rules(game, True, traced=True))
    stepper = Stepper(game, code, stream)
    for action in actions:
        threads.check_stop()
        try:
            answer = stepper.step(action)
        except Exception as error:
            problem = str(error) if isinstance(error, Refusal) else of_python(error)
            return mistake(problem, *filter(None, [code.rules.last_place]))
        if problem := problem_with(answer, game):
            return game.program.bad_return(f"when compiled, {problem}")
    return mistake(f"the compiled step failed with {cause!r}, but not again. Run it once more")
