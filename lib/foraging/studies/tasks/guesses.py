"""Guesses for the cost of learning and of searches, whose policies are not known in advance."""

import math

from ...policy import Policy
from ...world import World
from ..stopwatch import Cost

UNSURE = Cost(doubt=2.5)  # added to a cost, this makes the forecast give a range


def good_policy(world: World) -> Policy:
    """Turns about as often as the policies that they end at, by the rule in notebook 10."""
    short = math.ceil(world.cutoff_quantile(0.5))
    weight = 0.0 if world.destructive else max(0.0, 1 - short / 20)
    return Policy.biexponential(max(0.1, short - 0.5), 300, weight)


def doubt_in(world: World) -> Cost:
    """The guesses were fitted in worlds like the paper's, and are unsure in any other."""
    is_plain = not (world.patches or world.destructive)
    is_similar = 50 <= world.free_path <= 200 and world.n_targets <= 2000
    return Cost() if is_plain and is_similar else UNSURE
