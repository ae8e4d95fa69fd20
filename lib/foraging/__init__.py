"""Learned foraging strategies: a walker searches a plane for sparse targets.

>>> import foraging as fg
>>> world = fg.World(cutoff=3)
>>> learned = fg.train(world, fg.Agent()).policy
>>> score = fg.efficiency(world, learned)

The modules beside this one are the core. Read `world`, `policy` and `agent` for what is studied,
then `walker`, `evaluation` and `training` for a step, a score and learning. The folders can wait.
"""

from importlib import import_module
from typing import Any

from .agent import Agent
from .evaluation import Efficiency, efficiency
from .policy import Policy
from .support import sources as sources  # notes the code as it is now, before anyone can edit it
from .training import LearningCurve, Training, train
from .walker import Trajectory, Walker, trajectory
from .world import World

__version__ = "0.5.0"

# The additions to the core, and the module of each. It is loaded when its name is first used.
_ADDITIONS = {
    "Evidence": "analysis.gradient",
    "evidence": "analysis.gradient",
    "Imitation": "analysis.imitation",
    "imitate": "analysis.imitation",
    "Optimum": "analysis.optimum",
    "optimal_policy": "analysis.optimum",
    "ReturnProbabilities": "analysis.geometry",
    "return_probabilities": "analysis.geometry",
    "Tuned": "analysis.tuning",
    "best_biexponential": "analysis.tuning",
    "best_levy": "analysis.tuning",
    "Game": "games",
    "GameError": "games",
    "Learner": "games",
    "Player": "games",
    "Record": "games",
    "move": "games",
    "observe": "games",
    "Crowd": "crowd",
    "Film": "crowd",
    "read_tracks": "observed.tracks",
    "resample": "observed.resampling",
    "flights": "observed.cutting",
    "fit_flights": "observed.fitting",
    "Study": "studies.study",
    "catalogue": "studies.catalogue",
    "explore": "jupyter.explorer.controls",
}
__all__ = [
    "Agent",
    "Efficiency",
    "LearningCurve",
    "Policy",
    "Training",
    "Trajectory",
    "Walker",
    "World",
    "efficiency",
    "train",
    "trajectory",
    *_ADDITIONS,
]


def __getattr__(name: str) -> Any:
    if name not in _ADDITIONS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    addition = getattr(import_module(f"{__name__}.{_ADDITIONS[name]}"), name)
    globals()[name] = addition  # the next use finds it at once
    return addition


def __dir__() -> list[str]:
    return sorted({*globals(), *_ADDITIONS})
