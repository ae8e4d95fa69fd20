"""Makes a table of a file or of a user's data. Its index tells where each row came from."""

import csv
import os
import re
import warnings
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ...support import checks
from . import columns, files
from .cells import is_number
from .profiles import ANIMALS

HEAD, MAX_HEADER = 200, 100_000  # lines in which the header is looked for, and its characters
SEPARATORS = "\t;|, "  # in a line that has several, the earliest counts
CSV = dict(keep_default_na=False, na_values=[""], skipinitialspace=True, skip_blank_lines=False)


def read(source: Any, given: dict[str, Any], encoding: str | None) -> pd.DataFrame:
    """`given` is as in `columns.choose`."""
    if isinstance(source, str | os.PathLike):
        text = files.text_of(Path(source).expanduser(), encoding)
        is_xml = re.match(r"\s*<(\?xml|gpx|!--)", text.read(100))
        text.seek(0)
        return _of_gpx(text) if is_xml else _of_csv(text, given)
    if not isinstance(source, pd.DataFrame | dict | list | np.ndarray):
        raise checks.error("path_or_table", source, "a path, a DataFrame or a dict of columns")
    table = pd.DataFrame(source)
    files.check_size("the table", rows=len(table))
    if table.columns.nlevels > 1:
        levels = table.columns.to_frame().drop(columns="scorer", errors="ignore")
        table = table.set_axis(levels.astype(str).agg(" ".join, axis=1).tolist(), axis=1)
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("timestamp")
    if indices := [name for name in table.index.names if name is not None and name not in table]:
        table = table.reset_index(indices)
    return table.reset_index(drop=True).rename_axis("row")


def _of_gpx(text: IO[str]) -> pd.DataFrame:
    try:
        tracks = ElementTree.parse(text).findall("{*}trk")
    except ElementTree.ParseError as problem:
        raise ValueError(f"the file is damaged, or is not GPX: {problem}") from None
    points: list[dict[str, Any]] = []
    for k, track in enumerate(tracks, 1):
        name = track.findtext("{*}name", "").strip() or f"track {k}"
        for segment in track.iterfind("{*}trkseg"):
            own = {"trk": name, "trkseg": len(points)}
            for point in segment.iterfind("{*}trkpt"):
                points.append(own | point.attrib | {"time": point.findtext("{*}time")})
    if not points:
        raise ValueError("the file is XML, but has no track points of GPX. Export a GPX track")
    table = pd.DataFrame(points, pd.RangeIndex(1, len(points) + 1, name="point"))
    return table.dropna(axis=1, how="all")


def _of_csv(text: IO[str], given: dict[str, Any]) -> pd.DataFrame:
    lines = list(islice(text, HEAD))
    if not "".join(lines).strip():
        raise ValueError("the file is empty")
    header, separator, start = _header(lines, given)
    slots = range(1 + max(len(header), *(len(re.split(f"[{separator}] *", t)) for t in lines)))
    places = sum(columns.choose(pd.DataFrame(columns=header), given).values(), [])
    as_text = {columns.plain(header[k]) for k in places} | set(ANIMALS.split())
    types = {k: object for k, name in enumerate(header) if columns.plain(name) in as_text}
    text.seek(0)
    rule = f"Each column needs a name, and a cell with {separator!r} a pair of quotation marks"
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            table = pd.read_csv(
                text, sep=separator, skiprows=start, names=slots, dtype=types, **CSV
            )
    except pd.errors.ParserError as problem:
        raise ValueError(f"{str(problem).strip()}. {rule}") from None
    table = table.set_axis((table.index + start + 1).rename("line")).dropna(how="all")
    is_ragged = table.iloc[:, len(header) :].notna().any(axis=1)
    if separator == " ":  # which cannot show an empty cell
        is_ragged |= table[len(header) - 1].isna()
    if is_ragged.any():
        line = is_ragged.idxmax()
        raise ValueError(f"line {line} does not have the header's {len(header)} cells. {rule}")
    return table.iloc[:, : len(header)].set_axis(header, axis=1)


def _header(lines: list[str], given: dict[str, Any]) -> tuple[list[str], str, int]:
    """A program's header, or the last line above the numbers that names the position.

    It comes with its separator, and with the number of lines above the rows.
    """
    found = None
    rows: list[list[str]] = []
    for k, line in enumerate(lines):
        if len(line) > MAX_HEADER:
            raise ValueError(f"line {k + 1} is too long for a header: {len(line):,} characters")
        separator, row = _split(line)
        is_comment = line.startswith("#") or row[:3] == ["", "0", "1"]  # as pandas numbers them
        is_data = sum(map(is_number, row)) > 1 and not is_comment
        if found and (is_data or columns.profile_of(found[0]).signs):
            break
        if row[0].lower() == "coords":  # DeepLabCut has the animals and the body parts above
            above = [each for each in rows if each[0].lower() in ("individuals", "bodyparts")]
            row = ["coords", *map(" ".join, zip(*(each[1:] for each in [*above, row])))]
        rows.append(row)
        names = list(map(str, range(len(row)))) if is_data else row
        with suppress(ValueError):
            columns.choose(pd.DataFrame(columns=names), given)
            found = names, separator, k if is_data else k + 1
    # Without one, `choose` is to tell what the likeliest line lacks.
    return found or (max(rows, key=lambda row: len(row) + ("coords" in row)), ",", 0)


def _split(line: str) -> tuple[str, list[str]]:
    """A line's separator, and its cells up to the last that is filled."""
    sniffer, line = csv.Sniffer(), line.removeprefix("# ").rstrip(SEPARATORS + "\n")
    sniffer.preferred = list(SEPARATORS)
    with suppress(csv.Error):
        separator = sniffer.sniff(line, SEPARATORS).delimiter
        (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return separator, "\n".join(map(str.strip, cells)).rstrip().split("\n")
    return ",", [line]
