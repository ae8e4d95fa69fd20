"""Gathers the site's pages for Sphinx: `pages.py FOLDER`. The README becomes the first page."""

import re
import shutil
import sys
from pathlib import Path

import nbformat

PROJECT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"\]\((?!http)([^)#]+)")
REFERENCE = """\
Every function and class
========================

These are the docstrings. :doc:`The API page <docs/api>` is the shorter guide.

.. automodule:: foraging
   :members:
"""


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def contents(caption: str, pages: list[str]) -> str:
    """A group in the navigation."""
    return "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])


def navigation(readme: str) -> str:
    """The notebooks and the docs, with the names and the order of the README's tables."""

    def listed(folder: str) -> list[str]:
        rows = re.findall(rf"(?m)^\| \[([^]]+)\]\(({folder}/\w+)\.\w+\)", readme)
        return [f"{name} <{page}>" for name, page in rows]

    return (
        contents("Notebooks", [*listed("notebooks"), "The template <notebooks/template>"])
        + contents("Documentation", [*listed("docs"), "reference", "CHANGELOG"])
        + contents("Data", ["data/README", "data/observed/README"])
    )


def with_pages_for_files(text: str, page: Path, folder: Path) -> str:
    """The Markdown of `page`. Each plain file that it links to, such as code, gets a page."""

    def redirected(link: re.Match[str]) -> str:
        file = (page.parent / link[1]).resolve()
        if file.suffix in (".md", ".ipynb") or not file.is_file():  # Sphinx names a missing one
            return link[0]
        name = file.relative_to(PROJECT).as_posix()
        language = "python" if file.suffix == ".py" else "text"
        code = f"````{language}\n{file.read_text('utf-8')}````\n"
        write(folder / f"{name}.md", f"---\norphan: true\n---\n# `{name}`\n\n{code}")
        return f"{link[0]}.md"

    return LINK.sub(redirected, text)


def folded(notebook: Path) -> str:
    """The notebook, with the code of its set-up, figures and tables folded away."""
    content = nbformat.read(notebook, as_version=4)
    for cell in content.cells:
        shown = {kind for output in cell.get("outputs", []) for kind in output.get("data", {})}
        is_set_up = cell.cell_type == "code" and "run = Run(" in cell.source
        if is_set_up or shown & {"image/png", "image/gif", "text/markdown"}:
            cell.metadata.tags = ["hide-input"]
    return str(nbformat.writes(content))


def gather(folder: Path) -> None:
    shutil.copytree(PROJECT / "figures", folder / "figures", ignore=shutil.ignore_patterns("*.md"))
    patterns = "docs/*.md", "data/**/README.md", "CHANGELOG.md"
    for page in (page for pattern in patterns for page in PROJECT.glob(pattern)):
        text = with_pages_for_files(page.read_text("utf-8"), page, folder)
        write(folder / page.relative_to(PROJECT), text)
    readme = (PROJECT / "README.md").read_text("utf-8")
    first_page = with_pages_for_files(readme, PROJECT / "README.md", folder)
    write(folder / "index.md", first_page + navigation(readme))
    for notebook in re.findall(r"\]\((notebooks/\w+\.ipynb)", readme):
        write(folder / notebook, folded(PROJECT / notebook))
    write(folder / "reference.rst", REFERENCE)


if __name__ == "__main__":
    gather(Path(sys.argv[1]))
