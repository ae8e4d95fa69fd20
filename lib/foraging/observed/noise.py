"""Averages noisy fixes, so that the noise makes no turns.

Noise shows as a zigzag: a fix that lies to the left makes turns to the left, right and left. An
animal's own turns have no such order. The zigzag of means of n fixes is n ** 1.5 times smaller.
"""

import numpy as np
import pandas as pd

WINDOW, STRAIGHTEST = 4, 0.1  # the noise is measured in this share of the runs of so many turns
SPREAD = 2.3  # turns of pure noise have so many times the size that they have in those runs
MARGIN = 4.5  # a turn that ends a flight must be so many times the usual turn of the noise
EVIDENCE = 4  # standard errors, by which turns must alternate more often than by chance
OWN_FIXES = 500  # animals with fewer are judged together


def averaged_moves(fixes: pd.DataFrame, block: int) -> pd.DataFrame:
    """The moves between the means of whole blocks of fixes in a stretch, as complex `step`s."""
    starts_block = fixes.groupby("stretch").cumcount() % block == 0
    blocks = fixes[["x", "y"]].groupby(starts_block.cumsum())
    means = blocks.mean()[blocks.size() == block]
    firsts = fixes[starts_block].iloc[means.index - 1]
    moves = firsts.assign(step=(means.x + 1j * means.y).diff().shift(-1).to_numpy())
    return moves[moves.stretch == moves.stretch.shift(-1)]


def turns_before(moves: pd.DataFrame) -> pd.Series:
    """In degrees. A stretch's first move has NaN."""
    turn = np.angle(moves.step / moves.step.shift(fill_value=1), deg=True)
    return pd.Series(turn, moves.index).where(moves.stretch.diff() == 0)


def block_size(fixes: pd.DataFrame, angle: float) -> int:
    """How many fixes to average, so that the noise of no animal ends its flights."""
    moves = averaged_moves(fixes, 1)
    moves = moves[abs(moves.step) > moves.still]
    turns = turns_before(moves)
    is_long = turns.groupby(moves.animal).transform("size") >= OWN_FIXES
    zigzags = [_zigzag(own) for _, own in turns.groupby(moves.animal.where(is_long, ""))]
    return int(np.ceil(max(1, MARGIN * max(zigzags, default=0) / max(angle, 1)) ** (2 / 3)))


def _zigzag(turns: pd.Series) -> float:
    """The usual size of the turns that noise makes, in degrees; 0 if there is no sign of any."""
    size = np.sqrt((turns**2).rolling(WINDOW).mean())
    usual = SPREAD * size.quantile(STRAIGHTEST)
    signs = np.sign(turns * turns.shift())[size <= usual]  # -1 where turns alternate
    return usual if signs.sum() < -EVIDENCE * np.sqrt(len(signs)) else 0.0
