"""Tells which columns hold the animal, the time and the position, by their usual names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from ...support import checks

# In each list an earlier name goes before a later one. They are written as `plain` gives them.
ANIMALS = """individuallocalidentifier individualid individual animalid animal animalname indid ind
    bird birdid fish fishid subject subjectid trackid track taglocalidentifier tagid tag
    deploymentid deployid collarid collar deviceid device ptt id name particle trajectory""".split()
VAGUE = {"id", "name"}  # these may as well number the rows
DOUBTFUL = VAGUE | {"track", "tag"}  # and these may be a compass course, or a state
TIMESTAMPS = """timestamp datetime datetimestamp acquisitiontime fixtime gpstime
    studylocaltimestamp""".split()
CLOCKS = ["time", "timeofday"]
DATES = ["date"]
# The last is what stands above DeepLabCut's frames.
COUNTERS = "t seconds frame positiont trialtime recordingtime slice coords".split()
# A name may end in one of these, as "Track n°" and "frame_idx" do. "nâ" is a garbled "n°".
COUNTING = set("n nº nâ no nr num number id idx index".split())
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
    ("xcenter", "ycenter"),
    ("xcentre", "ycentre"),
]
OUTLIER_MARKS = "manuallymarkedoutlier algorithmmarkedoutlier importmarkedoutlier outlier".split()
VISIBLE, VALID = "visible", "manuallymarkedvalid"
# Columns that say how to read the position or the time, each as its words joined.
QUALIFIERS = "crs epsg unit units hemisphere ns ew timezone tz utcoffset".split()
LENGTH_UNITS = {"m", "km", "cm", "mm", "px"}
UNITS = LENGTH_UNITS | set("s sec ms min h deg degrees dd wgs84 utc gmt".split())
LONGITUDE_WORDS, LATITUDE_WORDS = {"lon", "long", "lng", "longitude"}, {"lat", "latitude"}
MOST_LISTED = 60


class Names(NamedTuple):
    """The columns that the user has named. False says that there is no such column."""

    animal: Any
    time: Any
    x: Any
    y: Any


def words(name: object) -> list[str]:
    """["location", "lat"] for "Location-Lat" and for "locationLat"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W_]+", parted.casefold())


def plain(name: object) -> str:
    """A name without its case, its punctuation and its unit: "x" for "X (m)" and for "x_m"."""
    parts = words(re.sub(r"[(\[].*?[)\]]", "", str(name)))
    return "".join([part for part in parts if part not in UNITS] or parts)


def is_number(name: object) -> bool:
    """Whether a column is given by its number."""
    return str(name).isdecimal()


def choose(header: Sequence[Any], named: Names) -> dict[str, int]:
    """The place of each column that is of use.

    The keys are x and y; where there are such, animal, time and date; and those of the columns
    that tell which rows to trust, or how to read them.
    """
    finder = _Finder(header)
    x, y = _position(finder, named)
    places = {"x": x, "y": y} | _animal(finder, named.animal) | _time(finder, named.time)
    for role in ("animal", "time"):
        if places.get(role) in (x, y):
            raise ValueError(
                f"{role} must be another column than x= and y=, got {getattr(named, role)!r}. "
                "Numbers of columns start at 0"
            )
    places |= {mark: finder.first_of([mark]) for mark in [VISIBLE, VALID, *OUTLIER_MARKS]}
    places |= {role: finder.partner(x, "x", role) for role in ("z", "likelihood")}
    places |= {role: finder.any_of([role]) for role in QUALIFIERS}
    places["zone"] = finder.any_of(["utmzone", "zone"])
    places["sensor"] = finder.any_of(["sensortype", "sensor"])
    return {role: place for role, place in places.items() if place is not None}


def says_degrees(x_name: object, y_name: object) -> bool:
    """Whether the names of the position's columns say that they hold longitude and latitude.

    Names that do not go together are refused.
    """
    x_words, y_words = ({*words(name), plain(name)} for name in (x_name, y_name))
    if x_words & LATITUDE_WORDS and y_words & LONGITUDE_WORDS:
        raise ValueError(f"x is the longitude and y the latitude, got x={x_name!r}, y={y_name!r}")
    x_units, y_units = x_words & LENGTH_UNITS, y_words & LENGTH_UNITS
    if x_units and y_units and x_units != y_units:
        raise ValueError(f"{x_name!r} and {y_name!r} have different units. Convert one of them")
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
        self.words = [words(name) for name in header]
        self.plain = [plain(name) for name in header]

    def first_of(self, usual: Sequence[str], but: int | None = None) -> int | None:
        """The column with the first of these names that the header has; else with such a stem."""
        stems = ["".join(each[:-1]) if COUNTING & {*each[-1:]} else "" for each in self.words]
        for names, name in product([self.plain, stems], usual):
            if places := [k for k, each in enumerate(names) if each == name and k != but]:
                return self._only(places)
        return None

    def any_of(self, names: Sequence[str]) -> int | None:
        """The same by all the words of a name, and with no complaint if two columns have it."""
        joined = ["".join(each) for each in self.words]
        return next((joined.index(name) for name in names if name in joined), None)

    def partner(self, place: int, word: str, other: str) -> int | None:
        """The column that is named alike but for one word, as "nose y" is to "nose x"."""
        if word not in self.words[place]:
            return None
        return self.any_of(["".join(other if each == word else each for each in self.words[place])])

    def named(self, role: str, name: Any) -> int:
        """The column with the user's name, in any case and punctuation, or with that number."""
        wanted = words(name)
        if re.fullmatch(r"-\d+", str(name)):  # as words, -1 would be 1
            raise checks.error(role, name, "a name, or a number from 0")
        places = [k for k, each in enumerate(self.header) if each == name]
        places = places or [k for k, each in enumerate(self.words) if each == wanted]
        if not places and is_number(name) and int(name) < len(self.header):
            return int(name)
        if not places and role in ("x", "y") and wanted:  # "nose" will do for "mouse nose x"
            wanted += [role] * (wanted[-1] != role)
            places = [k for k, each in enumerate(self.words) if _end_alike(each, wanted)]
        if not places:
            raise ValueError(
                f"{role} must name a column, or give its number from 0, got {name!r}. "
                f"The columns are {listed(self.header)}"
            )
        return self._only(places)

    def _only(self, places: list[int]) -> int:
        if len(places) > 1:
            alike = listed([self.header[place] for place in places])
            raise ValueError(
                f"the columns {alike} are named alike. Rename one, or name the right one with "
                "animal=, time=, x= or y="
            )
        return places[0]


def _end_alike(one: list[str], other: list[str]) -> bool:
    n = min(len(one), len(other))
    return n > 1 and one[-n:] == other[-n:]


def _position(finder: _Finder, named: Names) -> tuple[int, int]:
    x = None if named.x is None else finder.named("x", named.x)
    y = None if named.y is None else finder.named("y", named.y)
    for x_name, y_name in IN_DEGREES + PROJECTED:
        has_x = x_name in finder.plain if x is None else finder.plain[x] == x_name
        has_y = y_name in finder.plain if y is None else finder.plain[y] == y_name
        if has_x and has_y:
            x = finder.first_of([x_name]) if x is None else x
            y = finder.first_of([y_name]) if y is None else y
            break
    if x is not None and y is None:
        y = finder.partner(x, "x", "y")
    if x is None or y is None:
        if all(map(is_number, finder.header)):
            raise ValueError(
                "the table has no header: give the columns by their numbers from 0, as in time=0, "
                f"x=1, y=2. It has {len(finder.header)}"
            )
        raise ValueError(
            "the columns of the position are not evident: name them with x= and y=. "
            f"The columns are {listed(finder.header)}"
        )
    if x == y:
        raise ValueError(f"x= and y= must be two columns, got {finder.header[x]!r} for both")
    return x, y


def _animal(finder: _Finder, named: Any) -> dict[str, int | None]:
    """A column with a doubtful name comes with the next best, in case it holds no animals."""
    if named is not None:
        return {} if named is False else {"animal": finder.named("animal", named)}
    first = finder.first_of(ANIMALS)
    if first is None or finder.plain[first] not in DOUBTFUL:
        return {"animal": first}
    with suppress(ValueError):  # if there are several alike
        return {"animal": first, "next_animal": finder.first_of(ANIMALS, but=first)}
    return {"animal": first}


def _time(finder: _Finder, named: Any) -> dict[str, int | None]:
    """A column of dates goes with the time, in case that has only the time of day."""
    if named is False:
        return {}
    if isinstance(named, list | tuple) and len(named) == 2:
        return {"date": finder.named("time", named[0]), "time": finder.named("time", named[1])}
    if named is None:
        time = finder.first_of(TIMESTAMPS + CLOCKS + DATES + COUNTERS)
    else:
        time = finder.named("time", named)
    if time is None:
        return {}
    if finder.plain[time] in CLOCKS:
        return {"time": time, "date": finder.first_of(DATES)}
    return {"time": time, "date": finder.partner(time, "time", "date")}  # "GPS time" has "GPS date"
