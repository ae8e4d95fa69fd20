"""Cuts tracks into flights: the straight runs between turns."""

from typing import Any

import numpy as np
import pandas as pd

from ..support import checks
from . import noise
from .moves import between_fixes, shares_lost, stretches
from .tracks import as_tracks

SLACK = 1e-6  # degrees: rounding cannot make a turn of exactly `angle` sharper than that
DUST = 1e-13  # of an animal's largest coordinate: a shorter move is the rounding of its position


def flights(
    tracks: Any, angle: float = 30, *, gap: Any = None, still: float = 0, average: int | None = None
) -> pd.DataFrame:
    """A row for each flight of the tracks, which are anything that `read_tracks` reads or gives.

    angle: a flight ends where two moves in a row differ by more than this, in degrees.
    gap: no flight spans a longer interval. By default it is 2.5 times the animal's median one.
    still: moves of at most this length add no length and make no turn, until they lead farther.
    average: so many fixes in a row are averaged first. By default their noise sets that.
    """
    angle = checks.number("angle", angle, 0, 180)
    still = checks.number("still", still, 0)
    tracks = as_tracks(tracks)
    given = between_fixes(tracks, gap)
    largest = np.maximum(abs(tracks.x), abs(tracks.y)).groupby(tracks.animal).transform("max")
    fixes = tracks.assign(stretch=stretches(given.is_seen), still=np.maximum(still, DUST * largest))
    block = noise.block_size(fixes, angle) if average is None else checks.count("average", average)
    seen = noise.averaged_moves(fixes, block)
    moves = _without_standing(seen)

    after_a_turn = moves.stretch == moves.stretch.shift()
    at_an_end = ~after_a_turn | (moves.stretch != moves.stretch.shift(-1))
    starts_flight = ~after_a_turn | (abs(noise.turns_before(moves)) > angle + SLACK)
    moves = moves.assign(length=abs(moves.step), at_an_end=at_an_end, after_a_turn=after_a_turn)
    table = moves.groupby(starts_flight.cumsum().to_numpy()).agg(
        animal=("animal", "first"),
        start=("time", "first"),
        length=("length", "sum"),
        censored=("at_an_end", "any"),
        start_seen=("after_a_turn", "first"),
        last_share=("length", "last"),
        moves=("length", "size"),
        move=("length", "median"),
    )
    table["last_share"] /= table.length

    path, watched = given.length.sum(), given.length[given.is_seen].sum()
    kept = table.length.sum() / (abs(seen.step).sum() or 1)
    lost = shares_lost(path, gaps=path - watched, still=watched * (1 - kept))
    table.attrs = {"angle": angle, "average": block, "lost": lost}
    return table.reset_index(drop=True)


def _without_standing(moves: pd.DataFrame) -> pd.DataFrame:
    """Short moves in a row are joined into one as soon as it is long enough. The rest go."""
    step, still = moves.step.to_numpy(complex, copy=True), moves.still.to_numpy()
    is_kept = abs(step) > still
    runs = np.cumsum(is_kept | (moves.stretch.diff() != 0).to_numpy())
    short = np.flatnonzero(~is_kept & (step != 0))
    first, total, current_run = 0, 0j, None
    for place, run, move in zip(short.tolist(), runs[short].tolist(), step[short].tolist()):
        if run != current_run:
            first, total, current_run = place, 0j, run
        total += move
        if abs(total) > still[place]:
            step[first], is_kept[first], current_run = total, True, None
    return moves.assign(step=step)[is_kept]
