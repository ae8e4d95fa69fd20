"""Gymnasium environments: `gymnasium.make("foraging.gym:Foraging-v0")`, or "...:Game-v0"."""

try:
    import gymnasium
except ImportError:
    raise ImportError("foraging.gym needs Gymnasium: pip install gymnasium") from None

from .game_env import GameEnv
from .world_env import CUTOFF, PIXELS, TRAIL, ForagingEnv

__all__ = ["CUTOFF", "PIXELS", "TRAIL", "ForagingEnv", "GameEnv"]

gymnasium.register("Game-v0", entry_point="foraging.gym:GameEnv")
gymnasium.register("Foraging-v0", entry_point="foraging.gym:ForagingEnv")
