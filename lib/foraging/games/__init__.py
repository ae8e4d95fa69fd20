"""A forager from a cell: `Game` makes an environment of one plain function.

The modules here are what a user meets: the `game`, its `player` and its `record`; the `state`,
`rng` and `targets` that a step gets; and its `mistakes`. The step is frozen in `freezing/`, and
then either compiled in `compiling/`, or stepped in Python by a player.
"""

from .compiling import learner, scoring  # importing these two registers them with `environment`
from .game import Game
from .mistakes import GameError
from .player import Player
from .record import Record
from .targets import move

__all__ = ["Game", "GameError", "Player", "Record", "learner", "move", "scoring"]
