"""Tells a changed picture from one that another processor has drawn."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

from ..support.digits import sha256

SHADES = 2  # of 255: pictures this near differ only by the last bits of their coordinates


def has_pixels(old: Path, rgba: bytes) -> bool:
    """Whether the PNG file shows these raw pixels, and its PDF is the one made with it."""
    try:
        with Image.open(old) as before:
            if before.info.get("PDF") != sha256(old.with_suffix(".pdf").read_bytes()):
                return False
            stored = before.tobytes()
    except (OSError, ValueError):
        return False
    if stored == rgba:
        return True
    if len(stored) != len(rgba):
        return False
    shades = np.frombuffer(stored, np.uint8).astype(np.int16) - np.frombuffer(rgba, np.uint8)
    return bool(abs(shades).max() <= SHADES)


def is_same(old: Path, new: bytes) -> bool:
    """Whether the PNG file shows what the PNG `new` does, and its PDF is the one made with it."""
    try:
        with Image.open(old) as before, Image.open(io.BytesIO(new)) as now:
            before.load()  # fails if it is damaged
            its_pdf = sha256(old.with_suffix(".pdf").read_bytes())
            if before.size != now.size:
                return False
            # A last bit can change how a line is simplified in one format and not in the other.
            # So the picture counts as the same if either the PDF or the pixels are.
            has_that_pdf = before.info.get("PDF") == now.info.get("PDF") == its_pdf
            return has_that_pdf or has_pixels(old, now.tobytes())
    except (OSError, ValueError):
        return False
