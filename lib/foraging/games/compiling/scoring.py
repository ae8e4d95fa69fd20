"""Plays episodes of a game at compiled speed. `efficiency` scores a game with these."""

from typing import Any

import numpy as np

from ... import environment
from ...environment import Footprint
from ...support import checks, threads
from ..game import Game
from ..kernels import loops
from ..kernels.learning import running_sums
from ..kernels.stepwise import Hooks
from ..rng import Rng, streams
from ..targets import new_targets

STEPS_PER_CALL = 4 * 10**6  # between two reports of progress


@environment.footprint.register
def _footprint(game: Game, steps: int) -> Footprint:
    return Footprint(
        game.world,
        per_walk=150,  # its two generators, its total and their copies
        per_job=0,  # a game checks the size of its table when it is made
        per_worker=8 * steps,  # the log of an episode's choices
        per_checkpoint=16 * game.percepts * game.actions,
    )


def play(game: Game, actor: Any, kind: str | Hooks, rows: np.ndarray, steps: int) -> np.ndarray:
    """The total reward of an episode for each of the streams in `rows`.

    `actor` is a policy's running sums if `kind` is "frozen", or a "linear" or "softmax" Memory,
    or whatever the Hooks work on.
    """
    from . import compiler, layout, replay

    replay.check(game)
    rng, stop = Rng(), threads.stop_flag()
    targets = new_targets(game.world, rng, stop)
    loop = compiler.episodes(game, kind)
    totals = np.zeros(len(rows))
    log = np.zeros(steps, np.int64)  # the edges, or just the actions, of the present episode
    at = np.full(2, -1)  # that episode, and how far it may have got
    setting = actor, game.percepts, layout.first_state(game.fields), rng, rng.words, targets
    cause = None
    try:
        if loop(*setting, rows.copy(), totals, np.empty(loops.CHANCES), log, at, stop):
            return totals
    except Exception as error:
        if at[1] < 0:  # the game's step was not running
            raise
        cause = error
    episode, time = at
    raise replay.failure(game, rows[episode], log[:time] % game.actions, cause)


@environment.total_rewards.register
def _total_rewards(
    game: Game,
    policy: np.ndarray,
    walks: int,
    steps: int,
    seed: int,
    workers: int | None,
    layout_seed: int | None,
) -> np.ndarray:
    if layout_seed is not None:
        raise checks.error("layout_seed", layout_seed, "None for a game")
    game.warn_if_edited()
    sums = running_sums(policy)
    rows = streams(walks, seed, "walks")
    walks_per_call = max(1, STEPS_PER_CALL // steps)

    def play_some(first: int) -> np.ndarray:
        return play(game, sums, "frozen", rows[first : first + walks_per_call], steps)

    parts = threads.run(play_some, range(0, walks, walks_per_call), workers, "Playing")
    return np.concatenate(parts)
