"""One walk of a game, recorded in plain Python. `trajectory` gives this for a game."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import environment
from ..kernels import draws
from ..support import checks, plotting, threads
from .compiler import first_state
from .game import Game
from .kernels.learning import pick, running_sums
from .kernels.moves import FROM_X, FROM_Y, UX, UY
from .player import Player
from .rng import streams


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """One walk of a game.

    states: {field: (steps + 1, ...)}, from the start. percepts: (steps,), before each step.
    actions, rewards: (steps,). targets: (n_targets, 2), the layout at the start.
    segments: (steps, 2, 2), each step's start and end, if the state has `x` and `y`.
    """

    states: dict[str, np.ndarray]
    percepts: np.ndarray
    actions: np.ndarray
    rewards: np.ndarray
    segments: np.ndarray | None
    targets: np.ndarray
    size: float | None

    @property
    def found(self) -> np.ndarray:
        """(steps,): whether each step was rewarded."""
        return self.rewards > 0

    def plot(self, ax: Any = None, field: str | None = None, **look: Any) -> Any:
        """Draw the path, or else a `field` (default: the first) against time. Returns the axes."""
        ax = plotting.axes(ax)
        if field is None and self.segments is not None:
            plotting.walk(ax, self.segments, self.found, self.targets, self.size, **look)
            return ax
        series = self.states | {"percept": self.percepts}
        field = checks.choice("field", field or next(iter(series)), series)
        ax.plot(series[field], **plotting.PATH | look)
        finds = np.flatnonzero(self.found)
        ax.plot(finds, series[field][finds], **plotting.FIND)
        ax.set(xlabel="Time step", ylabel=field)
        return ax

    def __repr__(self) -> str:
        return f"Record({len(self.rewards):,} steps, total reward {self.rewards.sum():g})"


@environment.record.register
def record(game: Game, policy: np.ndarray, steps: int, seed: int) -> Record:
    """Play the first walk of `efficiency` with this seed."""
    game.warn_if_edited()
    checks.fits("steps", steps, steps * (300 + 10 * first_state(game).itemsize))
    sums = running_sums(policy)
    stream = streams(1, seed, "walks")[0]
    player, actors_rng = Player(game, stream=stream), stream[4:]
    s, targets = player.state, player.targets
    layout = targets.positions.copy() if targets else np.empty((0, 2))

    states = {name: [np.copy(getattr(s, name))] for name in game.fields}
    percepts, actions, rewards = np.empty(steps, int), np.empty(steps, int), np.empty(steps)
    moves = np.full((steps, 4), np.nan)  # the start and the direction of each step's `move`
    for t in range(steps):
        threads.check_stop()
        percepts[t] = player.percept
        actions[t] = pick(sums, player.percept, game.actions, draws.uniform(actors_rng))
        if targets:
            targets.notes[FROM_X] = np.nan  # it stays so if the step makes no move
        _, rewards[t] = player.step(actions[t])
        if targets:
            moves[t] = targets.notes[[FROM_X, FROM_Y, UX, UY]]
        for name, values in states.items():
            values.append(np.copy(getattr(s, name)))

    arrays = {name: np.array(values) for name, values in states.items()}
    size = game.world.size if game.world else None
    return Record(arrays, percepts, actions, rewards, _segments(arrays, moves), layout, size)


def _segments(states: dict[str, np.ndarray], moves: np.ndarray) -> np.ndarray | None:
    if not all(name in states and states[name].ndim == 1 for name in ("x", "y")):
        return None
    places = np.column_stack([states["x"], states["y"]]).astype(float)
    segments = np.stack([places[:-1], places[1:]], axis=1)
    # The jumps after a find, and across the box's edge, are not part of the path.
    starts, directions = moves[:, :2], moves[:, 2:]
    moved = ~np.isnan(starts[:, 0])
    segments[moved] = np.stack([starts, starts + directions], axis=1)[moved]
    return segments
