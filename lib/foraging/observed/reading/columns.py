"""Tells which columns hold the animal, the time and the position, and what else is of use."""

import re
from typing import Any

import pandas as pd

from ...support import checks
from .cells import is_number
from .profiles import PLAIN, PROFILES, Profile

LENGTH_UNITS = {"m", "km", "cm", "mm", "um", "μm", "micron", "px", "pixel", "ft"}
UNITS = LENGTH_UNITS | set("s sec ms min h deg degrees dd wgs84 utc gmt".split())
COUNTING = "(n|nº|nâ|no|nr|num|number|id|idx|index)"  # may end a name; "nâ" is a garbled "n°"
OTHERS = "visible manuallymarkedvalid sensortype sensor trkseg".split()  # of use in any table


def words(name: object) -> list[str]:
    """["location", "lat"] for "Location-Lat" and for "locationLat"."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold())


def plain(name: object) -> str:
    """A name without its case, its punctuation and its unit: "x" for "X (m)" and for "x_m"."""
    parts = words(re.sub(r"[(\[].*?[)\]]", "", str(name)))
    return "".join([part for part in parts if part not in UNITS] or parts)


def listed(names: Any) -> str:
    return ", ".join(repr(name)[:60] for name in names[:60]) + ", ..." * (len(names) > 60)


def profile_of(header: Any) -> Profile:
    names = set(map(plain, header))
    return next((each for each in PROFILES.values() if set(each.signs.split()) <= names), PLAIN)


def choose(table: pd.DataFrame, given: dict[str, Any]) -> dict[str, list[int]]:
    """The places of each role's columns. In `given`, None leaves that open, and False says none."""
    found = {role: _named(table, role, name) for role, name in given.items()}
    profile = profile_of(table.columns)
    names = ["?" if k in found["ignore"] else plain(name) for k, name in enumerate(table.columns)]

    def usual(candidates: str) -> list[int]:
        for pattern in [each + end for each in candidates.split() for end in ("", COUNTING)]:
            if places := [k for k, name in enumerate(names) if re.fullmatch(pattern, name)]:
                is_vague = pattern in ("id", "name") and len(table) > 1  # it may number the rows
                if not (is_vague and table.iloc[:, places[0]].is_unique):
                    return _only(table, places)
        return []

    def beside(role: str, others: str) -> list[int]:
        """The column that is named alike but for one word, as "nose y" is to "nose x"."""
        own = " ".join(words(table.columns[found[role][0]])) if found[role] else ""
        alike = [re.sub(rf"\b{role}\b", other, own) for other in others.split()]
        return usual(" ".join(plain(each) for each in alike if each != own))

    for x, y in (pair.split("/") for pair in profile.position.split()):
        if {names[k] for k in found["x"] + found["y"]} <= {x, y} <= set(names):
            found |= {"x": found["x"] or usual(x), "y": found["y"] or usual(y)}
    if not (profile.position or found["x"]):
        found["x"] = [k for k, name in enumerate(table.columns) if words(name)[-1:] == ["x"]]
    found["y"] = found["y"] or beside("x", "y")
    if len(found["x"]) != 1 or len(found["y"]) != 1:
        raise ValueError(
            "the position is not evident: give x= and y=, or a body part as x=. If there is no "
            f"header, give numbers from 0. The columns are {listed(table.columns)}"
        )
    for role, candidates in {"animal": profile.animal, "time": profile.time}.items():
        found[role] = usual(candidates) if given[role] is None else found[role]
    if len(found["time"]) == 1:
        found["time"] = beside("time", "date") + found["time"]  # "GPS time" has "GPS date"
    if len(chosen := sum(found.values(), [])) > len(set(chosen)):
        raise ValueError("animal=, time=, x= and y= must be different columns. Numbers start at 0")
    found["unsure"] = beside("x", profile.unsure) or usual(profile.unsure)
    found["z"] = beside("x", "z") or usual("z altitude elevation depth")
    found["marks"] = [k for mark in profile.marks.split() for k in usual(mark)]
    return found | {name: usual(name) for name in OTHERS}


def _named(table: pd.DataFrame, role: str, names: Any) -> list[int]:
    """The columns with the user's names, in any case and punctuation, or with those numbers."""
    header, found, axis = list(table.columns), [], role if role in ("x", "y") else None
    keys = ["".join(words(each)) for each in header]
    parts = ["".join(own[:-1]) if own[-1:] == [axis] else "" for own in map(words, header)]
    for name in [] if names is None or names is False else checks.several(names):
        key = str(name) if is_number(name) else "".join(words(name)) or "?"
        ways = [(header, name), (keys, key), (parts, key), (map(str, range(len(keys))), key)]
        matches = [[k for k, each in enumerate(among) if each == wanted] for among, wanted in ways]
        if not any(matches):
            allowed = f"name a column, or give its number from 0, got {name!r}"
            raise ValueError(f"{role} must {allowed}. The columns are {listed(header)}")
        found += _only(table, next(filter(None, matches)))
    return found


def _only(table: pd.DataFrame, places: list[int]) -> list[int]:
    if not all(table.iloc[:, k].equals(table.iloc[:, places[0]]) for k in places[1:]):
        alike = listed(table.columns[places])
        raise ValueError(f"the columns {alike} are named alike. Give one by its number, from 0")
    return places[:1]
