"""Reads a column of cells as numbers, flags or names, as people and spreadsheets write them."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from ...support import checks

MISSING = {"", *"na n/a n.a. #n/a <na> nan nat null none - -- – — . ? \\n inf -inf".split()}
NO_NAME = "NA N/A n/a #N/A <NA> NaN nan None NULL null \\N".split()  # "Nan" may be a name
FLAGS = dict.fromkeys("true t yes y 1 1.0 wahr vrai verdadero verdadeiro vero waar".split(), True)
FLAGS |= dict.fromkeys("false f no n 0 0.0 falsch faux falso onwaar".split(), False)
GROUPING = ".,'’ \u00a0\u202f"  # any of these but the decimal mark may stand between thousands
NUMBER = r"[+−-]?((\d+|[1-9]\d?\d?([{1}]\d\d\d)+)([{0}]\d*)?|[{0}]\d+)([eE](-\d+|\+?0?\d?\d))?"
SPELLINGS = {mark: re.compile(NUMBER.format(mark, GROUPING.replace(mark, ""))) for mark in ".,"}


def is_number(cell: object) -> bool:
    return any(spelling.fullmatch(str(cell).strip()) for spelling in SPELLINGS.values())


def refuse(cells: pd.Series, is_bad: Any, problem: str) -> None:
    """Raises the error for the first bad cell of a column, if there is one."""
    for first in np.flatnonzero(is_bad)[:1]:
        place = f"{cells.index.name} {cells.index[first]}, column {cells.name!r}"
        raise ValueError(f"{place}: {checks.plain(cells.iloc[first])!r:.60} {problem}")


def as_text(cells: pd.Series) -> pd.Series:
    """Each cell without the space round it; empty where it has no value."""
    filled = cells.astype(object).where(cells.notna(), "").to_numpy()
    return pd.Series(list(map(str.strip, map(str, filled))), cells.index, object, cells.name)


def is_missing(cells: pd.Series) -> pd.Series:
    """Where a column of positions or times has no value."""
    if cells.dtype.kind == "O":
        return as_text(cells).str.lower().isin(MISSING)
    return cells.isna() | cells.isin([np.inf, -np.inf])


def names(cells: pd.Series) -> pd.Series:
    """As text, and NaN for none. Those alike but for case and spacing get the first spelling."""
    codes, distinct = pd.factorize(cells)
    whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in distinct]
    texts = pd.Series([str(v).strip() for v in whole], dtype=object)
    is_marked = texts.isin(NO_NAME) & (cells.index.name == "line") & (len(texts) > 1)
    keys = texts.map(lambda text: "".join(unicodedata.normalize("NFKC", text).casefold().split()))
    keys = keys.mask(is_marked | (texts == ""))
    return texts.groupby(keys).transform("first").reindex(codes).set_axis(cells.index)


def flags(cells: pd.Series, default: bool) -> pd.Series:
    """True or False for each cell, and `default` where it has no value."""
    read = as_text(cells).str.lower().map(FLAGS | dict.fromkeys(MISSING, default))
    refuse(cells, read.isna(), f"is neither true nor false. Pass ignore={cells.name!r}")
    return read.astype(bool)


def any_numbers(cells: pd.Series) -> pd.Series:
    """The numbers in a column that may hold anything, and NaN for its other cells."""
    return pd.to_numeric(as_text(cells).str.replace(",", "."), errors="coerce")


def numbers(columns: list[pd.Series], decimal: str | None) -> list[pd.Series]:
    """The columns share a decimal mark. If they allow both, "1.200" has a decimal point."""
    texts = [as_text(each[~each.map(type).isin([int, float])]) for each in columns]
    marks = [m for m in decimal or ".," if all(all(map(SPELLINGS[m].fullmatch, t)) for t in texts)]
    mark = "".join(marks[:1]) or decimal or ("," if "," in "".join(texts[0][:9]) else ".")
    for text in texts:
        if not marks:
            refuse(text, ~text.str.fullmatch(SPELLINGS[mark]), f"is no number like 1{mark}5")
        elif len(marks) == 2:
            problem = 'may have a decimal comma, or thousands. Pass decimal="," or decimal="."'
            refuse(text, text.str.contains(","), problem)
    as_python = str.maketrans(f"−{mark}", "-.", GROUPING.replace(mark, ""))
    values = [c.drop(t.index).astype(float).reindex(c.index) for c, t in zip(columns, texts)]
    for each, text in zip(values, texts):
        each[text.index] = np.array("\n".join(text).translate(as_python).split(), float)
    return values
