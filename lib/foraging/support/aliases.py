"""The import paths of earlier releases. Programs, copied notebooks and pickles still use them."""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

PACKAGE = "foraging"

# Each old path, and the modules that now hold its names. A folder that has gone holds none.
ALIASES: dict[str, tuple[str, ...]] = {
    "aliases": ("support.aliases",),
    "checks": ("support.checks",),
    "claims": ("jupyter.claims",),
    "cli": ("jupyter.commands.cli",),
    "cluster": ("studies.cluster",),
    "cost": ("studies.forecast", "jupyter.preview"),
    "engine": ("support.grid", "support.seeds", "support.lengths", "support.digits"),
    "execution": ("jupyter.commands.execution",),
    "explorer": ("jupyter.explorer.controls",),
    "exploring": ("jupyter.explorer.laboratory", "jupyter.explorer.display"),
    "fetching": ("studies.fetching",),
    "findings": ("jupyter.findings",),
    "geometry": ("analysis.geometry",),
    "gradient": ("analysis.gradient",),
    "imitation": ("analysis.imitation",),
    "inventory": ("studies.catalogue",),
    "kernels.play": ("games.kernels.moves", "games.kernels.loops"),
    "kernels.table": ("games.kernels.learning",),
    "methods": (),
    "methods.curves": ("support.curves",),
    "methods.evaluation": ("evaluation",),
    "methods.games": ("games.scoring", "games.learner"),
    "methods.geometry": ("analysis.geometry",),
    "methods.gradient": ("analysis.gradient",),
    "methods.imitation": ("analysis.imitation",),
    "methods.optimum": ("analysis.optimum",),
    "methods.playing": ("games.player", "games.record", "games.state"),
    "methods.training": ("training",),
    "methods.tuning": ("analysis.tuning",),
    "methods.walker": ("walker",),
    "model": (),
    "model.agent": ("agent",),
    "model.checks": ("support.checks",),
    "model.cutoffs": ("support.cutoffs",),
    "model.drawing": ("support.plotting",),
    "model.game": ("games.game",),
    "model.labels": ("support.labels",),
    "model.machine": ("support.machine",),
    "model.policy": ("policy",),
    "model.program": ("games.freezing", "games.bytecode", "games.mistakes"),
    "model.world": ("world",),
    "notebooks": ("jupyter.commands.notebook_files", "jupyter.commands.execution"),
    "optimum": ("analysis.optimum",),
    "output": ("jupyter.output",),
    "parameters": ("jupyter.parameters",),
    "progress": ("support.progress",),
    "project": ("studies.project",),
    "run": ("jupyter.run",),
    "runtime": (),
    "runtime.compiler": ("games.compiler", "games.targets", "games.layout"),
    "runtime.engine": ("support.grid", "support.seeds", "support.lengths", "support.digits"),
    "runtime.files": ("support.files",),
    "runtime.generator": ("games.rng",),
    "runtime.progress": ("support.progress",),
    "runtime.threads": ("support.threads",),
    "store": ("studies.store",),
    "study": ("studies.study", "studies.results"),
    "style": ("jupyter.style", "jupyter.output"),
    "tasks": ("studies.tasks", "studies.results"),
    "threads": ("support.threads",),
    "tuning": ("analysis.tuning",),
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
