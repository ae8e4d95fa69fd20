"""The Python examples in the README and the docs run, and their links lead somewhere."""

import re

import nbformat
import pytest

from foraging.studies import store
from helpers import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted(ROOT.glob("data/**/README.md")),
    *sorted(ROOT.glob("docs/*.md")),
]
ON_DATA = ROOT / "docs/data.md"
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def prose(page):
    """The Markdown of a page or a notebook, without its blocks of code."""
    if page.suffix == ".ipynb":
        cells = nbformat.read(page, 4).cells
        return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def anchors(page):
    """Those that GitHub gives to the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor.lower() in anchors(target), link


@pytest.fixture
def examples_of(tmp_path, monkeypatch):
    """A function that runs the examples of a page, and returns their names."""

    def run(page):
        namespace = {}
        for example in re.findall(r"```python\n(.*?)```", page.read_text(), re.S):
            if not example.startswith("# Not run"):
                cell = tmp_path / f"cell{len(list(tmp_path.glob('cell*')))}.py"
                cell.write_text(example)  # a step is compiled only if its source can be read
                exec(compile(example, cell, "exec"), namespace)
        return namespace

    monkeypatch.chdir(tmp_path)  # the examples find the published results from anywhere
    monkeypatch.setenv("FORAGING_PROJECT", str(tmp_path))  # and put new ones here
    return run


@pytest.mark.parametrize("page", sorted(set(PAGES) - {ON_DATA}), ids=lambda page: page.name)
@pytest.mark.filterwarnings("error:.*runs as plain Python")
@pytest.mark.slow
def test_examples_run(page, examples_of):
    examples_of(page)


@pytest.mark.slow
def test_the_example_on_data_lists_every_shipped_result_as_current(examples_of):
    listed = examples_of(ON_DATA)["results"]
    assert len(listed) == len(list(ROOT.glob("data/*/*.nc")))
    assert set(zip(listed.status, listed.format_version)) == {("current", store.FORMAT_VERSION)}
