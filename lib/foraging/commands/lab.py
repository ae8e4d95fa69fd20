"""`foraging lab`: opens a project in JupyterLab."""

import os
import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from . import notebook_files

SETTINGS = Path(__file__).with_name("lab_settings")
BAR = re.compile(r"(?m)^.*: \d+% \|.{20}\| \S+ left *\n?")  # as `progress.BAR` is drawn
WIDGET = "application/vnd.jupyter.widget-view+json"


def before_saving(model: dict[str, Any], **_: Any) -> None:
    """Leave out of a notebook's file what needs its kernel: progress bars, and the explorer."""
    cells = model["content"]["cells"] if model["type"] == "notebook" else []
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        if output["output_type"] == "stream":
            output["text"] = BAR.sub("", "".join(output["text"]))
        elif "".join(output.get("data", {}).get("text/plain", "")).startswith("The explorer"):
            output["data"].pop(WIDGET, None)


def _start_page(notebook: str, given: set[str]) -> dict[str, Any]:
    """JupyterLab's flags that open a notebook, with the whole project in the file browser.

    That takes a query, but the server prints its default URL with a second "?" before the token.
    So it prints its root, and leads on from there, unless one of the `given` flags is in the way.
    """
    page = f"lab/tree/{notebook}"
    through_root = {
        "--LabApp.default_url": "/",
        "--ServerApp.tornado_settings": f"default_url={page}?file-browser-path=/",
    }
    return {"--LabApp.default_url": f"/{page}"} if given & through_root.keys() else through_root


def lab(root: Path, options: Namespace) -> None:
    """Open the project in JupyterLab, at notebook 00. Further flags go to JupyterLab."""
    notebook_files.lay_out(root, with_data=True)
    first = notebook_files.select(root, None)[0].relative_to(root).as_posix()
    given = {flag.partition("=")[0] for flag in options.flags}
    defaults = _start_page(first, given) | {
        "--LabApp.app_settings_dir": SETTINGS,  # pages open rendered
        "--FileContentsManager.pre_save_hook": f"{__name__}.before_saving",
        "--ServerApp.allow_root": True,  # a container often has no other user
    }
    flags = [f"{name}={value}" for name, value in defaults.items() if name not in given]
    # JupyterLab's own kernel is whichever `python` comes first.
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    os.chdir(root)
    sys.stdout.flush()
    os.execv(sys.executable, [sys.executable, "-m", "jupyterlab", *flags, *options.flags])
