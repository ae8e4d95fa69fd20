"""Fills the generated parts of the README and the other pages. `make refresh` uses this.

Each part stands between `<!-- KIND ARGUMENTS -->` and `<!-- end -->`:

    table NAME  figures/tables/NAME.md, as a notebook saved it
    verdicts    a row for each of the paper's claims
    claim N     the tests of one claim
    gallery     all figures
"""

import os
import re
from pathlib import Path

import gallery
import verdicts

BLOCK = re.compile(r"<!-- (table|verdicts|claim|gallery)((?: \w+)?) -->\n.*?<!-- end -->", re.S)


def pages(root: Path) -> list[Path]:
    """Those that may have generated parts."""
    patterns = "README.md", "docs/*.md", "figures/README.md"
    return [page for pattern in patterns for page in sorted(root.glob(pattern))]


def filled(page: Path, root: Path) -> str:
    """The page, with its generated parts up to date."""
    text = page.read_text("utf-8")
    needs_figures = any(kind != "table" for kind, _ in BLOCK.findall(text))
    figures = gallery.figures(root) if needs_figures else []  # which reads every notebook

    def fill(block: re.Match[str]) -> str:
        part = _generated(root, figures, block[1], block[2].strip())
        return f"<!-- {block[1]}{block[2]} -->\n{_seen_from(page, root, part)}\n<!-- end -->"

    return BLOCK.sub(fill, text)


def _generated(root: Path, figures: list[gallery.Figure], kind: str, argument: str) -> str:
    if kind == "table":
        return (root / "figures" / "tables" / f"{argument}.md").read_text("utf-8")
    if kind == "gallery":
        return gallery.page(root, figures, verdicts.claims(root))
    if kind == "verdicts":
        return verdicts.summary(root, figures)
    return verdicts.section(root, figures, argument)


def _seen_from(page: Path, root: Path, text: str) -> str:
    """Generated links are written as in a notebook, one folder below the root."""

    def moved(link: re.Match[str]) -> str:
        target = root / "notebooks" / link[1]
        return f"]({Path(os.path.relpath(target, page.parent)).as_posix()}"

    return re.sub(r"\]\((?!http)([^)#]+)", moved, text)
