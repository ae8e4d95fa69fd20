"""Turns longitudes and latitudes into metres in a plane.

No flat map keeps all lengths and angles, so a track is unrolled and not projected: each move keeps
its length on the WGS 84 ellipsoid, and each turn its angle.
"""

import numpy as np
import pandas as pd
from pyproj import Geod

EARTH = Geod(ellps="WGS84")
DUST = 1e-6  # metres: a shorter move is the rounding of the degrees


def in_space(longitude: pd.Series, latitude: pd.Series) -> list[pd.Series]:
    """Three coordinates in metres, on a sphere."""
    east, north = np.radians(longitude), np.radians(latitude)
    ring = EARTH.a * np.cos(north)
    return [ring * np.cos(east), ring * np.sin(east), EARTH.a * np.sin(north)]


def unrolled(fixes: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Metres east and north of the first fix, for fixes in order whose x and y are degrees."""
    # An animal's first fix is reached from the very first one, and any other from the one before.
    before = fixes.groupby("animal")[["x", "y"]].shift().fillna(fixes[["x", "y"]].iloc[0])
    leaving, back, length = EARTH.inv(*before.T.to_numpy(), *fixes[["x", "y"]].T.to_numpy())
    length[length < DUST] = 0
    # Along a straight move the compass turns, as the meridians converge. The plane's north stays.
    at_a_pole = (fixes.x - before.x) * np.trunc(fixes.y / 90)  # each longitude has its own north
    compass_turn = at_a_pole.mask(length > 0, (back - leaving) % 360 - 180)
    turned_before = compass_turn.groupby(fixes.animal).cumsum() - compass_turn
    heading = np.radians(leaving - turned_before)
    east, north = length * np.sin(heading), length * np.cos(heading)
    return east.groupby(fixes.animal).cumsum(), north.groupby(fixes.animal).cumsum()
