"""Turns longitudes and latitudes into metres in a plane.

No flat map keeps all lengths and angles, so a track is unrolled and not projected: each move keeps
its length on the WGS 84 ellipsoid, and each turn its angle. That holds at the poles, across the
date line and over any distance. In return, a loop closes only nearly: one round 100 km² misses its
start by a few centimetres, and one round a continent by hundreds of kilometres.
"""

import numpy as np
from pyproj import Geod

EARTH = Geod(ellps="WGS84")
DUST = 1e-6  # metres: a shorter move is the rounding of the degrees


def unrolled(
    longitude: np.ndarray, latitude: np.ndarray, animals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Metres east and north of the first fix. `animals` numbers the fixes' animals, in order."""
    n = len(longitude)
    is_first = np.append(True, np.diff(animals) != 0)
    # An animal's first fix is reached from the very first one, and any other from the one before.
    previous = np.where(is_first, 0, np.arange(n) - 1)
    leaving, back, length = EARTH.inv(longitude[previous], latitude[previous], longitude, latitude)
    length[length < DUST] = 0

    # Along a straight move the compass turns, as the meridians converge. The plane's north stays.
    compass_turn = np.where(length > 0, _within_half_a_turn(back + 180 - leaving), 0.0)
    at_a_pole = (length == 0) & (abs(latitude) == 90)  # where each longitude has its own north
    compass_turn[at_a_pole] = ((longitude - longitude[previous]) * latitude / 90)[at_a_pole]
    turned_before = _summed_within(animals, compass_turn) - compass_turn
    heading = np.radians(leaving - turned_before)
    east, north = length * np.sin(heading), length * np.cos(heading)
    return _summed_within(animals, east), _summed_within(animals, north)


def _within_half_a_turn(degrees: np.ndarray) -> np.ndarray:
    return (degrees + 180) % 360 - 180


def _summed_within(animals: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Running sums that start again with each animal."""
    starts = np.flatnonzero(np.diff(animals)) + 1
    return np.concatenate([np.cumsum(part) for part in np.split(values, starts)])
