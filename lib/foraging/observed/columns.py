"""Tells which columns hold the animal, the time and the position, by their usual names."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

# In each list an earlier name goes before a later one. They are written as `plain` gives them.
ANIMALS = """individuallocalidentifier individualid individual animalid animal animalname indid ind
    bird birdid fish fishid subject subjectid trackid track taglocalidentifier tagid tag
    deploymentid deployid collarid collar deviceid device ptt id name""".split()
VAGUE = {"id", "name"}  # these may as well number the rows
TIMESTAMPS = """timestamp datetime datetimestamp acquisitiontime fixtime gpstime
    studylocaltimestamp""".split()
CLOCKS = ["time", "timeofday"]
DATES = ["date"]
COUNTERS = ["t", "seconds", "frame"]
IN_DEGREES = [
    ("locationlong", "locationlat"),
    ("longitude", "latitude"),
    ("decimallongitude", "decimallatitude"),
    ("gpslongitude", "gpslatitude"),
    ("lon", "lat"),
    ("long", "lat"),
    ("lng", "lat"),
]
PROJECTED = [
    ("x", "y"),
    ("easting", "northing"),
    ("utmeasting", "utmnorthing"),
    ("utmx", "utmy"),
    ("utme", "utmn"),
    ("east", "north"),
    ("xcoord", "ycoord"),
    ("xpos", "ypos"),
    ("posx", "posy"),
    ("positionx", "positiony"),
]
OUTLIER_MARKS = "manuallymarkedoutlier algorithmmarkedoutlier importmarkedoutlier outlier".split()
VISIBLE, VALID = "visible", "manuallymarkedvalid"
UNITS = set("m km cm mm px s sec ms min h deg degrees dd wgs84 utc gmt".split())
LONGITUDE_WORDS, LATITUDE_WORDS = {"lon", "long", "lng", "longitude"}, {"lat", "latitude"}
MOST_LISTED = 60


class Names(NamedTuple):
    """The columns that the user has named."""

    animal: Any
    time: Any
    x: Any
    y: Any


class ColumnError(ValueError):
    """A column that is needed is not in this header."""


def words(name: object) -> list[str]:
    """["location", "lat"] for "Location-Lat" and for "locationLat"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W_]+", parted.casefold())


def plain(name: object) -> str:
    """A name without its case, its punctuation and its unit: "x" for "X (m)" and for "x_m"."""
    parts = words(re.sub(r"[(\[].*?[)\]]", "", str(name)))
    return "".join([part for part in parts if part not in UNITS] or parts)


def choose(header: Sequence[Any], named: Names) -> dict[str, int]:
    """The place of each column that is of use.

    The keys are x and y; where there are such, animal, time and date; and the marks of outliers.
    """
    finder = _Finder(header)
    places = _position(finder, named)
    if named.animal is None:
        places["animal"] = finder.first_of(ANIMALS)
    else:
        places["animal"] = finder.named("animal", named.animal)
    places |= _time(finder, named.time)
    places |= {mark: finder.first_of([mark]) for mark in [VISIBLE, VALID, *OUTLIER_MARKS]}
    return {role: place for role, place in places.items() if place is not None}


def says_degrees(x_name: object, y_name: object) -> bool:
    """Whether the names of the position's columns say that they hold longitude and latitude."""
    x_words, y_words = ({*words(name), plain(name)} for name in (x_name, y_name))
    if x_words & LATITUDE_WORDS and y_words & LONGITUDE_WORDS:
        raise ValueError(f"x is the longitude and y the latitude, got x={x_name!r}, y={y_name!r}")
    is_usual = (plain(x_name), plain(y_name)) in IN_DEGREES
    has_the_words = bool(x_words & LONGITUDE_WORDS and y_words & LATITUDE_WORDS)
    return is_usual or has_the_words or bool(x_words & y_words & {"deg", "degrees", "wgs84"})


def listed(header: Sequence[Any]) -> str:
    """The columns, for a message."""
    shown = ", ".join(repr(name)[:60] for name in header[:MOST_LISTED])
    return shown + (", ..." if len(header) > MOST_LISTED else "")


class _Finder:
    """Looks up columns in one header."""

    def __init__(self, header: Sequence[Any]) -> None:
        self.header = list(header)
        self.plain = [plain(name) for name in header]

    def first_of(self, usual: Sequence[str]) -> int | None:
        """The column with the first of these names that the header has."""
        for name in usual:
            if places := [k for k, each in enumerate(self.plain) if each == name]:
                return self._only(places)
        return None

    def named(self, role: str, name: Any) -> int:
        """The column with the user's name: to the letter, or else in any case and punctuation."""
        places = [k for k, each in enumerate(self.header) if each == name]
        places = places or [k for k, each in enumerate(self.header) if words(each) == words(name)]
        if not places:
            columns = listed(self.header)
            raise ColumnError(f"{role} must name a column, got {name!r}. The columns are {columns}")
        return self._only(places)

    def _only(self, places: list[int]) -> int:
        if len(places) > 1:
            alike = listed([self.header[place] for place in places])
            raise ValueError(
                f"the columns {alike} are named alike. Rename one, or name the right one with "
                "animal=, time=, x= or y="
            )
        return places[0]


def _position(finder: _Finder, named: Names) -> dict[str, int | None]:
    x = None if named.x is None else finder.named("x", named.x)
    y = None if named.y is None else finder.named("y", named.y)
    for x_name, y_name in IN_DEGREES + PROJECTED:
        has_x = x_name in finder.plain if x is None else finder.plain[x] == x_name
        has_y = y_name in finder.plain if y is None else finder.plain[y] == y_name
        if has_x and has_y:
            x = finder.first_of([x_name]) if x is None else x
            y = finder.first_of([y_name]) if y is None else y
            break
    if x is None or y is None:
        raise ColumnError(
            "the columns of the position are not evident: name them with x= and y=. "
            f"The columns are {listed(finder.header)}"
        )
    if x == y:
        raise ValueError(f"x and y must be two columns, got {finder.header[x]!r} for both")
    return {"x": x, "y": y}


def _time(finder: _Finder, named: Any) -> dict[str, int | None]:
    """A column of dates goes with the time, in case that has only the time of day."""
    if isinstance(named, list | tuple) and len(named) == 2:
        return {"date": finder.named("time", named[0]), "time": finder.named("time", named[1])}
    if named is None:
        time = finder.first_of(TIMESTAMPS + CLOCKS + DATES + COUNTERS)
    else:
        time = finder.named("time", named)
    if time is None or finder.plain[time] not in CLOCKS:
        return {"time": time}
    return {"time": time, "date": finder.first_of(DATES)}
