"""The explorer of notebook 00, in JupyterLab in a real browser."""

import os
import re
import secrets
import shutil
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from foraging import cli

pytestmark = pytest.mark.browser
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture
def address(tmp_path):
    cli.lay_out(tmp_path, with_data=True)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    env = os.environ | {f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("CONFIG", "DATA")}
    env |= {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}",
        "JUPYTER_TOKEN": token,
    }
    del env["MPLBACKEND"], env["FORAGING_PROGRESS"]
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--LabApp.expose_app_in_browser=True",
    ]
    options += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=env
    ) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab/tree/notebooks/00_start_here.ipynb?token={token}"
        finally:
            server.terminate()


def test_the_explorer(address, tmp_path):
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    assert chromium, "install Chromium, or name it in the variable CHROMIUM"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1400, "height": 1700})
        page.goto(address)
        page.get_by_text("| Idle").wait_for(timeout=90_000)
        page.evaluate("() => { window.jupyterapp.commands.execute('notebook:run-all-cells') }")
        message = page.locator(".explorer-message")
        picture, curve = (page.locator("img.widget-image").nth(k) for k in (0, 1))
        expect(message).to_contain_text("Efficiency 0.010", timeout=180_000)

        def control(label):
            return page.locator(".widget-inline-hbox").filter(
                has=page.get_by_text(label, exact=True)
            )

        def timed(action):
            before, start = picture.get_attribute("src"), time.monotonic()
            action()
            page.wait_for_function(
                "old => document.querySelector('img.widget-image').src != old", arg=before
            )
            return time.monotonic() - start

        def type_in(label, value):
            control(label).locator(".widget-readout").fill(value)
            page.keyboard.press("Enter")

        strategy = control("Strategy").locator("select")
        seconds = [timed(lambda: control("Cutoff").locator(".noUi-handle").press("ArrowLeft"))]
        seconds.append(timed(lambda: type_in("Cutoff", "1")))
        for name in ("Bi-exponential", "Two lengths", "Trained agent", "Optimum"):
            seconds.append(timed(lambda name=name: strategy.select_option(label=name)))
        expect(message).to_contain_text(re.compile(r"Efficiency 0\.01[45]\d+ ±"))
        seconds.append(timed(lambda: type_in("Targets", "300")))
        expect(message).to_contain_text("Borrowed from World(cutoff=1)")
        print("seconds from a change to its picture:", [round(s, 2) for s in seconds])
        assert statistics.median(seconds) < 1

        type_in("Radius", "1.5")
        expect(message).to_contain_text("cutoff must be a number above the radius (1.5)")
        timed(lambda: type_in("Cutoff", "4"))

        page.get_by_role("button", name="Train an agent").click()
        expect(message).to_contain_text("Training:")
        early = curve.get_attribute("src")
        expect(message).to_contain_text("Efficiency", timeout=120_000)
        expect(curve).not_to_have_attribute("src", early)
        expect(strategy).to_have_value("Trained agent")
        expect(message).not_to_contain_text("Borrowed")
        expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
        page.screenshot(path=tmp_path / "explorer.png")
