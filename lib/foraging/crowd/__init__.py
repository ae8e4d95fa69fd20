"""Many walkers in one world. They see each other, and each learns for itself.

`crowd` is what a user makes, and `film` what `trajectory` gives. `playing` hands arrays to the
`kernels/`, whose walkers learn with the code of an agent in a game.
"""

from . import playing  # importing it registers a crowd with `environment`
from .crowd import Crowd
from .film import Film

__all__ = ["Crowd", "Film", "playing"]
