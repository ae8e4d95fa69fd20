"""Reads the track points of a GPX file as a table of texts."""

from pathlib import Path
from typing import IO
from xml.etree import ElementTree

import pandas as pd

from . import files

SEGMENT_BREAK = 3  # points without times are counted, and such a jump in the count is a gap


def read(text: IO[str], path: Path) -> pd.DataFrame:
    """A row for each point. Each `trk` is an animal, under its name or else its number."""
    names: list[str] = []
    points: list[tuple[str | int | None, ...]] = []
    n_tracks = count = 0
    try:
        for _, element in ElementTree.iterparse(text):
            tag = element.tag.rpartition("}")[2]
            if tag == "trkpt":
                time = element.findtext("{*}time", "")
                points.append((time, count, element.get("lon"), element.get("lat")))
                count += 1
                element.clear()
            elif tag == "trkseg":
                count += SEGMENT_BREAK
                files.check_size(path, rows=len(points))
            elif tag == "trk":
                n_tracks += 1
                name = element.findtext("{*}name", "").strip() or f"track {n_tracks}"
                names += [name] * (len(points) - len(names))
    except ElementTree.ParseError as problem:
        raise ValueError(f"{path} is damaged, or is not a GPX file: {problem}") from None
    if not names:
        raise ValueError(
            f"{path} is XML, but has no track points of GPX (trkpt). Export a track as GPX or CSV"
        )
    table = pd.DataFrame(points[: len(names)], columns=["time", "t", "lon", "lat"])
    unused = "t" if table.time.str.strip().any() else "time"
    return table.drop(columns=unused).assign(animal=names)
