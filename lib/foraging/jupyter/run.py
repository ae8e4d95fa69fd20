"""One run of a notebook: its parameters, its studies, and where its output may go."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from ..agent import Agent
from ..observed.reading import withdrawn
from ..studies import edits, fetching, project, routing
from ..studies.study import Study
from ..support import checks, progress
from . import parameters, style
from .output import Files, Output
from .preview import PREVIEW, capped, shortened

R = TypeVar("R")
SCALE = ("walks", "steps", "agents", "episodes", "samples", "effort", "seed", "scheduler")
TIMES = Path(__file__).with_name("times.json")  # of the published runs; `make times` writes it
AGENT = ("damping", "glow_damping", "initial_h")


class Run:
    """Make one with the notebook's name and `globals()`, in the cell after the parameters.

    It checks the parameters, reduces them for a preview, and compares them with the published
    ones. If they differ, figures and new results go to custom/, stamped with what changed. So do
    those of edited code, and of a copy that has kept the original's name here.
    `preview` gives the notebook's own caps for a preview, beside those of `preview.PREVIEW`: the
    largest value of a number, or the entries to keep of a list.
    """

    def __init__(self, name: str, namespace: dict[str, Any], **preview: Any) -> None:
        self.root = project.root()
        record, file_name = project.published_parameters(self.root), _running_notebook() or name
        if name not in record:  # such as the template's: the file's own name counts then
            name = file_name
        self._name, self._namespace = name, namespace
        project.warn_of_another_library(self.root)
        edits.check()
        published = record.get(name, {})
        asked = self._asked = _asked_parameters(namespace, published)

        # A notebook that is not published has no changes, but may still be a preview or stamped.
        reference = published or asked | {"preview": False, "stamp": ""}
        self.changed = parameters.changes(asked, reference)
        is_copy = bool(published) and file_name != name
        self.is_published = bool(published) and not (self.changed or is_copy or edits.found())

        self._caps = PREVIEW | preview
        self.is_preview = bool(asked.get("preview"))
        self.parameters = capped(asked, self._caps) if self.is_preview else dict(asked)
        for parameter, value in self.parameters.items():
            # The notebook gets a copy of a list, so that we notice if it edits the list later.
            namespace[parameter] = list(value) if isinstance(value, list) else value

        named = asked.get("figure_dir"), asked.get("data_dir")
        self._places = routing.for_notebook(*named, self.is_published)
        self.output = Output(self._places.figures, parameters.stamp_of(self.changed))
        self._has_told_time = False

        if not published:
            progress.say(f"Settings: {parameters.listed(self.parameters) or 'none'}")
        if is_copy:
            progress.say(
                f"{file_name} gives Run the name {name!r}, so it counts as a copy, and leaves "
                f"data/ and figures/ alone. To publish it, write Run({file_name!r}, ...)."
            )
        self._tells_saves = not published or self.output.folder == routing.folder_for("figures")
        if self._tells_saves:
            reason = self.output.stamp or "Not published yet"
            progress.say(f"{reason}. The figures go to {self._shown(self.output.folder)}/.")
        if self.is_preview and (lists := shortened(asked, self._caps)):
            kept = " and ".join(f"{name} = {entries}" for name, entries in lists.items())
            progress.say(f"To be quick and still right, this preview takes only {kept}.")

    def study(self, **settings: Any) -> Study:
        """A Study at the scale of the notebook's parameters, or of `settings` where given."""
        given = self.parameters
        agent = Agent(**{name: given[name] for name in AGENT if name in given})
        scale = {name: given[name] for name in SCALE if name in given}
        settings = {"folder": self._places.data, "agent": agent} | scale | settings
        return Study(**settings)

    def gather(self, request: Callable[[], R]) -> R:
        """Call `request`, which asks studies for results, once, and return what it returns.

        Its progress is shown as one piece of work. The first time that results are missing, a line
        says which, and how long the published run of the notebook took.
        """
        return fetching.gather(request, self._tell_time)

    def _tell_time(self, missing: str) -> None:
        if self._has_told_time or progress.style() == "off":
            return
        self._has_told_time = True
        record, line = json.loads(TIMES.read_bytes()), f"Missing so far: {missing}."
        if seconds := record["seconds"].get(self._name):
            took = f"{seconds} s" if seconds < 90 else f"{seconds / 60:.0f} min"
            line += f" From nothing, the published run took {took} on {record['cores']} cores."
            if seconds >= 90 and not self.is_preview:
                line += " With preview = True it takes about a minute."
        progress.say(line)

    def file(self, name: str) -> Path:
        """The path of a file to read. A relative one starts at the notebook, or at the project."""
        return input_file(name, self.root)

    def save(self, figure: Figure, name: str, data: pd.DataFrame | None = None) -> None:
        """Save a figure as PNG and PDF, and its plotted numbers, `data`, as CSV."""
        self._write(name, lambda output: output.figure_files(figure, name, data))

    def table(
        self, table: pd.DataFrame | str, name: str | None = None, *, not_in_preview: str = ""
    ) -> Markdown:
        """Show a table or a text. With a name it is also saved, for the docs to quote.

        not_in_preview: why a preview cannot get it right. A preview then shows that instead.
        """
        text = table if isinstance(table, str) else style.markdown(table)
        if self.is_preview and not_in_preview:
            text = f"*Left out of this preview: {not_in_preview}.*\n"
        if name:
            self._write(name, lambda output: output.text_files(text, name))
        return Markdown(text)

    def _write(self, name: str, make: Callable[[Output], Files]) -> None:
        if stale := self._edited_since():
            progress.say(
                f"{name} is not saved: {stale} changed after the set-up cell. Run all cells."
            )
            return
        output, files = self.output, make(self.output)
        is_diverted = not self._places.may_replace and output.would_replace(files)
        if is_diverted:  # a cell was edited, or cells were run out of order
            progress.say(f"{name} differs from the published one, which stays as it is.")
            output = Output(routing.folder_for("figures"), "Differs from the published run")
            files = make(output)
        replaces = output.would_replace(files)
        output.write(files)
        if is_diverted or self._tells_saves or replaces:
            saved = f"Saved in {self._shown(output.folder)}/: {', '.join(files)}."
            progress.say(f"{saved} That replaced an earlier version." if replaces else saved)

    def _shown(self, folder: Path) -> Path:
        return folder.relative_to(self.root) if folder.is_relative_to(self.root) else folder

    def _edited_since(self) -> str:
        """The parameters that were given other values after this run was set up."""
        now = {name: self._namespace.get(name) for name in self.parameters}
        edited = parameters.changes(now, self.parameters)
        return ", ".join(parameters.changes(edited, self._asked))


def _asked_parameters(namespace: dict[str, Any], published: dict[str, Any]) -> dict[str, Any]:
    """The notebook's parameters as they stand, each of the same kind as its published value."""
    parameters.check_parameters(namespace)
    declared = parameters.declared(namespace) | published
    asked = {name: namespace[name] for name in declared if name in namespace}
    comparable = {name: value for name, value in asked.items() if name in published}
    return asked | parameters.coerce(comparable, published)


def input_file(name: Any, root: Path) -> Path:
    """A file for a notebook to read: beside it, in the project, or else among the shipped ones."""
    if not isinstance(name, str | os.PathLike) or not str(name).strip():
        raise checks.error("the file", name, "a path")
    path, homes = Path(os.path.expanduser(name)), list(dict.fromkeys([Path.cwd(), root]))
    found = {(home / path).resolve() for home in homes if (home / path).is_file()}
    if len(found) > 1:
        both = " and ".join(sorted(map(str, found)))
        raise ValueError(f"{name} may be either of {both}. Give the whole path")
    if found:
        return found.pop()
    if (project.shipped() / path).is_file():
        return project.shipped() / path
    withdrawn.explain(path)
    places = "" if path.is_absolute() else f" in {' or '.join(map(str, homes))}"
    raise ValueError(f"there is no file {name}{places}")


def _running_notebook() -> str | None:
    """The name of the notebook's file, as the command or JupyterLab tells it."""
    path = Path(os.environ.get("FORAGING_NOTEBOOK") or os.environ.get("JPY_SESSION_NAME", ""))
    return path.stem if path.suffix == ".ipynb" else None
