"""A forager from a cell: `Game` makes an environment of one plain function.

The function is frozen (`freezing`), and then either compiled (`compiler`) for `scoring` and for a
`learner`, or stepped in Python by a `player`, as for a `record`.
"""

from . import learner, scoring  # importing these two registers them with `environment`
from .game import Game
from .mistakes import GameError
from .player import Player
from .record import Record
from .targets import move

__all__ = ["Game", "GameError", "Player", "Record", "learner", "move", "scoring"]
