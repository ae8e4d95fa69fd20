"""Compiles a learner's functions so that they mean what they mean in Python, and checks them."""

import functools
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numba import types

from ...support import threads
from ..by_hand import OTHERS_RETURN, WEIGHT_RETURNS, ByHand
from ..freezing.program import Program, exactly
from ..kernels import stepwise
from ..mistakes import in_a_learners_words
from ..state import given_as_lists
from . import compiler, replay
from .guarding import REAL
from .layout import first_state, layout_of

EPISODE, REWARDED = 100, 0.2  # of the check's made-up history: decisions, and the share rewarded

_compiled: dict[Any, "Code"] = {}
_passed: set[Any] = set()


class Code:
    """A learner as machine code, which serves for any values of its memory."""

    def __init__(
        self, programs: dict[str, Program], memory: Mapping[str, Any], actions: int, traced: bool
    ) -> None:
        self.programs, self.actions = programs, actions
        self.rules = compiler.Rules(given_as_lists(memory), counts_references=True, traced=traced)
        self.layout = layout_of(memory, programs.values())
        whole, real = types.int64, types.float64
        self.weight = self._compile("weight", memory, whole, whole)
        self.learn = self._compile("learn", memory, whole, whole, real, whole)
        self.begin = self._compile("begin", memory)
        counts = not self.layout.is_record
        hooks = stepwise.hooks_of(self.weight, self.learn, self.begin, actions)
        begin, choose, note = (compiler.jit(hook, counts, forceinline=True) for hook in hooks)
        self.hooks = stepwise.Hooks(begin, choose, note, counts)

    def _compile(self, name: str, memory: Mapping[str, Any], *kinds: Any) -> Any:
        program = self.programs[name]
        returns = WEIGHT_RETURNS if name == "weight" else OTHERS_RETURN
        with in_a_learners_words():
            function = self.rules.compile(program, (self.layout.kind, *kinds), memory, returns)
        returned = function.nopython_signatures[0].return_type
        if not isinstance(returned, REAL if name == "weight" else types.NoneType):
            raise program.bad_return(f"{returns}, on every path, got {returned}")
        return function

    @functools.cached_property
    def in_a_world(self) -> Callable[..., None]:
        """The loop round it."""
        return compiler.jit(stepwise.in_a_world(self.hooks), self.hooks.counts_references)

    def new_memory(self, values: Mapping[str, Any]) -> Any:
        """An `m` with a copy of these values."""
        return self.layout.begin(first_state(values))


def checked(
    programs: dict[str, Program], memory: Mapping[str, Any], percepts: int, actions: int
) -> Code:
    """The learner's code, compiled once, and compared with plain Python once for each memory."""
    functions = tuple(program.exact_key for program in programs.values())
    key = functions, first_state(memory).dtype, given_as_lists(memory), actions
    case = key, percepts, *(exactly(value) for _, value in sorted(memory.items()))
    with compiler.compiling:
        if key not in _compiled:
            _compiled[key] = Code(programs, memory, actions, traced=False)
        code = _compiled[key]
        if case not in _passed:
            with replay.trial(code.rules, programs.values()), in_a_learners_words():
                _compare(code, ByHand(programs, memory, actions), code.new_memory(memory), percepts)
            _passed.add(case)
    return code


def _compare(code: Code, hand: ByHand, m: Any, percepts: int) -> None:
    """Raise at a difference, in a made-up history. A failure of the compiled code ends it."""
    rng = np.random.default_rng(0)
    percept, seconds = 0, 0.0
    for number in range(replay.STEPS):
        threads.check_stop()
        start, begins = time.thread_time(), number % EPISODE == 0
        percept = 0 if begins else percept
        anywhere = int(rng.integers(percepts))
        following = int(rng.choice([0, min(percept + 1, percepts - 1), anywhere]))
        try:
            if begins:
                code.begin(m)
            weights = np.array([code.weight(m, percept, k) for k in range(code.actions)], float)
            action = int(rng.choice(code.actions, p=weights / weights.sum()))
            decision = percept, action, float(rng.random() < REWARDED), following
            code.learn(m, *decision)
        except Exception:  # training may never get here; if it does, it fails
            return
        when = f"at decision {number + 1} of a trial"
        if begins:
            hand.begin()
        referee = replay.Referee(code.rules, hand.programs["weight"], when)
        referee.compare("the row of weights", hand.weights(percept), weights)
        hand.learn(*decision)
        referee = referee._replace(program=hand.programs["learn"])
        referee.compare_fields(hand.m, code.layout.read(m))
        percept = following
        seconds += time.thread_time() - start
        if seconds > replay.SECONDS:
            return
