"""A forager or a learning rule from a cell: `Game` and `Learner` are made of plain functions.

The modules here are what a user meets: the `game`, its `player`, its `record` and `observing` it;
the `state`, `rng` and `targets` that a step gets; a learner's `rule`; and their `mistakes`. The
functions are frozen in `freezing/`, and then either compiled in `compiling/`, or run in Python.
"""

from .compiling import learner, scoring  # importing these two registers them with `environment`
from .game import Game
from .mistakes import GameError
from .observing import observe
from .player import Player
from .record import Record
from .rule import Learner
from .targets import move

__all__ = [
    "Game",
    "GameError",
    "Learner",
    "Player",
    "Record",
    "learner",
    "move",
    "observe",
    "scoring",
]
