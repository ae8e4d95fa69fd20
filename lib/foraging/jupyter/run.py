"""One run of a notebook: its parameters, its studies, and the saving of what it shows.

A run compares its parameters with the published ones. If they differ, its figures and new results
go to custom/, and a figure that is not the published one is stamped with what changed.
"""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from IPython.display import Markdown
from matplotlib.figure import Figure

from ..agent import Agent
from ..studies import cells, edits, fetching, project, routing, store
from ..studies.routing import Case
from ..studies.study import Study
from ..support import checks, files, progress
from ..support.progress import say
from . import parameters, style
from .output import Picture, Table, new_to
from .parameters import Parameters, changes, listed

R = TypeVar("R")
SCALE = ("walks", "steps", "agents", "episodes", "samples", "effort", "seed", "scheduler")
AGENT = ("damping", "glow_damping", "initial_h")
TIMES = Path(__file__).with_name("times.json")  # of the published runs; `make times` writes it
# The most that a preview takes. It saves its time on the number of cases: with fewer episodes or
# samples, or with two agents, it would be wrong in ways that no error bar shows.
PREVIEW = {"walks": 1000, "agents": 5, "explorers": 5, "samples": 100, "effort": 0.5, "repeats": 10}


class Run:
    """Make one with the notebook's name and `globals()`, in the cell after the parameters.

    `preview` gives the notebook's own caps for a preview, beside those of `PREVIEW`: the largest
    value of a number, or the entries to keep of a list.
    """

    def __init__(self, name: str, namespace: dict[str, Any], **preview: Any) -> None:
        self.root = project.root()
        project.warn_of_another_library(self.root)
        edits.check()
        record, file_name = project.published_parameters(self.root), _running_notebook() or name
        self._name = name if name in record else file_name  # the template's is not published
        published, caps = record.get(self._name, {}), PREVIEW | preview
        asked, others = _asked_parameters(namespace, published)

        self.changed = changes(asked, published) if published else {}
        self.is_preview = bool(asked.get("preview"))
        self.parameters, self._effective = asked, self.changed
        if self.is_preview:
            self.parameters = parameters.for_a_preview(asked, self.changed, caps)
            usual = parameters.for_a_preview(published, {}, caps)
            self._effective = changes({n: self.parameters[n] for n in self.changed}, usual)
        for parameter, value in self.parameters.items():
            # The notebook gets a copy of a list, so that we notice if it edits the list later.
            namespace[parameter] = list(value) if isinstance(value, list) else value
        self._namespace, self._has_told_time = namespace, False

        if not published or file_name != self._name:
            self.case = Case.OWN
        elif self.changed or edits.found():
            self.case = Case.CHANGED
        else:
            is_under_a_command = "FORAGING_PROJECT" in os.environ
            self.case = Case.PUBLISHING if is_under_a_command and not others else Case.LIVE
        self.figures = routing.figures(self.case, asked.get("figure_dir"))
        files.check_writable(self.figures)
        style.use()
        self._introduce(bool(published), file_name, others, changes(self.parameters, asked))

    def _introduce(self, is_listed: bool, file: str, others: list[str], fewer: Parameters) -> None:
        """Say how this run departs from the published one."""
        if not is_listed:
            say(f"Settings: {listed(self.parameters) or 'none'}")
        elif self.case is Case.OWN:
            say(
                f"{file} gives Run the name {self._name!r}, so it counts as a copy, and leaves "
                f"data/ and figures/ alone. To publish it, write Run({file!r}, ...)."
            )
        if others:
            say(f"Not a parameter, so of no effect unless a cell reads it: {', '.join(others)}.")
        if self.figures == routing.custom() / "figures":
            reason = self._stamp() or "Not our stored run"
            say(f"{reason}. The figures go to {self._shown(self.figures)}/.")
        if fewer:
            say(f"To be quick and still right, this preview takes only {listed(fewer)}.")

    def study(self, **settings: Any) -> Study:
        """A Study at the scale of the notebook's parameters, or of `settings` where given."""
        given = self.parameters
        agent = Agent(**{name: given[name] for name in AGENT if name in given})
        scale = {name: given[name] for name in SCALE if name in given}
        folder = routing.data(self.case, given.get("data_dir"))
        return Study(**{"folder": folder, "agent": agent} | scale | settings)

    def gather(self, request: Callable[[], R]) -> R:
        """Call `request`, which asks studies for results, once, and return what it returns.

        Its progress is shown as one piece of work. The first time that results are missing, a line
        says which, and how long our stored run of the notebook took.
        """
        return fetching.gather(request, self._tell_time)

    def stored(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """function(*arguments) as JSON gives it back, stored like a study's result.

        The function's code, its helpers' and the values that they read all name the result, so
        an edit to any of them has it computed again.
        """
        (result,) = self.study(scheduler=None).fetch([cells.task(function, arguments)])
        return json.loads(result.attrs[store.JSON])

    def _tell_time(self, missing: str) -> None:
        if self._has_told_time or progress.style() == "off":
            return
        self._has_told_time = True
        record, line = json.loads(TIMES.read_bytes()), f"Missing so far: {missing}."
        if seconds := record["seconds"].get(self._name):
            took = f"{seconds} s" if seconds < 90 else f"{seconds / 60:.0f} min"
            line += f" From nothing, our stored run took {took} on {record['cores']} cores."
            if seconds >= 90 and not self.is_preview:
                line += " With preview = True it takes about a minute."
        say(line)

    def file(self, name: str) -> Path:
        """The path of a file to read. A relative one starts at the notebook, or at the project."""
        return input_file(name, self.root)

    def save(self, figure: Figure, name: str, data: pd.DataFrame | None = None) -> None:
        """Save a figure as PNG and PDF, and its plotted numbers, `data`, as CSV."""
        picture = Picture(figure, name, data)
        self._write(picture)
        picture.show_as_saved()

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
            self._write(Table(text, name))
        return Markdown(text)

    def _stamp(self, item: Picture | Table | None = None) -> str:
        """What marks an item of this run. The changes do only if it is not the published one."""
        sentences = [self.parameters.get("stamp"), self.is_preview and "Preview at a reduced scale"]
        changed = listed(self._effective)
        if changed and not (item and item.is_in(self.root / "figures")):
            sentences.append(f"Changed: {changed}")
            if again := [name for name in self._set_again() if name in self._effective]:
                sentences.append(f"Set again after the set-up cell: {', '.join(again)}")
        sentences.append(edits.found() and f"Edited code: {edits.found()}")
        return ". ".join(map(str, filter(None, sentences)))

    def _set_again(self) -> Parameters:
        """The parameters that a cell has given other values since this run was set up."""
        now = {name: self._namespace.get(name) for name in self.parameters}
        return changes(now, self.parameters)

    def _write(self, item: Picture | Table) -> None:
        edits.check()
        folder, made = self.figures, item.files(self.figures, self._stamp(item))
        may_replace = self.case is not Case.LIVE or self.parameters.get("figure_dir")
        if _replaces(folder, made) and not may_replace:  # a cell was edited, or run out of order
            say(f"{item.name} differs from our stored one, which stays as it is.")
            folder = routing.custom() / "figures"
            made = item.files(folder, "Differs from our stored run")
        replaces = _replaces(folder, made)
        for name, content in new_to(folder, made).items():
            files.write_atomically(folder / name, content)
        if replaces or self.case is Case.OWN or folder == routing.custom() / "figures":
            saved = f"Saved in {self._shown(folder)}/: {', '.join(made)}."
            say(f"{saved} That replaced an earlier version." if replaces else saved)
        if again := ", ".join(self._set_again()):
            say(f"The studies keep the {again} of the set-up cell. To change that, run all cells.")

    def _shown(self, folder: Path) -> Path:
        return folder.relative_to(self.root) if folder.is_relative_to(self.root) else folder


def _replaces(folder: Path, made: dict[str, bytes]) -> bool:
    return any((folder / name).exists() for name in new_to(folder, made))


def _asked_parameters(namespace: Parameters, published: Parameters) -> tuple[Parameters, list[str]]:
    """The parameters as they stand, and the other names that were set with them."""
    typed = parameters.typed(namespace)
    if not published:
        return typed, []
    others = [name for name in typed if name not in published]
    for name in others:
        if parameters.meant_by(name, published):
            del namespace[name]  # or it would outlive the mending of the cell
            raise parameters.unknown(name, published)
    asked = {name: namespace[name] for name in published if name in namespace}
    return parameters.coerce(asked, published), others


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
    places = "" if path.is_absolute() else f" in {' or '.join(map(str, homes))}"
    raise ValueError(f"there is no file {name}{places}")


def _running_notebook() -> str | None:
    """The name of the notebook's file, as the command or JupyterLab tells it."""
    path = Path(os.environ.get("FORAGING_NOTEBOOK") or os.environ.get("JPY_SESSION_NAME", ""))
    return path.stem if path.suffix == ".ipynb" else None
