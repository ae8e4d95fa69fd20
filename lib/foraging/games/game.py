"""A game: a search problem of the user's own, given as the function that makes one step."""

import copy
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from ..environment import Environment
from ..policy import Policy
from ..support import checks
from ..support.digits import describe, sha256
from ..world import World
from .freezing.program import Program, exactly, finer_digits, freeze
from .mistakes import no_field
from .state import first_value, given_as_lists, named_fields
from .tables import checked_table

PLACE = ("x", "y", "heading")  # the fields that a world adds
EDGE_BYTES = 100  # for each percept and action: the learner's arrays, the h-values and the policy


@dataclass(frozen=True, repr=False, eq=False)
class Game(Environment):
    """`step(s, action, rng)` changes the state `s`, and returns the next percept and the reward.

    percepts, actions: how many there are. Both count from 0, and an episode starts at percept 0.
    state: the fields of `s` at the start of an episode: numbers, flags, or lists or arrays of them.
    world: adds `s.x`, `s.y` and `s.heading` (radians), uniform unless `state` gives them, and a
        fourth argument `targets`, for `move(s, targets)` and `targets.nearest(x, y, within)`.

    The step, its helpers and the globals that they read are frozen when the game is made.
    The step means what it means in Python, or is refused with a `GameError`.
    """

    step: Callable[..., tuple[int, float]]
    percepts: int
    actions: int
    state: Mapping[str, Any]
    world: World | None = None

    revision = 1  # version 0.2 did not check a step against Python, so its results may be wrong

    def __post_init__(self) -> None:
        percepts = checks.count("percepts", self.percepts, 1, 10**9)
        actions = checks.count("actions", self.actions, 1, 10**6)
        checks.fits("percepts × actions", percepts * actions, EDGE_BYTES * percepts * actions)
        if self.world is not None:
            checks.instance("world", self.world, World)
        vars(self).update(percepts=percepts, actions=actions, _program=freeze(self.step))
        self._keep_state(self.state)
        role = f"the step of a game {'with' if self.world else 'without'} a world"
        self.program.check(role, self.arguments("s", "action", "rng", "targets"), self.fields)

    def _keep_state(self, state: Any) -> None:
        fields = {}
        for name, value in named_fields("state", state).items():
            is_place = self.world and name in PLACE
            checked = checks.number(f"state[{name!r}]", value, -1e9, 1e9) if is_place else value
            fields[name] = first_value(name, checked)
        vars(self)["state"] = MappingProxyType(fields)

    def arguments(self, s: Any, action: Any, rng: Any, targets: Any) -> tuple[Any, ...]:
        """Those of the four that the step takes."""
        return (s, action, rng, targets) if self.world else (s, action, rng)

    @property
    def program(self) -> Program:
        """The frozen step."""
        return vars(self)["_program"]

    @property
    def fields(self) -> dict[str, Any]:
        """The whole first state. NaN stands for a place or heading that is drawn at random."""
        drawn = dict.fromkeys(PLACE, np.nan) if self.world else {}
        return drawn | dict(self.state)

    @property
    def listed_fields(self) -> frozenset[str]:
        """Those that were given as lists."""
        return given_as_lists(self.state)

    def with_state(self, **changes: Any) -> "Game":
        """The same game from other first values. It needs no new compile."""
        for name, value in changes.items():
            if name not in self.fields:
                raise ValueError(no_field(name, self.fields))
            if isinstance(self.fields[name], float):
                checks.number(name, value, -1e300)
            changes[name] = first_value(name, value, like=self.fields[name])
        other = copy.copy(self)
        other._keep_state(dict(self.state) | changes)
        return other

    def in_world(self, world: World) -> "Game":
        """The same game among other targets. It needs no new compile."""
        if self.world is None:
            raise checks.error("the game", self, "one that was made with a world")
        other = copy.copy(self)
        vars(other)["world"] = checks.instance("world", world, World)
        return other

    def table(self, policy: Policy, turn: int = 1, go_on: int = 0) -> np.ndarray:
        """A `Policy` as this game's table, if the percept counts the steps since the last turn.

        `turn` and `go_on` are the actions that do so. At percept 0 the heading is new, so the
        walker goes on. If the counter stops at the last percept, so does the policy.
        """
        checks.instance("policy", policy, Policy)
        turn = checks.count("turn", turn, 0, self.actions - 1)
        go_on = checks.count("go_on", go_on, 0, self.actions - 1)
        if turn == go_on:
            raise checks.error("turn", turn, "another action than go_on")
        table = np.zeros((self.percepts, self.actions))
        table[1:, turn] = policy.turn_probability(np.arange(1, self.percepts))
        table[:, go_on] = 1 - table[:, turn]
        return table

    def warn_if_edited(self) -> None:
        """Tell a user who changed the step, a helper or a global, and kept the old game."""
        self.program.warn_if_edited(self.step, "Game")

    def checked_policy(self, policy: Any) -> np.ndarray:
        """A game runs a (percepts, actions) array. A labelled table is read by its labels."""
        hint = " (game.table(policy) makes one)" if isinstance(policy, Policy) else ""
        return checked_table("policy", policy, (self.percepts, self.actions), hint)

    def settings(self) -> dict[str, Any]:
        """All that decides the game's results, with numbers to ten digits."""
        state = {name: describe(value) for name, value in self.state.items()}
        sizes = {"percepts": self.percepts, "actions": self.actions}
        world = self.world.settings() if self.world else None
        return {"step": self.program.key, **sizes, "state": state, "world": world}

    def label(self) -> dict[str, Any]:
        """Its settings, the step's name, and the whole world."""
        return self.settings() | {"name": self.program.function.__name__, "world": self.world}

    def fine_print(self) -> str:
        """Further digits, declared types, and which values are lists."""
        program, values = self.program, [value for _, value in sorted(self.state.items())]
        finer = [*sorted(self.listed_fields), *finer_digits(values)]
        if program.fine_key != program.key:
            finer.append(program.fine_key)
        return sha256(repr(finer).encode())[:16] if finer else ""

    def exact_text(self) -> str:
        """A text that differs between any two games that do."""
        state = {name: exactly(value) for name, value in self.state.items()}
        return json.dumps([self._text(), self.program.exact_key, state], sort_keys=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and self._text() == other._text()

    def __hash__(self) -> int:
        return hash(self._text())

    def _text(self) -> str:
        return json.dumps([self.settings(), self.fine_print()], sort_keys=True, default=repr)

    def __copy__(self) -> "Game":
        other = object.__new__(Game)
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> bytes:
        import cloudpickle  # sends the function itself: a cell's is not importable elsewhere

        frozen = {"step": self.program.function, "state": dict(self.state)}
        return cloudpickle.dumps(vars(self) | frozen)

    def __setstate__(self, content: bytes) -> None:
        import cloudpickle

        vars(self).update(cloudpickle.loads(content))
        self._keep_state(self.state)

    def __repr__(self) -> str:
        text = (
            f"{self.program.function.__name__}, {self.percepts:,} percepts, {self.actions} actions"
        )
        return f"Game({text}, {self.world})" if self.world else f"Game({text})"
