"""Saves figures, their numbers and tables."""

import io
import os
import re
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..studies import edits, routing
from ..support import checks
from ..support.digits import sha256
from ..support.files import write_atomically
from . import pictures, style

MARKDOWN_SIGNS = re.compile(r"([\\`*\[\]<>|$&]|\b_|_\b)")
Files = dict[str, bytes]


def _render(figure: Figure, box: Any, kind: str, metadata: dict[str, Any] | None = None) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=200, bbox_inches=box, metadata=metadata)
    return buffer.getvalue()


def _png_and_pdf(figure: Figure, box: Any, stored: Path) -> tuple[bytes, bytes]:
    """The stored files if they show this figure. Raw pixels tell that sooner than a PDF would."""
    if not (stored.exists() and pictures.has_pixels(stored, _render(figure, box, "rgba"))):
        pdf = _render(figure, box, "pdf", {"CreationDate": None})
        png = _render(figure, box, "png", {"PDF": sha256(pdf)})
        if not pictures.is_same(stored, png):
            return png, pdf
    return stored.read_bytes(), stored.with_suffix(".pdf").read_bytes()


def _csv(table: pd.DataFrame) -> bytes:
    def inert(value: Any) -> Any:  # a spreadsheet would run such a text as a formula
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+@-]", value) else value

    table = style.with_named_index(table)
    texts = {name: table[name].map(inert) for name in table.select_dtypes(exclude="number")}
    for name, column in texts.items():
        table[name] = column
    table = table.rename(columns=inert)
    text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    return text.encode()


class Output:
    """Sets the style, and saves into `folder`. A `stamp` is printed on everything saved.

    Edited code adds a stamp of its own, and never saves among the published figures.
    """

    def __init__(self, folder: str | os.PathLike[str], stamp: str = "") -> None:
        self.folder = routing.folder_for("figures", checks.folder("figure_dir", folder))
        edited = edits.found() and f"Edited code: {edits.found()}"
        self.stamp = ". ".join(filter(None, [stamp, edited]))
        style.use()

    def figure(self, figure: Figure, name: str, data: pd.DataFrame | None = None) -> None:
        """Save NAME.png and NAME.pdf, and the plotted numbers, `data`, as data/NAME.csv."""
        self.write(self.figure_files(figure, name, data))

    def text(self, text: str, name: str) -> None:
        """Save Markdown as tables/NAME.md. The README and docs quote these files."""
        self.write(self.text_files(text, name))

    def figure_files(self, figure: Figure, name: str, data: pd.DataFrame | None) -> Files:
        """The files of a figure. A picture that the folder already has keeps its bytes."""
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # laying out takes longer than drawing, so do it once
        for legend in figure.legends:  # or it would move to the edge of the cropped picture
            if legend.get_bbox_to_anchor() is figure.bbox:
                legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
        if self.stamp:
            lines = textwrap.fill(self.stamp, int(13 * figure.get_figwidth()))
            look: Any = {"color": "#B00020", "weight": "bold", "parse_math": False}
            above = (figure.get_tightbbox().y1 + 0.08) / figure.get_figheight()
            figure.text(0.5, above, lines, ha="center", va="bottom", **look)
        box = figure.get_tightbbox().padded(0.1)
        png, pdf = _png_and_pdf(figure, box, self.folder / f"{name}.png")
        files = {f"{name}.pdf": pdf, f"{name}.png": png}
        if data is not None:
            files[f"data/{name}.csv"] = _csv(data.assign(stamp=self.stamp) if self.stamp else data)
        return files

    def text_files(self, text: str, name: str) -> Files:
        """The file of a table."""
        if self.stamp:
            one_line = " ".join(self.stamp.split())
            escaped = MARKDOWN_SIGNS.sub(r"\\\1", one_line)
            text = f"**{escaped}**\n\n{text}" if escaped else text
        return {f"tables/{name}.md": text.encode()}

    def would_replace(self, files: Files) -> bool:
        """Whether one of the files exists with another content."""
        paths = {self.folder / name: content for name, content in files.items()}
        return any(path.exists() and path.read_bytes() != new for path, new in paths.items())

    def write(self, files: Files) -> None:
        """Put files in the folder."""
        edits.check()
        for name, content in files.items():
            write_atomically(self.folder / name, content)
