"""Gathers the site's pages for Sphinx: `pages.py FOLDER`. The README becomes the first page."""

import re
import shutil
import sys
from pathlib import Path

import downloads
import notebook_pages

PROJECT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"\]\((?!http)([^)#]+)")
AS_THEY_ARE = ".md", ".ipynb", ".png", ".pdf", ".csv"  # pages, pictures and downloads
OTHER_PAGES = ["CHANGELOG.md"]
OTHER_PAGES += [f"{home}/README.md" for home in ("figures", "notebooks", "data", "data/observed")]
REFERENCE = """\
Every function and class
========================

These are the docstrings. :doc:`The API page <docs/api>` is the shorter guide.

.. automodule:: foraging
   :members:
   :exclude-members: check_actions, check_rule, check_world, checked_policy, settings, identity,
      label, policy_label, fine_print, revision, program, arguments, fields, new_trainee, play,
      warn_if_edited, of_scores, meals, walker_bytes, cutoff_quantile
"""


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def contents(caption: str, pages: list[str]) -> str:
    """A group in the navigation."""
    return "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])


def navigation() -> str:
    """The notebooks and the docs, with the names and the order of the tables that list them."""

    def listed(table: str, folder: str) -> list[str]:
        rows = re.findall(
            r"(?m)^\| \[([^]]+)\]\(([\w/]+)\.\w+\)", (PROJECT / table).read_text("utf-8")
        )
        return [f"{name} <{folder}{page}>" for name, page in rows]

    first = ["Figures <figures/README>", "Verdicts <docs/replication>", "download"]
    notebooks = ["All notebooks <notebooks/README>", *listed("notebooks/README.md", "notebooks/")]
    docs = [page for page in listed("README.md", "") if "docs/replication" not in page]
    return (
        contents("The paper, redone", first)
        + contents("Notebooks", notebooks)
        + contents("Documentation", [*docs, "reference"])
        + contents("Data", ["data/README", "data/observed/README"])
    )


def with_pages_for_files(text: str, page: Path, folder: Path) -> str:
    """The Markdown of `page`. Each plain file that it links to, such as code, gets a page."""

    def redirected(link: re.Match[str]) -> str:
        file = (page.parent / link[1]).resolve()
        if file == PROJECT / "README.md":
            return link[0].replace("README", "index")
        if file.suffix in AS_THEY_ARE or not file.is_file():  # Sphinx names a missing one
            return link[0]
        name = file.relative_to(PROJECT).as_posix()
        language = "python" if file.suffix == ".py" else "text"
        code = f"````{language}\n{file.read_text('utf-8')}````\n"
        write(folder / f"{name}.md", f"---\norphan: true\n---\n# `{name}`\n\n{code}")
        return f"{link[0]}.md"

    return LINK.sub(redirected, text)


def gather(folder: Path) -> None:
    shutil.copytree(PROJECT / "figures", folder / "figures", ignore=shutil.ignore_patterns("*.md"))
    for page in [*PROJECT.glob("docs/*.md"), *(PROJECT / name for name in OTHER_PAGES)]:
        text = with_pages_for_files(page.read_text("utf-8"), page, folder)
        write(folder / page.relative_to(PROJECT), text)
    readme = (PROJECT / "README.md").read_text("utf-8")
    first_page = with_pages_for_files(readme, PROJECT / "README.md", folder)
    first_page = first_page.replace(
        "a copy of this project", "[a copy of this project](download.md)"
    )
    write(folder / "index.md", first_page + navigation())
    listed = re.findall(r"\]\((\w+\.ipynb)", (PROJECT / "notebooks/README.md").read_text("utf-8"))
    notebooks = [PROJECT / "notebooks" / name for name in listed]
    for notebook in notebooks:
        write(folder / "notebooks" / notebook.name, notebook_pages.page(notebook))
    downloads.add(PROJECT, notebooks, folder)
    write(folder / "reference.rst", REFERENCE)


if __name__ == "__main__":
    gather(Path(sys.argv[1]))
