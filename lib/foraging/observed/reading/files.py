"""Opens a tracking file as text, however it is packed and encoded, and refuses one too large."""

import io
import re
import zlib
from lzma import LZMAError
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile, is_zipfile

from charset_normalizer import from_bytes
from xopen import xopen

from ...support import checks

MAX_BYTES, MAX_ROWS, MAX_LINE = 5 * 10**9, 20_000_000, 10**6
ROW_BYTES, COPIES = 600, 3  # reading takes so much memory for a row, and so many times the text
SAMPLE = 10**8  # bytes of text, which tell how much there is in all
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
NO_TABLE = re.compile(r"/$|(^|/)(\.|readme|licen[sc]e|citation)|reference-data|\.pdf$", re.I)
AS_CSV = "A spreadsheet or an HDF5 file has to be saved as CSV first"


def text_of(path: Path, encoding: str | None) -> IO[str]:
    if not path.is_file():
        raise checks.error("path_or_table", str(path), "a table, or the path of a file that exists")
    check_size(path, n_bytes=path.stat().st_size)
    try:
        content = _unpacked(path)
    except (OSError, EOFError, RuntimeError, BadZipFile, LZMAError, zlib.error) as problem:
        raise ValueError(f"{path} is damaged, or cannot be read: {problem}") from None
    if content.startswith((b"\x89HDF", b"\xd0\xcf")) or bytes(8) in content[:4096]:
        raise ValueError(f"{path} is not a text file. {AS_CSV}")
    try:
        known = encoding or from_bytes(content, cp_isolation=ENCODINGS, threshold=100)[0].encoding
        return io.TextIOWrapper(io.BytesIO(content.decode(known).encode()), "utf-8-sig")
    except (LookupError, TypeError, UnicodeError):
        raise checks.error("encoding", encoding, f"that of {path}, such as 'cp1251'") from None


def check_size(source: object, n_bytes: float = 0, rows: float = 0) -> None:
    if n_bytes > MAX_BYTES or rows > MAX_ROWS:
        limit = f"{MAX_ROWS:,} rows and {MAX_BYTES / 1e9:g} GB of text"
        raise ValueError(f"{source} is too large: the limit is {limit}. Split it by animal")
    checks.fits("the tracks", str(source), ROW_BYTES * rows + COPIES * n_bytes)


def _unpacked(path: Path) -> bytes:
    """It stops as soon as the text passes a limit, or would if the rest were like its start."""
    content, rows = io.BytesIO(), 0
    packed = io.BytesIO(path.read_bytes())  # has no name, so its content tells the packing
    with _table_in(packed) if is_zipfile(path) else xopen(packed, "rb", threads=0) as stream:
        while block := stream.read(MAX_LINE):
            ends = block.count(b"<trkpt") or block.count(b"\n") or block.count(b"\r")
            if not ends and len(block) == MAX_LINE:
                raise ValueError(f"line {rows + 1} is too long: the limit is {MAX_LINE:,} bytes")
            rows += ends
            content.write(block)
            share = packed.tell() / path.stat().st_size if content.tell() > SAMPLE else 1
            check_size(path, content.tell() / share, rows / share)
    return content.getvalue()


def _table_in(packed: IO[bytes]) -> IO[bytes]:
    """Notes, Movebank's reference data and hidden files are no tables."""
    with ZipFile(packed) as archive:
        tables = [name for name in archive.namelist() if not NO_TABLE.search(name)]
        if len(tables) != 1:
            raise ValueError(f"a zip must hold one table, but has {tables[:3]}. {AS_CSV}")
        return archive.open(tables[0])
