"""The site that `make site` has built, read in a browser that has no network."""

import re
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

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
    "download",
    "figures/README",
    "notebooks/README",
    *(f"docs/{page.stem}" for page in sorted(ROOT.glob("docs/*.md"))),
    *(f"notebooks/{page.stem}" for page in sorted(ROOT.glob("notebooks/*.ipynb"))),
]
VERDICT = re.compile(r"^\s*((not )?replicated|undecided)")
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
    verdicts = phone.locator("td:has(strong)", has_text=VERDICT)
    edges = verdicts.evaluate_all("all => all.map(cell => cell.getBoundingClientRect().right)")
    assert all(edge <= 390 for edge in edges) and (name != "index" or len(edges) == 13)


@pytest.mark.parametrize("width", [1280, 390])
@pytest.mark.parametrize("name", ["figures/README", "notebooks/04_policies"])
def test_fig_4_leads_to_its_verdict_and_its_numbers_in_one_click_each(phone, name, width):
    phone.set_viewport_size({"width": width, "height": 800})
    phone.goto((SITE / f"{name}.html").as_uri())
    section = phone.locator("section:has(figure img[alt^='Figure 4'])").last
    below = section.locator("figcaption, ul")
    with phone.expect_download() as saved:
        below.get_by_role("link", name="numbers (CSV)").click()
    assert saved.value.path().read_bytes() == (ROOT / "figures/data/fig4_policy.csv").read_bytes()
    below.get_by_role("link", name="claim 3").click()
    expect(phone.locator("#claim-3").get_by_text("Verdict:")).to_be_in_viewport()


def test_the_first_screen_has_the_finding_the_commands_and_fig_3(phone):
    phone.set_viewport_size({"width": 1280, "height": 900})
    phone.goto((SITE / "index.html").as_uri())
    expect(phone.get_by_text("Its central claim holds")).to_be_in_viewport(ratio=1)
    expect(phone.locator("pre", has_text="make test")).to_be_in_viewport(ratio=1)
    expect(phone.locator("img[src*='fig3']")).to_be_in_viewport(ratio=1)


@pytest.fixture
def served(browser):
    """A window on the site as a web server has it. From a folder, a notebook opens as text."""
    files = partial(SimpleHTTPRequestHandler, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with browser.new_page(base_url=f"http://127.0.0.1:{server.server_port}") as page:
            yield page
        server.shutdown()


def test_a_notebook_and_the_whole_project_can_be_downloaded(served):
    served.goto("notebooks/04_policies.html")
    with served.expect_download() as saved:
        served.get_by_role("link", name="Download this notebook").click()
    assert saved.value.path().read_bytes() == (ROOT / "notebooks/04_policies.ipynb").read_bytes()
    served.get_by_role("link", name="How to run it").click()
    with served.expect_download() as saved:
        served.get_by_role("link", name="Download the project").click()
    packed = {name.partition("/")[2] for name in zipfile.ZipFile(saved.value.path()).namelist()}
    assert packed == set(subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).split())


def test_code_that_draws_is_folded_and_code_that_explains_is_not(phone):
    phone.goto((SITE / "notebooks/01_model.html").as_uri())
    expect(phone.locator("pre", has_text="def sketch_flight")).to_be_hidden()
    expect(phone.locator("pre", has_text="def found_target")).to_be_visible()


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


def test_the_reference_has_no_method_that_the_docs_do_not_show(phone):
    phone.goto((SITE / "reference.html").as_uri())
    methods = phone.locator(".method > dt .descname").all_text_contents()
    pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    shown = set(re.findall(r"[.`](\w+)", "".join(page.read_text() for page in pages)))
    assert "from_step_lengths" in methods and not set(methods) - shown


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
