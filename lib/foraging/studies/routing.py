"""Where results and figures go. Studies, notebooks and commands all ask here.

A folder that the user names is obeyed. Otherwise only the published run writes to the project's
data/ and figures/, and any other to custom/. Edited code never writes to those two.
`docs/notebooks.md` has the table.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..support import checks
from . import edits, project

FIRST_RELEASES_FIGURES = "../figures"  # the default `figure_dir` in notebooks of version 0.1


def folder_for(part: str, named: Any = None, is_published: bool = False) -> Path:
    """The folder for a run's `part`: "data" or "figures".

    is_published: whether the notebook and its parameters are the published ones.
    """
    root = project.root()
    if named is None:
        return _home(root, is_published) / part
    folder = checks.folder(f"the folder of {part}", named)
    published = ((home / part).resolve() for home in (root, project.shipped()))
    return _home(root, False) / part if edits.found() and folder.resolve() in published else folder


def _home(root: Path, is_published: bool) -> Path:
    return root if is_published and not edits.found() else root / "custom"


class Places(NamedTuple):
    """Where one run of a notebook writes."""

    figures: Path
    data: Any  # the `folder` of its studies
    may_replace: bool  # if not, a figure that differs from the stored one goes to custom/


def for_notebook(figure_dir: Any, data_dir: Any, is_published: bool) -> Places:
    """Only a command adds to the published results, or replaces a published figure."""
    is_publishing = is_published and "FORAGING_PROJECT" in os.environ
    return Places(
        figures=folder_for("figures", figure_dir or None, is_published),
        data=data_dir or (folder_for("data", is_published=True) if is_publishing else None),
        may_replace=bool(figure_dir) or is_publishing or not is_published,
    )


@dataclass(frozen=True)
class Command:
    """The folders of one `foraging figures`. It passes them to each notebook as parameters."""

    root: Path
    quick: bool
    fresh: bool
    has_settings: bool  # whether the command changes parameters
    has_edits: bool  # whether a notebook's own parameters differ from the published ones

    @property
    def home(self) -> Path:
        """The folder whose build/ gets the executed notebooks, and which a fresh run replaces."""
        is_changed = self.has_settings or (self.fresh and self.has_edits)
        return self.root / "quick" if self.quick else _home(self.root, not is_changed)

    @property
    def aside(self) -> Path:
        """Where a fresh run works and resumes, until it is complete."""
        return self.home / "build" / "fresh"

    def folders(
        self, figure_dir: str | None, is_listed: bool, is_changed: bool, scratch: str
    ) -> dict[str, str]:
        """For a notebook with this `figure_dir`. `is_listed` says whether its name is published."""
        is_new = figure_dir == "" and not is_listed
        if self.quick:
            return {"data_dir": scratch, "figure_dir": str(self.home / "figures")}
        if self.fresh and not is_new:
            return {"data_dir": str(self.aside / "data"), "figure_dir": str(self.aside / "figures")}
        home = _home(self.root, not (self.has_settings or is_changed or is_new))
        is_named = figure_dir not in (None, "", FIRST_RELEASES_FIGURES)
        return {} if is_named or home == self.root else {"figure_dir": str(home / "figures")}

    def final_figures(self, figure_dir: str | None) -> str:
        """Where the figures of a notebook that was given this parameter are in the end."""
        return (figure_dir or str(self.root / "figures")).replace(str(self.aside), str(self.home))
