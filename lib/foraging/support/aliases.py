"""The import paths of earlier releases. Programs, copied notebooks and pickles still use them."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

PACKAGE = "foraging"


def _moved(old: str, new: str, modules: str) -> dict[str, tuple[str, ...]]:
    """Modules that have kept their names, and gone from the folder `old` to the folder `new`."""
    return {old + name: (new + name,) for name in modules.split()}


# Each old path, and the modules that now hold its names. What has gone holds none.
ALIASES: dict[str, tuple[str, ...]] = {
    # Of version 0.1, and of the top in version 0.2.
    **_moved("", "analysis.", "geometry gradient imitation optimum tuning"),
    **_moved("", "commands.", "cli execution"),
    **_moved("", "jupyter.", "output parameters run"),
    **_moved("", "report.", "claims findings"),
    **_moved("", "studies.", "cluster fetching project store"),
    **_moved("", "support.", "aliases checks progress threads"),
    "cost": ("jupyter.preview",),
    "engine": ("fast.grid", "support.seeds", "fast.lengths", "support.digits"),
    "explorer": ("jupyter.explorer.controls",),
    "exploring": ("jupyter.explorer.laboratory", "jupyter.explorer.display"),
    "inventory": ("studies.catalogue",),
    "notebooks": ("commands.notebook_files", "commands.execution"),
    "study": ("studies.study", "studies.results"),
    "style": ("jupyter.style", "jupyter.output"),
    "tasks": ("studies.tasks", "studies.results", "studies.tasks.datasets"),
    # Of the folders of version 0.2.
    **dict.fromkeys(["methods", "model", "runtime"], ()),
    **_moved("methods.", "", "evaluation training walker"),
    **_moved("methods.", "analysis.", "geometry gradient imitation optimum tuning"),
    **_moved("model.", "", "agent cutoffs policy world"),
    **_moved("model.", "support.", "checks labels machine"),
    **_moved("runtime.", "support.", "files progress threads"),
    "kernels.play": ("games.kernels.moves", "games.kernels.loops"),
    "kernels.table": ("games.kernels.learning",),
    "methods.curves": ("training",),
    "methods.games": ("games.compiling.scoring", "games.compiling.learner"),
    "methods.playing": ("games.player", "games.record", "games.state"),
    "model.drawing": ("support.plotting",),
    "model.game": ("games.game",),
    "model.program": ("games.freezing.program", "games.freezing.bytecode", "games.mistakes"),
    "runtime.compiler": ("games.compiling.compiler", "games.targets", "games.compiling.layout"),
    "runtime.engine": ("fast.grid", "support.seeds", "fast.lengths", "support.digits"),
    "runtime.generator": ("games.rng",),
    # Of version 0.3.
    **dict.fromkeys(["jupyter.commands", "jupyter.commands.forking", "jupyter.outlook"], ()),
    **dict.fromkeys(["studies.definitions", "studies.forecast", "studies.stopwatch"], ()),
    **_moved("games.", "games.compiling.", "compiler diagnosis guarding layout learner mending"),
    **_moved("games.", "games.compiling.", "numba_private replay scoring"),
    **_moved("games.", "games.freezing.", "bytecode lists stand_ins"),
    **_moved("jupyter.", "report.", "claims findings"),
    **_moved("jupyter.commands.", "commands.", "agreement cli execution"),
    **_moved("jupyter.commands.", "commands.", "notebook_files preview_check"),
    **_moved("observed.", "observed.reading.", "cells columns files geodesy tables times"),
    **_moved("support.", "fast.", "grid lengths limits"),
    "jupyter.commands.changed_files": (),
    "jupyter.routing": ("studies.routing",),
    "studies.estimates": ("support.estimates",),
    "studies.tasks.guesses": (),
    "support.curves": ("training",),
    "support.cutoffs": ("cutoffs",),
}


def _homes(path: str) -> list[str]:
    return [f"{PACKAGE}.{home}" for home in ALIASES[path.removeprefix(f"{PACKAGE}.")]]


def submodule(package: str, name: str) -> ModuleType:
    """`package.name`, old or new, for code that names it without importing it."""
    path = f"{package}.{name}"
    if not (name.isidentifier() and importlib.util.find_spec(path)):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return importlib.import_module(path)


class _Split(ModuleType):
    """Stands for a module that is now several, or for a folder that has gone."""

    def __getattr__(self, name: str) -> Any:
        if "__path__" in vars(self):
            return submodule(self.__name__, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        """A changed constant has to reach the code that reads it."""
        vars(self)[name] = value
        for home in filter(None, map(sys.modules.get, _homes(self.__name__))):
            if name in _own_names(home):
                setattr(home, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """A function that is sent to a cluster takes the modules that it uses along, by name."""
        return importlib.import_module, (self.__name__,)


def _own_names(module: ModuleType) -> dict[str, Any]:
    return {name: value for name, value in vars(module).items() if not name.startswith("__")}


class _Importer:
    """Answers an import of an old path. Nothing is loaded until then."""

    def find_spec(self, path: str, *_: Any) -> ModuleSpec | None:
        package, _dot, rest = path.partition(".")
        if package != PACKAGE or rest not in ALIASES:
            return None
        loader: Any = self
        return ModuleSpec(path, loader, is_package=not ALIASES[rest])

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Split(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        homes = [importlib.import_module(home) for home in _homes(module.__name__)]
        if len(homes) == 1:  # it has only moved, so both paths give the very same module
            sys.modules[module.__name__] = homes[0]
        else:
            for home in reversed(homes):  # where two have the same name, the first one's counts
                vars(module).update(_own_names(home))

    def get_code(self, path: str) -> CodeType:
        """What `python -m PATH` runs."""
        source = f"import runpy; runpy.run_module({_homes(path)[0]!r}, run_name='__main__')"
        return compile(source, path, "exec")


def install() -> None:
    """Make the old paths importable. They come first, in case an upgrade left old files behind."""
    sys.meta_path.insert(0, _Importer())
