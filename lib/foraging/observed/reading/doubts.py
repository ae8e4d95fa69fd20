"""Checks the choice of columns against what they hold, and says what could make a track wrong.

`fixes` are here still in the order of the file, and have its lines as their index.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from . import cells, columns, rows, times
from .tables import Columns, complaint

JUMP = 3  # usual moves: a longer one may be the way from one animal to another
SHORTER = 0.7  # a column that shortens the path by this factor may be the animal or the time
UNLIKELY = 0.6  # a likelihood below this is worth a warning
MOST_UNUSED = 200  # columns that are looked at


def usual_move(fixes: pd.DataFrame) -> float:
    """The median of the moves that are not zero, in the coordinates as they stand."""
    moves = _moves(fixes, fixes.animal)
    return float(moves[moves > 0].median()) if (moves > 0).any() else np.inf


def _moves(fixes: pd.DataFrame, animals: pd.Series | np.ndarray) -> pd.Series:
    change = fixes.groupby(animals)[["x", "y"]].diff()
    return np.hypot(change.x, change.y)


def _breaks_off(fixes: pd.DataFrame) -> pd.Series:
    """Where a row does not go on from the one above: it is far away, or no later."""
    is_far = np.hypot(fixes.x.diff(), fixes.y.diff()) > JUMP * usual_move(fixes)
    return is_far | (fixes.time <= fixes.time.shift())


def numbers_the_rows(animals: pd.Series) -> bool:
    """A column that is just called "id", and differs in every row, does not name animals."""
    return columns.plain(animals.name) in columns.VAGUE and len(animals) > 1 and animals.is_unique


def names_no_animals(labels: pd.Series, fixes: pd.DataFrame) -> bool:
    """Whether a column with a doubtful name is a compass course or a state, along one path."""
    name = columns.plain(labels.name)
    if name not in columns.DOUBTFUL or (n_labels := fixes.animal.nunique()) < 2:
        return False
    values = cells.any_numbers(pd.Series(fixes.animal.unique()))
    may_be_a_course = name == "track" and bool((abs(values) <= 360).all())
    if may_be_a_course and (values % 1).any():
        return True
    changes = (fixes.animal != fixes.animal.shift()).to_numpy()[1:]
    comes_back = changes.sum() >= n_labels
    return (may_be_a_course or comes_back) and _breaks_off(fixes)[1:][changes].mean() < 0.5


def of_unused(unused: pd.DataFrame, fixes: pd.DataFrame, unsure: list[str]) -> list[str]:
    """Sentences on columns that may be the date, or the animal or the time if we are `unsure`."""
    unused = unused[unused.index.isin(fixes.index)].iloc[:, :MOST_UNUSED]
    has_only_a_clock = fixes.time.dtype.kind == "m"
    if unused.empty or not (unsure or has_only_a_clock):
        return []
    sample = fixes.loc[unused.index]
    is_one_path = "time" not in unsure and not _breaks_off(fixes).any()
    others = [each for name, each in unused.items() if not {"x", "y"} & {*columns.words(name)}]
    texts = list(map(cells.as_text, others))
    animals = [
        each.name
        for each in texts
        if "animal" in unsure and _may_be_animals(each, sample, is_one_path)
    ]
    clocks = [each.name for each in texts if "time" in unsure and _may_be_time(each, sample)]
    dates = [each.name for each in texts if has_only_a_clock and _may_be_dates(each)]
    sentences = []
    if animals:
        sentences.append(
            f"{columns.listed(animals)} may tell animals apart, but is not used. Name the animal's "
            "column with animal=, or pass animal=False."
        )
    if clocks:
        sentences.append(
            f"The order of the rows counts as the time, but {columns.listed(clocks)} may hold it. "
            "Name the column with time=, or pass time=False."
        )
    if dates:
        sentences.append(
            f"All rows count as one day, but {columns.listed(dates)} may hold dates. "
            "Name both columns, as in time=('day', 'clock')."
        )
    return sentences


def _may_be_animals(texts: pd.Series, sample: pd.DataFrame, is_one_path: bool) -> bool:
    """Its values come in blocks, or else each has a much shorter path than the rows as they are."""
    labels = sample.animal + " " + texts
    n_labels = labels.nunique()
    if not sample.animal.nunique() < n_labels <= 0.9 * len(labels):
        return False
    if (labels != labels.shift()).sum() == n_labels:
        return not is_one_path
    apart = _moves(sample, labels.to_numpy()).mean()
    return n_labels <= len(labels) / 2 and apart < SHORTER * _moves(sample, sample.animal).mean()


def _may_be_dates(texts: pd.Series) -> bool:
    return texts.nunique() > 1 and times.THREE_NUMBERS.fullmatch(texts.iloc[0]) is not None


def _may_be_time(texts: pd.Series, sample: pd.DataFrame) -> bool:
    """It holds dates, or numbers that rise unevenly, or whose order makes the path much shorter."""
    if pd.DataFrame({"animal": sample.animal, "text": texts}).duplicated().mean() > 0.5:
        return False
    if times.CLOCK.search(texts.iloc[0]) or _may_be_dates(texts):
        return True
    values = pd.Series(cells.any_numbers(texts), texts.index)
    if values.isna().any():
        return False
    per_row = values.groupby(sample.animal).diff() / sample.time.groupby(sample.animal).diff()
    if not (per_row <= 0).any():
        return per_row.max() > 1.5 * per_row.min()
    in_its_order = sample.loc[values.sort_values().index]
    path = _moves(sample, sample.animal).sum()
    return _moves(in_its_order, in_its_order.animal).sum() < SHORTER * path


def of_names(fixes: pd.DataFrame) -> list[str]:
    """A sentence on names that differ only in their case, spaces, hyphens or underscores."""
    spellings = defaultdict(list)
    for name in fixes.animal.unique():
        spellings["".join(name.casefold().replace("_", "-").split()).strip("-")].append(name)
    if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
        return [
            f"{columns.listed(alike)} count as different animals. If one name is spelt in several "
            "ways, mend that in the file."
        ]
    return []


def of_qualifiers(given: Columns, in_degrees: bool, likelihood: float | None) -> list[str]:
    """Sentences on columns that change the meaning of the position or the time along a track."""
    animals, sentences = rows.animals_of(given), []
    if "zone" in given and not in_degrees:
        _check_zones(given, animals)
    for role in [role for role in given if role in (*columns.QUALIFIERS, "sensor", "z")]:
        values = cells.as_text(given[role]).replace("", None)
        if values.groupby(animals).nunique().max() > 1:
            effect = "Lengths leave it out" if role == "z" else "All rows are read alike"
            sentences.append(f"The column {given[role].name!r} changes along a track. {effect}.")
    if likelihood is None and "likelihood" in given:
        sure = rows.likelihoods(given)
        if n := np.count_nonzero((sure >= 0) & (sure < UNLIKELY)):
            sentences.append(
                f"{n:,} fixes have a likelihood below {UNLIKELY}, and are kept. "
                f"Pass likelihood={UNLIKELY} to drop them, or likelihood=0."
            )
    return sentences


def _check_zones(given: Columns, animals: np.ndarray) -> None:
    """Each UTM zone has its own origin. A zone may also be a part of an arena, such as "3"."""
    is_utm = {"utm", "easting"} & {
        *columns.words(given["zone"].name),
        *columns.words(given["x"].name),
    }
    pattern = r"^(\d\d?)(?:\.0)? ?[A-Za-z]?$" if is_utm else r"^(\d\d) ?[C-X]$"
    texts = cells.as_text(given["zone"])
    numbers = texts.str.extract(pattern)[0].astype(float)
    is_other = (numbers - numbers.groupby(animals).transform("first")).abs() > 0
    if is_other.any():
        raise complaint(
            texts,
            is_other,
            "is another UTM zone than this animal began in, so its coordinates have another "
            "origin. Name the longitude and latitude with x= and y=, or convert all to one zone",
        )
