"""Reads a column of cells as numbers, flags or names, as people and spreadsheets write them."""

import re
import unicodedata
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from .tables import complaint

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "-", "--", "–"}
MISSING |= {"—", ".", "?", "\\n"}
# Programs write these for a missing name. "Nan" and "Na" are left to be names.
NO_NAME = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "None", "NULL", "null", "\\N"}
TRUE, FALSE = {"true", "t", "yes", "y", "1", "1.0"}, {"false", "f", "no", "n", "0", "0.0"}
TRUE |= {"wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"}  # as spreadsheets translate it
FALSE |= {"falsch", "faux", "falso", "onwaar"}
SPACES = str.maketrans({"−": "-", "'": "", "’": "", " ": "", "\u00a0": "", "\u202f": ""})
IN_GROUPS = re.compile(r"[+−-]?\d{1,3}([ '’\u00a0\u202f]\d{3})+([.,]\d*)?")
# A number with this decimal mark, and perhaps the other mark between thousands.
SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
SAMPLE = 1000  # cells of a column
BEARING = re.compile(r"([NSEW]?)\s*([\d.,+−-]+)\s*°?\s*([NSEW]?)")


def as_text(cells: pd.Series) -> pd.Series:
    """Each cell without the space round it; empty where it has no value."""
    filled = cells.astype(object).where(cells.notna(), "")
    texts = [str(cell).strip() for cell in filled.to_numpy()]
    return pd.Series(texts, cells.index, dtype=object, name=cells.name)


def is_missing(cells: pd.Series) -> np.ndarray:
    """Where a column of positions or times has no value."""
    if cells.dtype.kind != "O":
        return cells.isna().to_numpy()
    return np.array([text.lower() in MISSING for text in as_text(cells).to_numpy()], bool)


def names(cells: pd.Series) -> np.ndarray:
    """Animals' names, as text, so that "007" stays what it is."""

    def name(value: Any) -> str:
        is_whole = isinstance(value, float) and value.is_integer()  # in a column that has blanks
        return unicodedata.normalize("NFC", str(int(value) if is_whole else value).strip())

    codes, distinct = pd.factorize(cells)
    return np.array([*map(name, distinct), ""], object)[codes]  # a missing value has the code -1


def lacks_a_name(cells: pd.Series) -> np.ndarray:
    """Where a column of names is empty. In a file, "NA" is that too, unless it is the only name."""
    texts = pd.Series(names(cells), dtype=object)
    is_empty, is_marked = texts == "", texts.isin(NO_NAME)
    if cells.index.name == "line" and not (is_empty | is_marked).all():
        return (is_empty | is_marked).to_numpy()
    return is_empty.to_numpy()


def any_numbers(cells: pd.Series) -> np.ndarray:
    """The numbers in a column that may hold anything, and NaN for its other cells."""
    return pd.to_numeric(as_text(cells).str.replace(",", "."), errors="coerce").to_numpy(float)


def flags(cells: pd.Series, default: bool) -> np.ndarray:
    """True or False for each cell, and `default` where it has no value."""
    codes, distinct = pd.factorize(cells)
    meanings = dict.fromkeys(TRUE, True) | dict.fromkeys(FALSE, False)
    meanings |= dict.fromkeys(MISSING, default)
    read = [meanings.get(str(value).strip().lower()) for value in distinct]
    if None in read:
        raise complaint(cells, codes == read.index(None), "is neither true nor false")
    return np.array([*read, default], bool)[codes]


def decimal_mark(columns: list[pd.Series]) -> str | None:
    """The mark, if a sample of these columns allows just one. Alone, "1.200" could have either."""
    possible = set(SPELLINGS)
    for cells in columns:
        sample = cells.iloc[:: 1 + len(cells) // SAMPLE]
        texts = [_bare(cell.strip(), False) for cell in sample if isinstance(cell, str)]
        fitting = {mark for mark in SPELLINGS if all(map(SPELLINGS[mark].fullmatch, texts))}
        possible &= fitting or possible  # a column of dates says nothing
    return possible.pop() if len(possible) == 1 else None


def numbers(cells: pd.Series, decimal: str | None, are_degrees: bool = False) -> np.ndarray:
    """The finite numbers in a column that has no missing values."""
    if cells.dtype.kind not in "iufO":
        raise complaint(cells, [True], "is not a number")
    values = None
    if cells.dtype.kind != "O" or decimal != ",":
        with suppress(ValueError, TypeError):  # most columns are plain, and this is quick
            values = cells.to_numpy(float)
    if values is None:  # a spreadsheet's column can hold true numbers among its texts
        is_text = np.array([not isinstance(cell, int | float) for cell in cells])
        values = np.where(is_text, 0, cells).astype(float)
        values[is_text] = _spelt_out(cells[is_text], decimal, are_degrees)
    if not np.isfinite(values).all():
        raise complaint(cells, ~np.isfinite(values), "is not a finite number")
    return values


def _spelt_out(cells: pd.Series, decimal: str | None, are_degrees: bool) -> np.ndarray:
    texts = [_bare(text, are_degrees) for text in as_text(cells).to_numpy()]
    fitting = {
        mark: np.array([SPELLINGS[mark].fullmatch(text) is not None for text in texts], bool)
        for mark in decimal or SPELLINGS
    }
    possible = [mark for mark, fits in fitting.items() if fits.all()]
    if not possible:
        mark = max(fitting, key=lambda mark: fitting[mark].sum())
        raise complaint(cells, ~fitting[mark], f"is not a number with the decimal mark {mark!r}")
    has_comma = np.array(["," in text for text in texts])
    if len(possible) == 2 and has_comma.any():
        if not are_degrees:  # there are no thousands of degrees
            problem = 'may have a decimal comma, or thousands. Pass decimal="," or decimal="."'
            raise complaint(cells, has_comma, problem)
        possible = [","]
    if possible[0] == ",":
        return np.array([text.replace(".", "").replace(",", ".") for text in texts], float)
    return np.array([text.replace(",", "") for text in texts], float)


def _bare(text: str, are_degrees: bool) -> str:
    """Without spaces between thousands, and with a sign in the place of S or W."""
    if are_degrees and (bearing := BEARING.fullmatch(text)):
        before, number, after = bearing.groups()
        text = ("-" if before + after in ("S", "W") else "") + number
    return text.translate(SPACES) if IN_GROUPS.fullmatch(text) else text.replace("−", "-")
