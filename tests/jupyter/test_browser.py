"""The notebooks and the explorer as a user works them: in JupyterLab, in a real browser."""

import os
import re
import secrets
import socket
import statistics
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from helpers import launch_chromium, write_notebook

pytestmark = pytest.mark.browser
IS_IDLE = "() => window.jupyterapp.shell.currentWidget.sessionContext.kernelDisplayStatus == 'idle'"


@pytest.fixture
def page(tmp_path):
    """A laptop's window on `foraging lab`, in a project of its own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    env = os.environ | {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA")}
    env |= {"JUPYTER_TOKEN": token, "IPYTHONDIR": str(tmp_path / "ipython")}
    del env["MPLBACKEND"], env["FORAGING_PROGRESS"]
    flags = ["--no-browser", "--ip=127.0.0.1", f"--port={port}", "--LabApp.news_url="]
    flags += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command = [sys.executable, "-m", "foraging.commands.cli", "lab", tmp_path, *flags]
    log = tmp_path / "lab.log"
    with (
        log.open("w") as said,
        subprocess.Popen(command, env=env, stderr=said) as server,
        sync_playwright() as playwright,
    ):
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0 and "token=" in log.read_text():
                        break
                time.sleep(0.2)
            # The server prints dots in place of a token that it was given.
            printed = re.search(rf"http://127.0.0.1:{port}/\S*token=", log.read_text())[0]
            browser = launch_chromium(playwright)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            expect.set_options(timeout=30_000)
            page.goto(printed + token)
            page.get_by_text("| Idle").wait_for(timeout=90_000)
            yield page
            page.screenshot(path=tmp_path / "last.png")
        finally:
            server.terminate()


def execute(page, command, **arguments):
    page.evaluate("([c, a]) => { window.jupyterapp.commands.execute(c, a) }", [command, arguments])


def test_the_explorer(page, tmp_path):
    def control(label):
        return page.locator(".widget-inline-hbox").filter(has=page.get_by_text(label, exact=True))

    def timed(action):
        before, start = picture.get_attribute("src"), time.monotonic()
        action()
        changed = "old => document.querySelector('img.widget-image').src != old"
        page.wait_for_function(changed, arg=before)
        return time.monotonic() - start

    def type_in(label, value):
        control(label).locator(".widget-readout").fill(value)
        page.keyboard.press("Enter")

    execute(page, "notebook:run-all-cells")
    message, picture = page.locator(".explorer-message"), page.locator("img.widget-image")
    expect(message).to_contain_text("below the best bi-exponential walk", timeout=180_000)
    page.locator(".explorer").evaluate("box => box.scrollIntoView({block: 'center'})")
    for part in (control("Cutoff"), control("β"), message, picture):
        expect(part).to_be_in_viewport(ratio=0.99)
    page.screenshot(path=tmp_path / "explorer.png")

    strategy = control("Strategy").locator("select")
    seconds = [timed(lambda: type_in("Cutoff", "1"))]
    for name in ("Bi-exponential", "Two lengths", "Trained agent", "Optimum"):
        seconds.append(timed(lambda name=name: strategy.select_option(label=name)))
    expect(message).to_contain_text(re.compile(r"Efficiency 0\.01[45]\d+ ±.*walk"))
    print("seconds from a change to its picture:", [round(s, 2) for s in seconds])
    assert statistics.median(seconds) < 1.5

    type_in("Targets", "300")
    expect(message).to_contain_text("There is no optimum for this world yet")
    expect(picture).to_be_hidden()
    page.get_by_role("button", name="Find the optimum").click()
    expect(message).to_contain_text("Searching")
    expect(page.locator(".explorer .progress")).to_be_visible()
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(message).to_have_text("Stopped.")

    type_in("Radius", "1.5")
    expect(message).to_contain_text("Cutoff (1) must be above Radius (1.5)")
    type_in("Cutoff", "4")
    page.get_by_role("button", name="Train an agent").click()
    expect(message).to_contain_text("Training:")
    expect(message).to_contain_text("a quickly tuned", timeout=120_000)
    expect(strategy).to_have_value("Trained agent")
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_the_whole_project_is_at_hand(page):
    expect(page.locator(".jp-DirListing-itemText").get_by_text("docs", exact=True)).to_be_visible()
    page.evaluate("() => window.jupyterapp.shell.currentWidget.content.scrollToItem(13)")
    page.get_by_role("link", name="The API").click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_contain_text("The Python API")


def open_notebook(page, name, heading):
    execute(page, "docmanager:open", path=f"notebooks/{name}.ipynb")
    page.get_by_role("heading", name=heading).wait_for()
    page.wait_for_function(IS_IDLE)


def change(page, old, new):
    """In the first cell of code that has the old text."""
    edit = """([old, text]) => {
        const cell = [...window.jupyterapp.shell.currentWidget.model.cells]
            .map(cell => cell.sharedModel)
            .find(cell => cell.cell_type == "code" && cell.getSource().includes(old))
        cell.setSource(cell.getSource().replace(old, text))
    }"""
    page.evaluate(edit, [old, new])


def run_all(page):
    """Run every cell to its end, and return their outputs."""
    run = """async () => {
        await window.jupyterapp.commands.execute("notebook:run-all-cells")
        const cells = window.jupyterapp.shell.currentWidget.model.toJSON().cells
        return cells.flatMap(cell => cell.outputs ?? [])
    }"""
    outputs = page.evaluate(run)
    assert not [output for output in outputs if output["output_type"] == "error"]
    return outputs


def test_the_suggested_edits_of_the_readers_step(page):
    def score_and_picture():
        *_, said, picture = run_all(page)
        return re.search(r"earns ([\d.]+)", said["text"])[1], picture["data"]["image/png"]

    open_notebook(page, "12_your_own_forager", "Your own forager")
    change(page, "game_episodes = 3000", "game_episodes = 300")
    results = [score_and_picture()]
    change(page, "reward = found", "reward = found - 0.1 * (action == TURN)")
    results.append(score_and_picture())
    change(page, "actions=2, state=state", "actions=3, state=state")
    change(page, "percept = s.counter", "s.heading += np.pi * (action == 2); percept = s.counter")
    results.append(score_and_picture())
    scores, pictures = zip(*results, strict=True)
    print("scores:", scores)
    assert len(set(scores)) == len(set(pictures)) == 3


def test_an_edited_rule_keeps_its_settings_and_the_readers_rule_is_drawn(page, tmp_path):
    open_notebook(page, "17_learning_rules", "Does the learning rule matter?")
    change(page, '{"rate": 0.03, "decay": 0.9', '{"rate": 0.3, "decay": 0.9')
    change(page, '"rate": 0.05, "decay": 0.9', '"rate": 0.0, "decay": 0.9')  # it learns nothing
    *_, said, picture = outputs = run_all(page)
    assert "Policy gradient is edited" in str(outputs) and "policy_gradient:" not in str(outputs)
    assert float(re.search(r"My rule ends at ([\d.]+)", said["text"])[1]) < 10.6
    assert "image/png" in picture["data"]
    drawn = (tmp_path / "figures/data/learning_rules.csv").read_text()
    assert "Policy gradient, edited" in drawn and "Paper's rule, edited" not in drawn


def test_the_dimensions_at_another_cutoff(page, tmp_path):
    open_notebook(page, "20_dimensions", "Does the dimension matter?")
    change(page, "preview = False", "preview = True")
    change(page, "cutoff = 1  #", "cutoff = 3  #")
    assert "Flights of" in str(run_all(page))
    drawn = (tmp_path / "custom/figures/data/dimensions.csv").read_text()
    assert "On a line,Two lengths,100,,3.4915," in drawn  # 100 / 28.641
    assert "Changed: cutoff = 3" in drawn and not (tmp_path / "figures").exists()


def test_a_changed_parameter(page, tmp_path):
    open_notebook(page, "03_learning_curves", "Learning curves")
    published = set(tmp_path.glob("data/*/*.nc"))
    change(page, "[0.6, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]", "[3.5]")
    execute(page, "notebook:run-all-cells")
    bar = page.get_by_text(re.compile("Computing 2 benchmarks, 10 agents: .*left"))
    expect(bar).to_be_attached(timeout=120_000)
    missing = re.compile("Missing so far: 2 benchmarks, 10 agents.*stored run took")
    expect(page.get_by_text(missing)).to_be_attached()
    page.screenshot(path=tmp_path / "progress.png")
    execute(page, "notebook:interrupt-kernel")
    expect(page.get_by_text("The finished results are kept")).to_be_attached()
    expect(bar).not_to_be_attached()

    change(page, "preview = False", "preview = True")
    execute(page, "notebook:run-all-cells")
    expect(page.get_by_text("beats the benchmark at cutoffs: 3.5")).to_be_attached(timeout=120_000)
    numbers = (tmp_path / "custom/figures/data/fig3_learning_curves.csv").read_text()
    assert "Preview at a reduced scale. Changed: cutoffs = [3.5]" in numbers
    assert not (tmp_path / "figures").exists()
    assert published and set(tmp_path.glob("data/*/*.nc")) == published
    assert list(tmp_path.glob("custom/data/learning/cutoff3.5-*.nc"))


def save(page):
    page.evaluate("() => window.jupyterapp.shell.currentWidget.context.save()")


def test_a_saved_notebook_has_no_bar_and_no_dead_explorer(page, tmp_path):
    source = "import foraging as fg, time\nfrom foraging.support.progress import tracked\n"
    source += "with tracked('Wait' + 'ing', 12) as advance:\n"
    source += "    for _ in range(12):\n        time.sleep(0.5)\n        advance(1)\n"
    write_notebook(tmp_path, "99_mine", "x = 1", source + "print('All ' + 'done')", "fg.explore()")
    path = tmp_path / "notebooks/99_mine.ipynb"
    execute(page, "docmanager:open", path="notebooks/99_mine.ipynb")
    page.get_by_role("button", name="Select Kernel").click()
    page.wait_for_function(IS_IDLE)
    execute(page, "notebook:run-all-cells")
    outputs = page.locator(".jp-NotebookPanel:visible .jp-OutputArea-output")
    expect(outputs.get_by_text(re.compile("Waiting: .*left"))).to_be_visible()
    save(page)
    assert '"stream"' in path.read_text() and "Waiting" not in path.read_text()
    expect(outputs.locator(".explorer-message")).to_contain_text("Efficiency", timeout=120_000)
    expect(outputs.get_by_text(re.compile("Waiting"))).to_have_count(0)

    save(page)
    printed = nbformat.read(path, 4).cells[1].outputs
    assert [(output.name, output.text.strip()) for output in printed] == [("stdout", "All done")]
    page.evaluate("() => window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.reload()
    page.get_by_text("| Idle").wait_for(timeout=90_000)
    execute(page, "docmanager:open", path="notebooks/99_mine.ipynb")
    expect(outputs.get_by_text("The explorer needs a running kernel")).to_be_attached()
    assert "model not found" not in "".join(outputs.all_inner_texts())


def test_an_own_track_by_changing_one_line(page, tmp_path):
    name = "<i>a</i> $x$ *b* | c"
    birds = (tmp_path / "data/observed/albatrosses.csv").read_text()
    (tmp_path / "mine.csv").write_text(birds.replace("balise.8196", name))
    open_notebook(page, "16_real_animals", "What does a real animal do?")
    change(page, "data/observed/albatrosses.csv", "mine.csv")
    execute(page, "notebook:run-all-cells")
    for _ in range(300):
        if (tmp_path / "custom/figures/data/tracks_score.csv").exists():
            break
        page.wait_for_timeout(1000)
    assert (
        "track_file = 'mine.csv'" in (tmp_path / "custom/figures/data/tracks_score.csv").read_text()
    )
    assert not (tmp_path / "figures").exists()

    scroll = """() => {
        const book = window.jupyterapp.shell.currentWidget.content
        const has = cell => cell.model.sharedModel.getSource().includes("tracks_animals")
        book.scrollToItem(book.widgets.findIndex(has), "start")
    }"""
    page.evaluate(scroll)
    expect(page.get_by_role("cell", name=name, exact=True)).to_be_visible()
