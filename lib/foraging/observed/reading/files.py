"""Opens a tracking file as text, however it is packed and encoded, and refuses one too large."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ...support import checks

MAX_BYTES = 5 * 10**9  # of text, after unpacking
MAX_ROWS = 20_000_000
ROW_BYTES = 750  # of memory for each row, while a file is read
BLOCK = 2**22
PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
MARKS = {  # the longer of two that begin alike comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
FALLBACKS = ["cp1252", "latin-1"]  # the second takes any bytes
TABLE_ENDINGS = (".csv", ".tsv", ".txt")
ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError)
A_SPREADSHEET = "is a spreadsheet. Save it as CSV, or pass the table that pandas.read_excel gives"


@contextmanager
def text_of(path: Path, encoding: str | None) -> Iterator[IO[str]]:
    """The file's text, with its line ends as they are."""
    if not path.is_file():
        raise checks.error("path_or_table", str(path), "a table, or the path of a file that exists")
    check_size(path, n_bytes=path.stat().st_size)
    try:
        _measure(path)
        encoding = _encoding_of(path) if encoding is None else _checked_encoding(encoding)
        with _unpacked(path) as stream:
            yield io.TextIOWrapper(stream, encoding, newline="")
    except UnicodeError as problem:
        raise ValueError(f"{path} is not text in the encoding {encoding}: {problem}") from None
    except DAMAGE as problem:
        raise ValueError(f"{path} is damaged, or cannot be read: {problem}") from None


def check_size(source: object, n_bytes: int = 0, rows: int = 0) -> None:
    """Refuse a file or a table beyond the limits."""
    if n_bytes > MAX_BYTES or rows > MAX_ROWS:
        raise ValueError(
            f"{source} is too large: the limit is {MAX_ROWS:,} rows and {MAX_BYTES / 1e9:g} GB of "
            "text. Split it by animal or by season"
        )
    checks.fits("the number of rows", rows, ROW_BYTES * rows)


def _checked_encoding(encoding: Any) -> str:
    try:
        "".encode(encoding)
    except (LookupError, TypeError):
        raise checks.error("encoding", encoding, "the name of one, such as 'cp1251'") from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


@contextmanager
def _unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The packing is told by the first bytes, whatever the file's name."""
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} {A_SPREADSHEET}")
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive, archive.open(_table_in(archive, path)) as stream:
            yield stream
    else:
        opener = next((f for mark, f in PACKINGS.items() if start.startswith(mark)), open)
        with opener(path, "rb") as stream:
            yield stream


def _table_in(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    """The one table in an archive. Notes, Movebank's reference data and hidden files are none."""
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise ValueError(f"{path} {A_SPREADSHEET}")

    def is_no_table(name: str) -> bool:
        name = os.path.basename(name).lower()
        is_note = name.startswith(("readme", "license", "licence", "citation"))
        return not name or name.startswith(".") or is_note or "reference-data" in name

    members = [each for each in archive.infolist() if not is_no_table(each.filename)]
    tables = [each for each in members if each.filename.lower().endswith(TABLE_ENDINGS)] or members
    if len(tables) != 1:
        names = [each.filename for each in tables]
        raise ValueError(f"{path} must hold one table, but has {names[:10]}. Unpack it, and choose")
    (table,) = tables
    if table.flag_bits & 1 or table.compress_type not in ZIP_METHODS:
        raise ValueError(f"{path} has a password, or is packed in a rare way. Unpack it first")
    check_size(path, n_bytes=table.file_size)
    return table


def _blocks(path: Path) -> Iterator[bytes]:
    with _unpacked(path) as stream:
        while block := stream.read(BLOCK):
            yield block


def _measure(path: Path) -> None:
    """Go through the bytes without keeping them, and stop as soon as they pass a limit."""
    n_bytes = rows = 0
    for block in _blocks(path):
        n_bytes += len(block)
        rows += block.count(b"\n") or block.count(b"\r")
        check_size(path, n_bytes, rows)


def _encoding_of(path: Path) -> str:
    """That of its byte-order mark; else UTF-16 or UTF-8 if it is that; else Western European."""
    with _unpacked(path) as stream:
        start = stream.read(4096)
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high_bytes in [("utf-16-le", start[1::2]), ("utf-16-be", start[::2])]:
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    if b"\0" in start:
        raise ValueError(f"{path} is not a text file. Save the tracks as CSV")
    return next(encoding for encoding in ["utf-8", *FALLBACKS] if _decodes(path, encoding))


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in _blocks(path):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
