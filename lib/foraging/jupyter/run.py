"""One run of a notebook: its parameters, its studies, and where its output may go."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from ..agent import Agent
from ..studies import edits, fetching, project
from ..studies.study import Study
from ..support import progress
from . import parameters, style
from .outlook import outlook
from .output import Files, Output
from .preview import PREVIEW, capped, shortened, task_arguments
from .routing import Route, input_file, running_notebook

R = TypeVar("R")
SCALE = ("walks", "steps", "agents", "episodes", "samples", "effort", "seed", "scheduler")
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
        record, file_name = project.published_parameters(self.root), running_notebook() or name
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

        folders = asked.get("figure_dir"), asked.get("data_dir")
        self._route = Route(self.root, self.is_published, *folders)
        self.output = Output(self._route.figures, parameters.stamp_of(self.changed))
        if is_copy:
            progress.say(
                f"{file_name} gives Run the name {name!r}, so it counts as a copy, and leaves "
                f"data/ and figures/ alone. To publish it, write Run({file_name!r}, ...)."
            )
        if self._route.is_diverted:
            reason = self.output.stamp or "Not published yet"
            progress.say(f"{reason}. The figures go to custom/figures/.")
        if self.is_preview and (lists := shortened(asked, self._caps)):
            kept = " and ".join(f"{name} = {entries}" for name, entries in lists.items())
            progress.say(f"To be quick and still right, this preview takes only {kept}.")

    def study(self, **settings: Any) -> Study:
        """A Study at the scale of the notebook's parameters, or of `settings` where given."""
        given = self.parameters
        agent = Agent(**{name: given[name] for name in AGENT if name in given})
        scale = {name: given[name] for name in SCALE if name in given}
        settings = {"folder": self._route.data, "agent": agent} | scale | settings
        return Study(**settings)

    def gather(self, request: Callable[[], R]) -> R:
        """Call `request`, which asks studies for results, once, and return what it returns.

        If results are missing, their time is told before the work starts, with that of a preview
        and that of the whole notebook as it was recorded.
        """
        in_preview, later = None, outlook(self._name, self.parameters)
        if "preview" in self._asked and not self.is_preview:
            if shortened(self._asked, self._caps).keys() <= {"cutoffs"}:
                in_preview = partial(task_arguments, self._asked, self._caps)
            elif later:  # a task does not show which entry of another list it is for
                later += " With preview = True it takes only a few of the cases."
        return fetching.gather(request, in_preview, later)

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
        output = self.output
        files = make(output)
        if not self._route.may_replace and _would_replace(output, files):
            # The code was edited, or cells were run out of order.
            output = Output(self._route.custom_figures, "Differs from the published run")
            progress.say(f"{name} differs from the published one, so it goes to custom/figures/.")
            files = make(output)
        output.write(files)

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


def _would_replace(output: Output, files: Files) -> bool:
    """Whether one of the files exists with another content."""
    for name, content in files.items():
        path = output.folder / name
        if path.exists() and path.read_bytes() != content:
            return True
    return False
