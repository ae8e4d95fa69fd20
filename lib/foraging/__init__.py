"""Learned foraging strategies: a walker searches a plane for sparse targets.

>>> import foraging as fg
>>> world = fg.World(cutoff=3)
>>> learned = fg.train(world, fg.Agent()).policy
>>> score = fg.efficiency(world, learned)
"""

from .agent import Agent
from .evaluation import Efficiency, efficiency
from .geometry import ReturnProbabilities, return_probabilities
from .gradient import Evidence, evidence
from .imitation import Imitation, imitate
from .optimum import Optimum, optimal_policy
from .policy import Policy
from .training import Training, train
from .tuning import Tuned, best_biexponential, best_levy
from .walker import Trajectory, Walker, trajectory
from .world import World

__version__ = "0.1.0"
__all__ = [
    "Agent",
    "Efficiency",
    "Evidence",
    "Imitation",
    "Optimum",
    "Policy",
    "ReturnProbabilities",
    "Training",
    "Trajectory",
    "Tuned",
    "Walker",
    "World",
    "best_biexponential",
    "best_levy",
    "efficiency",
    "evidence",
    "imitate",
    "optimal_policy",
    "return_probabilities",
    "train",
    "trajectory",
]
