"""Tells a changed picture from one that another processor has drawn."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from ..support.digits import sha256

SHADES = 2  # of 255: pictures this near differ only by the last bits of their coordinates


def was_made_with(png: Path, pdf: bytes) -> bool:
    """Whether the PNG file is whole, and came from the same figure as this PDF."""
    try:
        with Image.open(png) as picture:
            is_its_twin = picture.info.get("PDF") == sha256(pdf)
            picture.verify()
            return is_its_twin
    except (OSError, ValueError, SyntaxError):  # the last is Pillow's word for a wrong checksum
        return False


def is_same(old: Path, new: bytes) -> bool:
    """Whether the PNG file shows what `new` does, and its PDF is the one made with it."""
    try:
        with Image.open(old) as before, Image.open(io.BytesIO(new)) as now:
            its_pdf = sha256(old.with_suffix(".pdf").read_bytes())
            if before.info.get("PDF") != its_pdf or before.size != now.size:
                return False
            shades = abs(np.asarray(before, np.int16) - np.asarray(now)).max()
            # A last bit can change how a line is simplified in one format and not in the other.
            # So the picture counts as the same if either the PDF or the pixels are.
            return bool(now.info.get("PDF") == its_pdf or shades <= SHADES)
    except (OSError, ValueError):
        return False
