"""The Python examples in the README and the docs run, and their links lead somewhere."""

import re

import pytest

import gallery
import quoting
from foraging.studies import store
from helpers import ROOT, links_in, prose

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "figures/README.md",
    ROOT / "notebooks/README.md",
    *sorted(ROOT.glob("data/**/README.md")),
    *sorted(ROOT.glob("docs/*.md")),
]
ON_DATA = ROOT / "docs/data.md"
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def anchors(page):
    """Those that GitHub gives to the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in links_in(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor.lower() in anchors(target), link


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=lambda page: page.name)
def test_a_notebook_that_is_named_is_linked_and_our_run_is_called_ours(page):
    unlinked = re.sub(r"\[[^]]*\]\([^)]*\)", "", prose(page))
    assert not re.findall(r"(?i)notebooks? \d\d|published run", unlinked)


@pytest.mark.parametrize("page", quoting.pages(ROOT), ids=lambda page: page.name)
def test_the_generated_parts_are_current(page):
    assert quoting.filled(page, ROOT) == page.read_text()


def test_the_gallery_has_every_figure_and_the_papers_come_first_in_order():
    text = (ROOT / "figures/README.md").read_text()
    shown = re.findall(r"!\[.*\]\((\w+)\.png\)", text)
    assert sorted(shown) == sorted(path.stem for path in ROOT.glob("figures/*.png"))
    numbers = [name.partition("_")[0].removeprefix("fig") for name in shown[:11]]
    assert numbers == "1 2 2 3 4 5a 5b 6 7 8 9".split()
    assert all(f"](data/{path.name})" in text for path in ROOT.glob("figures/data/*.csv"))
    assert all(figure.caption != figure.name for figure in gallery.figures(ROOT))


@pytest.mark.parametrize("number", range(1, 14))
def test_a_claim_and_its_figures_lead_to_each_other(number):
    readme, pictures = ((ROOT / name).read_text() for name in ("README.md", "figures/README.md"))
    (row,) = re.findall(rf"(?m)^\| \*\*{number}\.\*\*.*", readme)
    to_the_verdict = f"docs/replication.md#claim-{number})"
    sections = {
        heading.lower().replace(". ", "-"): text
        for heading, text in re.findall(r"(?s)\n#+ ([^\n]*)(.*?)(?=\n#|$)", pictures)
    }
    anchors = re.findall(r"figures/README.md#([\w-]+)", row)
    assert to_the_verdict in row and anchors
    assert all(to_the_verdict in sections[anchor] for anchor in anchors)


def test_every_notebook_is_listed():
    listed = re.findall(r"\]\((\w+\.ipynb)", (ROOT / "notebooks/README.md").read_text())
    assert sorted(listed) == [path.name for path in NOTEBOOKS]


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
