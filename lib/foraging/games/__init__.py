"""A forager or a learning rule from a cell: `Game` and `Learner` are made of plain functions.

The modules here are what a user meets. The functions are frozen in `freezing/`, compiled in
`compiling/` if that keeps their meaning, and played in `playing/`, compiled or as Python.
"""

from .game import Game
from .mistakes import GameError
from .observing import observe
from .player import Player
from .playing import agents, episodes  # importing these two registers them with `environment`
from .record import Record
from .rule import Learner
from .targets import move

__all__ = ["Game", "GameError", "Learner", "Player", "Record", "move", "observe"]
__all__ += ["agents", "episodes"]
