"""The projective-simulation agent: its settings, how it chooses and how it learns.

The agent has an h-value for each edge, that is, each pair of a percept and an action. It chooses
actions in proportion to their h-values. A chosen edge glows for a while, and a reward
strengthens the edges that still glow.
"""

from collections.abc import Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from .support import checks, labels

ACTIONS = ("continue", "turn")
TURN = ACTIONS.index("turn")


@dataclass(frozen=True)
class Agent:
    """How an agent learns. Training does not change this object; it returns a policy.

    damping: the share of what was learned that is forgotten at each decision (the paper's γ).
    glow_damping: the share of an edge's glow that fades at each decision (the paper's η_g).
    initial_h: the h-value of each action, which every percept starts from and relaxes to. In a
        world the actions are (continue, turn).
    softmax: an inverse temperature β, to choose in proportion to exp(β h) instead of h.
    replacing_glow: a choice sets its glow to 1, instead of adding 1.
    """

    damping: float = 1e-5
    glow_damping: float = 0.1
    initial_h: tuple[float, ...] = (0.99, 0.01)
    softmax: float | None = None
    replacing_glow: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "damping": checks.number("damping", self.damping, 0, 1),
            "glow_damping": checks.number("glow_damping", self.glow_damping, 0, 1),
            "replacing_glow": checks.flag("replacing_glow", self.replacing_glow),
        }
        if self.softmax is not None:
            checked["softmax"] = checks.number("softmax", self.softmax, 0, 1e100, above=True)
        checked["initial_h"] = self._checked_h()
        vars(self).update(checked)  # a frozen dataclass has no plain assignment

    def probabilities(self, h: np.ndarray) -> np.ndarray:
        """The chance of each action, for h-values with the actions along the last axis.

        An h-value below 0 counts as 0. If none is above 0, all actions are equally likely.
        """
        top = h.max(axis=-1, keepdims=True)
        if self.softmax:
            weights = np.exp(self.softmax * (h - top))
        else:
            weights = np.where(top > 0, np.maximum(h, 0), 1.0)
        return weights / weights.sum(axis=-1, keepdims=True)

    def learn(
        self, h: np.ndarray, glow: np.ndarray, percept: int, action: int, reward: float
    ) -> None:
        """The learning rule: update `h` and `glow`, both (percepts, actions), after one decision.

        It is for loops of your own, and the tests hold the kernels to it. `train` runs those
        kernels, and never this. To train with another rule, write a `Learner`.
        """
        glow *= 1 - self.glow_damping
        if self.replacing_glow:
            glow[percept, action] = 1
        else:
            glow[percept, action] += 1
        forgotten = self.damping * (h - self.initial_h)
        h += reward * glow - forgotten

    def check_actions(self, actions: int) -> None:
        """Refuse a problem with another number of actions than this agent's."""
        if len(self.initial_h) != actions:
            allowed = f"one value for each of the {actions} actions"
            raise checks.error("the agent's initial_h", self.initial_h, allowed)

    def check_rule(self) -> None:
        """Refuse a subclass that chooses or learns in another way, which the kernels would not."""
        for method in ("probabilities", "learn"):
            if getattr(type(self), method) is not getattr(Agent, method):
                raise ValueError(
                    f"{type(self).__name__}.{method} would not be run: an Agent always follows "
                    "the paper's rule. Write your own rule as a foraging.Learner"
                )

    def _checked_h(self) -> tuple[float, ...]:
        values: Any = self.initial_h
        named = labels.read("initial_h", values)
        if named is not None:
            order = ACTIONS if named.keys() == set(ACTIONS) else range(len(named))
            if named.keys() != set(order):
                allowed = "'continue' and 'turn', or the actions 0, 1, ..."
                raise checks.error("the labels of initial_h", list(named), allowed)
            values = [named[action] for action in order]
        if isinstance(values, Set | str) or not np.iterable(checks.plain(values)):
            raise checks.error("initial_h", values, "a value for each action: (continue, turn)")
        lowest = 0 if self.softmax is None else -1e100
        h = tuple(checks.number("initial_h", value, lowest, 1e100) for value in values)
        if not h or (self.softmax is None and sum(h) < 1e-100):
            raise checks.error("initial_h", values, "values with a sum above 0")
        return h
