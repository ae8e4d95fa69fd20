"""The files of a figure or a table: PNG, PDF, CSV and Markdown."""

import io
import re
import textwrap
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure
from PIL import Image as Bitmap

from ..support import checks
from ..support.digits import sha256
from . import style

SHADES = 2  # of 255: pictures this near differ only by the last bits of their coordinates
MARKDOWN_SIGNS = re.compile(r"([\\`*\[\]<>|$&]|\b_|_\b)")
FORMULA = re.compile(r"(^|[\n;\t])(?=\s*[=+@-])")  # a spreadsheet may begin a cell at each of these
Files = dict[str, bytes]  # by their paths within a folder of figures


class Table:
    """Markdown, as tables/NAME.md. The README and the docs quote these files."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, _checked_name(name)

    def files(self, folder: Path, stamp: str) -> Files:
        """Its file, with the stamp above the text."""
        escaped = MARKDOWN_SIGNS.sub(r"\\\1", " ".join(stamp.split()))
        text = f"**{escaped}**\n\n{self.text}" if escaped else self.text
        return {f"tables/{self.name}.md": text.encode()}

    def is_in(self, folder: Path) -> bool:
        """Whether the folder has just this, with no stamp."""
        return _has(folder, self.files(folder, ""))


class Picture:
    """A figure as NAME.png and NAME.pdf, and its plotted numbers as data/NAME.csv."""

    def __init__(self, figure: Figure, name: str, data: pd.DataFrame | None) -> None:
        self.figure, self.name, self.data = figure, _checked_name(name), data
        self.png, self.inches = b"", 0.0  # as it was last saved, and its width
        if figure.axes and (engine := figure.get_layout_engine()):
            engine.execute(figure)
        for legend in figure.legends:  # or it would move to the edge of the cropped picture
            if legend.get_bbox_to_anchor() is figure.bbox:
                legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)

    def _render(self, box: Any, kind: str, metadata: dict[str, Any] | None = None) -> bytes:
        buffer = io.BytesIO()
        with mpl.rc_context({"figure.constrained_layout.use": False}):
            self.figure.set_layout_engine(None)  # with any engine, saving would draw it twice
            self.figure.savefig(buffer, format=kind, dpi=200, bbox_inches=box, metadata=metadata)
        return buffer.getvalue()

    def _numbers(self, stamp: str) -> Files:
        if self.data is None:
            return {}
        table = style.with_named_index(self.data)
        return {f"data/{self.name}.csv": _csv(table.assign(stamp=stamp) if stamp else table)}

    def files(self, folder: Path, stamp: str) -> Files:
        """Its files, with the stamp on each. A picture that `folder` has keeps its bytes."""
        stored = folder / f"{self.name}.png"
        note = self._write_above(stamp) if stamp else None
        box = self.figure.get_tightbbox().padded(0.1)
        self.inches = box.width
        is_stored = stored.exists() and shows(stored, self._render(box, "rgba"))
        if not is_stored:
            pdf = self._render(box, "pdf", {"CreationDate": None})
            self.png = self._render(box, "png", {"PDF": sha256(pdf)})
        if is_stored or is_same(stored, self.png):
            self.png, pdf = stored.read_bytes(), stored.with_suffix(".pdf").read_bytes()
        if note:
            note.remove()
        return {f"{self.name}.pdf": pdf, f"{self.name}.png": self.png} | self._numbers(stamp)

    def is_in(self, folder: Path) -> bool:
        """Whether the folder has just this, with no stamp."""
        return _has(folder, self._numbers("")) and _has(folder, self.files(folder, ""))

    def _write_above(self, stamp: str) -> Any:
        lines = textwrap.fill(stamp, int(13 * self.figure.get_figwidth()))
        look: Any = {"color": "#B00020", "weight": "bold", "parse_math": False}
        above = (self.figure.get_tightbbox().y1 + 0.08) / self.figure.get_figheight()
        return self.figure.text(0.5, above, lines, ha="center", va="bottom", **look)

    def show_as_saved(self) -> None:
        """Have the notebook show the saved picture, until something changes the figure."""
        figure, usual = self.figure, self.figure.stale_callback

        def forget(*_: Any) -> None:
            figure.stale_callback = usual
            del vars(figure)["_ipython_display_"]

        saved = Image(self.png, width=round(self.inches * figure.dpi))
        vars(figure)["_ipython_display_"] = partial(display, saved)
        figure.stale, figure.stale_callback = False, forget


def shows(png: Path, rgba: bytes, pdf_hash: str = "") -> bool:
    """Whether a PNG file and its PDF belong together, and have these pixels or that PDF.

    Either will do, since a last bit can change how a line is drawn in one format alone.
    """
    if not (png.exists() and png.with_suffix(".pdf").exists()):
        return False
    content, its_pdf = png.read_bytes(), sha256(png.with_suffix(".pdf").read_bytes())
    try:
        stored = Bitmap.open(io.BytesIO(content))
        pixels = stored.tobytes()
    except (OSError, ValueError):  # it is damaged
        return False
    if stored.info.get("PDF") != its_pdf or len(pixels) != len(rgba):
        return False
    if pixels == rgba or pdf_hash == its_pdf:
        return True
    shades = np.frombuffer(pixels, np.uint8).astype(np.int16) - np.frombuffer(rgba, np.uint8)
    return bool(abs(shades).max() <= SHADES)


def is_same(png: Path, other: bytes) -> bool:
    """Whether a PNG file shows what another PNG does."""
    bitmap = Bitmap.open(io.BytesIO(other))
    return shows(png, bitmap.tobytes(), bitmap.info.get("PDF", ""))


def new_to(folder: Path, files: Files) -> Files:
    """Those of the files that the folder lacks, or has with another content."""
    return {name: content for name, content in files.items() if not _has(folder, {name: content})}


def _has(folder: Path, files: Files) -> bool:
    paths = {folder / name: content for name, content in files.items()}
    return all(path.exists() and path.read_bytes() == content for path, content in paths.items())


def _checked_name(name: Any) -> str:
    """A name without the ending that saving adds."""
    path = Path(re.sub(r"(?i)\.(png|pdf|csv|md)$", "", str(name)))
    if not path.name or path.is_absolute() or ".." in path.parts:
        raise checks.error("name", name, "a plain name, like 'lead'; figure_dir sets the folder")
    if re.fullmatch(r"(?i)\.(svg|eps|jpe?g|tiff?|gif|webp)", path.suffix):
        raise checks.error("name", name, "that of a PNG or a PDF; figure.savefig writes others")
    return path.as_posix()


def _csv(table: pd.DataFrame) -> bytes:
    def inert(value: Any) -> Any:
        """A text that a spreadsheet keeps in one row, and does not run as a formula."""
        if isinstance(value, Number) or pd.isna(value) is True:
            return value
        return FORMULA.sub(r"\1'", re.sub(r"\r\n?", "\n", str(value)))

    for name in table.select_dtypes(exclude=["number", "datetime", "datetimetz", "timedelta"]):
        table[name] = table[name].map(inert)
    text = table.rename(columns=inert).to_csv(index=False, float_format="%.6g", lineterminator="\n")
    return text.encode()
