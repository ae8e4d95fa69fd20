"""One step in a world, and a walk made of such steps: for pictures and for other learners.

A step moves the walker by 1 along its heading, and finds a target that it passes within the
world's radius. The walker is then put at the cutoff from that target, and draws a new heading.
The geometry is in `kernels/flight.py` (`fly`), and what follows a find in `kernels/field.py`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import environment, plotting
from .environment import Environment
from .fast import limits, stepping
from .policy import Policy
from .support import checks, seeds, threads
from .world import World


class Walker:
    """A walker at a uniform position in a new layout of `world`.

    counter: steps made on the present heading; 0 at the start and after a find.
    position: (x, y). It may lie outside the box, which repeats.
    """

    def __init__(self, world: World, seed: int = 0) -> None:
        self._rng = seeds.streams(1, seed, "walker")[0]
        self._field, self.position = stepping.lay_out(world, self._rng)
        self.heading = (1.0, 0.0)
        self.counter = 0

    @property
    def targets(self) -> np.ndarray:
        """(n_targets, 2): where the targets are now."""
        return self._field.targets.copy()

    def step(self, turn: bool, blind: bool = False) -> bool:
        """Make one time step, and say whether it found a target. Counter 0 always turns.

        A `blind` step finds nothing, like the first after a find in training.
        """
        if turn or self.counter == 0:
            self.heading = stepping.new_heading(self._rng)
            self.counter = 0
        if blind:
            (x, y), (dx, dy) = self.position, self.heading
            self.position, found = (x + dx, y + dy), False
        else:
            self.position, found = stepping.step(
                self._field, self._rng, self.position, self.heading
            )
        self.counter = 0 if found else self.counter + 1
        return found


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory:
    """One walk.

    segments: (steps, 2, 2), the start (inside the box) and the end of each step.
    found: (steps,) bool. counters: (steps,), the counter before each step.
    targets: (n_targets, 2), the layout at the start.
    """

    segments: np.ndarray
    found: np.ndarray
    counters: np.ndarray
    targets: np.ndarray
    size: float | None = None  # of the box

    def plot(self, ax: Any = None, **look: Any) -> Any:
        """Draw the path, targets and finds, and return the axes. `ax.legend()` names them."""
        ax = plotting.axes(ax)
        plotting.walk(ax, self.segments, self.found, self.targets, self.size, **look)
        return ax

    def __repr__(self) -> str:
        return f"Trajectory({len(self.found):,} steps, {self.found.sum():,} finds)"


def trajectory(world: Environment, policy: Any, steps: int = 2_000, seed: int = 0) -> Any:
    """Record one walk, with a decision at every step. The layout depends on the seed alone.

    Returns a `Trajectory` in a world, a `Record` in a game and a `Film` in a crowd. All have
    `.plot()`.
    """
    steps = checks.steps(steps)
    policy = environment.checked(world).checked_policy(policy)
    limits.check_memory(world, 1, steps=steps)
    return environment.record(world, policy, steps, seed)


@environment.record.register
def _walk(world: World, policy: Policy, steps: int, seed: int) -> Trajectory:
    turn_probability = policy.turn_probability(np.arange(1, steps + 1))
    chances = np.random.default_rng(seeds.sequence(seed, "decisions")).random(steps)
    walker = Walker(world, seed)
    targets = walker.targets

    starts, headings = np.empty((steps, 2)), np.empty((steps, 2))
    found, counters = np.empty(steps, bool), np.empty(steps, int)
    for t in range(steps):
        threads.check_stop()
        starts[t], counters[t] = walker.position, walker.counter
        turn = chances[t] < turn_probability[walker.counter - 1]  # at counter 0 it turns anyway
        found[t] = walker.step(turn)
        headings[t] = walker.heading

    starts %= world.size
    segments = np.stack([starts, starts + headings], axis=1)
    return Trajectory(segments, found, counters, targets, world.size)
