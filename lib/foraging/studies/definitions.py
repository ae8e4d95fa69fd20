"""Reads source files as definitions, and finds out what each name in them stands for."""

import ast
import importlib.util
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from ..support.sources import Sources

PACKAGE = "foraging"
NAMED = ast.FunctionDef, ast.ClassDef
IMPORTS = ast.Import, ast.ImportFrom


@dataclass(frozen=True, eq=False)
class Definition:
    """A statement at the top level of a module."""

    module: "Module" = field(repr=False)
    statement: ast.stmt

    @property
    def names(self) -> list[str]:
        """Those that it assigns or defines."""
        return list(_bound_by(self.statement))


def _bound_by(node: ast.AST) -> Iterator[str]:
    if isinstance(node, NAMED):
        yield node.name
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif not isinstance(node, ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _bound_by(child)


def _imports_in(statements: list[ast.AST]) -> Iterator[ast.Import | ast.ImportFrom]:
    """Also those inside functions."""
    for node in statements:
        if isinstance(node, IMPORTS):
            yield node
        for part in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _imports_in(getattr(node, part, []))


class Module:
    """One file. `imports` gives the dotted path that each imported name stands for."""

    def __init__(self, file: str, source: bytes) -> None:
        self.file = file
        try:
            statements = ast.parse(source).body
        except (SyntaxError, ValueError):  # it cannot be imported either
            statements = []
        self.definitions = [Definition(self, s) for s in statements if not isinstance(s, IMPORTS)]
        self.defined: dict[str, list[Definition]] = {}
        for definition in self.definitions:
            for name in definition.names:
                self.defined.setdefault(name, []).append(definition)
        self.imports: dict[str, str] = {}
        self.loads: list[str] = []  # every dotted path that it imports
        self.stars: list[str] = []  # the modules of `from ... import *`
        for statement in _imports_in(list(statements)):
            self._note(statement)

    def _note(self, statement: ast.Import | ast.ImportFrom) -> None:
        if isinstance(statement, ast.Import):
            for each in statement.names:
                first = each.name.partition(".")[0]
                self.imports[each.asname or first] = each.name if each.asname else first
                self.loads.append(each.name)
            return
        folder = ".".join([PACKAGE, *PurePosixPath(self.file).parent.parts])
        written = "." * statement.level + (statement.module or "")
        try:
            home = importlib.util.resolve_name(written, folder)
        except ImportError:
            return
        for each in statement.names:
            self.loads.append(f"{home}.{each.name}")
            if each.name == "*":
                self.stars.append(home)
            else:
                self.imports[each.asname or each.name] = f"{home}.{each.name}"


class Package:
    """The modules in some sources, by their dotted paths. Each is parsed when it is asked for."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._files = {_dotted(file): file for file in sources}
        self._modules: dict[str, Module] = {}

    def module(self, path: str) -> Module:
        """One that exists."""
        if path not in self._modules:
            file = self._files[path]
            self._modules[path] = Module(file, self._sources[file])
        return self._modules[path]

    def loaded_with(self, paths: list[str]) -> list[Module]:
        """These modules, and all of ours that importing them runs."""
        found: dict[str, Module] = {}
        waiting = list(paths)
        while waiting:
            path = waiting.pop()
            if "." in path:
                waiting.append(path.rpartition(".")[0])
            if path in self._files and path not in found:
                found[path] = self.module(path)
                waiting += found[path].loads
        return list(found.values())

    def resolve(self, module: Module, words: list[str]) -> tuple[list[str], list[Definition]]:
        """What a dotted name in a module stands for, however it was imported.

        Returns its words without our modules' names, and the definitions that it refers to.
        """
        name, *attributes = words
        if name in module.defined:
            return words, module.defined[name]
        if name in module.imports:
            return self.follow([*module.imports[name].split("."), *attributes])
        for home in module.stars:
            plain, definitions = self.follow([*home.split("."), *words])
            if definitions:
                return plain, definitions
        return words, []

    def follow(self, words: list[str]) -> tuple[list[str], list[Definition]]:
        """The same for a full dotted path. A whole module stands for all that it defines."""
        for n in range(len(words), 0, -1):
            path = ".".join(words[:n])
            if path in self._files:
                module = self.module(path)
                return self.resolve(module, words[n:]) if words[n:] else ([], module.definitions)
        return words, []


def _dotted(file: str) -> str:
    parts = PurePosixPath(file).with_suffix("").parts
    return ".".join([PACKAGE, *parts]).removesuffix(".__init__")
