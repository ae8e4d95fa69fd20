"""Where results and figures go.

A folder that the user names is obeyed. Otherwise a run's `Case` decides, and only the published
run writes to the project's data/ and figures/. Edited code never does.
"""

from enum import Enum
from pathlib import Path
from typing import Any

from ..support import checks
from . import edits, project


class Case(Enum):
    """The rows of the table in `docs/notebooks.md`."""

    PUBLISHING = "the published parameters, under a command"
    LIVE = "the published parameters, live or under plain papermill"
    CHANGED = "other parameters, or edited code"
    OWN = "a notebook that is not published, or a copy of one that is"


def custom() -> Path:
    """The home of all that is not published."""
    return project.root() / "custom"


def figures(case: Case, named: Any = None) -> Path:
    """The folder for a run's figures. A live run may add to the published ones, but no more."""
    home = project.root() if case in (Case.PUBLISHING, Case.LIVE) else custom()
    return allowed("figures", named or home / "figures")


def data(case: Case, named: Any = None) -> Any:
    """The `folder` of a run's studies. None reads the published results, and adds to custom/."""
    return named or (project.root() / "data" if case is Case.PUBLISHING else None)


def allowed(part: str, named: Any) -> Path:
    """The named folder of "data" or "figures", unless edited code names the published one."""
    folder = checks.folder(f"the folder of {part}", named)
    published = ((home / part).resolve() for home in (project.root(), project.shipped()))
    return custom() / part if edits.found() and folder.resolve() in published else folder
