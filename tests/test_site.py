"""The site that `make site` has built, read in a browser that has no network."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

import foraging as fg
from helpers import ROOT, launch_chromium

pytestmark = pytest.mark.browser
SITE = ROOT / "build" / "site"
PAGES = [
    "index",
    "reference",
    "CHANGELOG",
    *(f"docs/{page.stem}" for page in sorted(ROOT.glob("docs/*.md"))),
    *(f"notebooks/{page.stem}" for page in sorted(ROOT.glob("notebooks/*.ipynb"))),
]
PROSE = """article => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll("pre, code, math").forEach(part => part.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def phone(browser):
    """A narrow window. The test fails if a page asks the network for anything."""
    page, asked = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.route(re.compile("^http"), lambda route: (asked.append(route.request.url), route.abort()))
    yield page
    page.close()
    assert not asked


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_in_the_navigation_and_reads_well_on_a_phone(phone, name):
    phone.goto((SITE / f"{name}.html").as_uri())
    assert name == "index" or phone.locator(".sidebar-tree .current-page").count() == 1
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    assert not re.search(
        r"\$|\\[a-z]+\{|[\w.]\*\*|\| ---", phone.locator("article").evaluate(PROSE)
    )
    pictures = phone.locator("article img")
    assert pictures.count() == phone.locator("figure > figcaption").count()
    assert all(pictures.evaluate_all("all => all.map(picture => picture.naturalWidth > 0)"))


def test_equations_are_typeset(phone):
    phone.goto((SITE / "notebooks/18_why_two_lengths.html").as_uri())
    above, below = (part.bounding_box() for part in phone.locator("mfrac > *").all()[:2])
    assert above["y"] + above["height"] <= below["y"]
    fractions = phone.locator("mfrac").all_text_contents()
    assert "12" in ["".join(each.split()) for each in fractions]  # \tfrac12, and not 12 over +


def test_the_crowds_animation_plays(phone):
    phone.goto((SITE / "notebooks/19_crowds.html").as_uri())
    animation, shown = phone.locator("article img[src$='.gif']"), set()
    for _ in range(5):
        shown.add(animation.screenshot())
        phone.wait_for_timeout(300)
    assert len(shown) > 2


def test_search_finds_a_notebook(phone):
    phone.goto((SITE / "search.html").as_uri() + "?q=albatrosses")
    expect(phone.locator("#search-results a[href*='16_real_animals']").first).to_be_visible()


def test_the_reference_has_every_public_name(phone):
    phone.goto((SITE / "reference.html").as_uri())
    entries = phone.locator("dt.sig").evaluate_all("all => all.map(entry => entry.id)")
    assert {f"foraging.{name}" for name in fg.__all__} <= set(entries)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("![](picture.png)\n\nNo caption.", "needs a paragraph after it"),
        (r"$\nosuchcommand$", "Unknown LaTeX command"),
        ("[A link](nowhere.md)", "nowhere"),
    ],
)
def test_a_fault_in_a_page_fails_the_build(text, cause, tmp_path):
    (tmp_path / "picture.png").write_bytes((ROOT / "figures/tour.png").read_bytes())
    (tmp_path / "index.md").write_text(f"# A page\n\n{text}\n")
    sphinx = [
        sys.executable,
        "-m",
        "sphinx",
        "--fail-on-warning",
        "--conf-dir",
        ROOT / "tools/website",
    ]
    build = subprocess.run([*sphinx, tmp_path, tmp_path / "site"], capture_output=True, text=True)
    assert build.returncode == 1 and cause in build.stderr
