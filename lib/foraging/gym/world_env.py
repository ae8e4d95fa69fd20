"""The paper's search as a Gymnasium environment."""

from collections import deque
from typing import Any

import gymnasium
import numpy as np

from ..support import checks
from ..walker import Walker
from ..world import World

PIXELS, TRAIL = 400, 300
CUTOFF = 3  # where none is given: learning gains much there


class ForagingEnv(gymnasium.Env[np.int64, np.int64]):
    """One call is one time step. Keyword arguments other than these two go to `World`.

    The observation is the counter: 0 at the start and after a find, when the heading is random
    whatever the action. Action 0 continues and 1 turns. The reward is 1 for a find, so the mean
    reward is the efficiency. An episode is a walk in a new layout, truncated after `steps`.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}  # noqa: RUF012

    def __init__(self, steps: int = 20_000, render_mode: str | None = None, **world: Any) -> None:
        if render_mode not in (None, "rgb_array"):
            raise checks.error("render_mode", render_mode, "None or 'rgb_array'")
        world = {"cutoff": None if world.get("destructive") else CUTOFF} | world
        self.world = World(**world)
        self.steps = checks.steps(steps)
        self.render_mode = render_mode
        self.observation_space = gymnasium.spaces.Discrete(self.steps + 1)
        self.action_space = gymnasium.spaces.Discrete(2)
        self._walker: Walker | None = None
        self._trail: deque[tuple[float, float]] = deque(maxlen=TRAIL)
        self._time = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.int64, dict[str, Any]]:
        super().reset(seed=seed)
        self._walker = Walker(self.world, int(self.np_random.integers(2**63)))
        self._time = 0
        self._trail = deque([self._walker.position], maxlen=TRAIL)
        return np.int64(0), {}

    def step(self, action: Any) -> tuple[np.int64, float, bool, bool, dict[str, Any]]:
        if self._walker is None or self._time == self.steps:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset()")
        if np.ndim(action) or action not in (0, 1):
            raise checks.error("action", action, "0 (continue) or 1 (turn)")
        found = self._walker.step(bool(action))
        self._time += 1
        self._trail.append(self._walker.position)
        return np.int64(self._walker.counter), float(found), False, self._time == self.steps, {}

    def render(self) -> Any:
        """(400, 400, 3) uint8: targets in blue, the last steps in grey, the walker in orange."""
        if self.render_mode is None:
            return None
        if self._walker is None:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset()")
        image = np.full((PIXELS, PIXELS, 3), 255, np.uint8)
        scale = PIXELS / self.world.size

        def dots(points: Any, radius: float, colour: tuple[int, int, int]) -> None:
            reach = np.arange(-int(radius), int(radius) + 1)
            rows, columns = np.nonzero(np.hypot(reach[:, None], reach) <= radius)
            for x, y in np.floor(np.asarray(points) * scale).astype(int):
                image[(-1 - y + reach[rows]) % PIXELS, (x + reach[columns]) % PIXELS] = colour

        dots(self._trail, 1, (150, 150, 150))
        dots(self._walker.targets, np.clip(self.world.radius * scale, 1.5, PIXELS), (1, 115, 178))
        dots([self._walker.position], 3, (213, 94, 0))
        return image
