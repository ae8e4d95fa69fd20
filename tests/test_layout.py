"""The core stands alone, imports run one way, and nothing reaches into the user's own numba."""

import ast
import graphlib
import importlib.util
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

import foraging as fg
from foraging import environment
from helpers import ROOT

PACKAGE = Path(fg.__file__).parent
MODEL = {"world", "policy", "agent", "cutoffs", "environment", "plotting"}  # the top's lower half
CORE = {"support", "kernels", "model", "fast", "top"}
MAY_IMPORT = {
    "support": set(),
    "kernels": set(),
    "model": {"support"},
    "fast": {"support", "kernels", "model"},
    "top": {"support", "model", "fast"},
    "analysis": CORE,
    "games": CORE,
    "observed": {"support", "model"},
    "crowd": CORE | {"games"},
    "gym": CORE | {"games"},
    "studies": CORE | {"analysis"},
    "report": {"support", "model", "studies"},
    "jupyter": CORE | {"analysis", "studies"},
    "commands": {"support", "studies", "jupyter"},
}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


MODULES = {name_of(path): path for path in PACKAGE.rglob("*.py")}


def part_of(module):
    """The folder of a module, or else "model" or "top"."""
    first, *rest = MODULES[module].relative_to(PACKAGE).with_suffix("").parts
    if rest:
        return first
    return "model" if first in MODEL else "top"


def imports(module):
    """All that a module imports, also inside functions, as dotted names."""
    path = MODULES[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{each.name}" for each in node.names)


def own_imports(module):
    """Our modules among those. `import foraging` asks a cluster's worker for its version."""
    ours = [name for name in imports(module) if name.startswith("foraging.")]
    return {name if name in MODULES else name.rpartition(".")[0] for name in ours}


def parts_loaded_by(code):
    code = f"import sys, foraging as fg\n{code}\nprint(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = {part_of(name) for name in loaded if name.startswith("foraging")}
    return ours, set(loaded)


def test_the_top_of_the_package_is_the_core():
    top = {path.stem for path in PACKAGE.glob("*.py")}
    assert {"world", "policy", "agent", "walker", "evaluation", "training"} <= top
    assert len(top) <= 10


def test_scoring_and_training_load_only_the_core():
    code = "fg.efficiency(fg.World(3), fg.train(fg.World(3), episodes=2).policy, walks=2)"
    parts, loaded = parts_loaded_by(code)
    assert parts == CORE
    assert not loaded & {"matplotlib", "pandas", "xarray", "IPython"}


@pytest.mark.slow
def test_a_study_of_worlds_loads_no_games_and_no_notebooks(tmp_path):
    code = f"fg.Study({str(tmp_path)!r}, walks=2, agents=1, episodes=2).best_agents(fg.World(3))"
    assert parts_loaded_by(code)[0] == CORE | {"analysis", "studies"}


def test_each_folder_imports_only_what_lies_below_it():
    for module in MODULES:
        allowed = MAY_IMPORT[part_of(module)] | {part_of(module)}
        assert {part_of(other) for other in own_imports(module)} <= allowed, module


def test_the_tests_have_the_folders_of_the_package():
    def folders(pattern, home):
        return {path.parent.name for path in home.glob(pattern)}

    assert folders("*/test_*.py", ROOT / "tests") == folders("*/__init__.py", PACKAGE)


def test_there_is_no_import_cycle():
    order = graphlib.TopologicalSorter({module: own_imports(module) for module in MODULES})
    assert set(order.static_order()) == set(MODULES)  # it raises an error that names a cycle


def test_only_games_and_their_gym_know_what_a_game_is():
    for module, path in MODULES.items():
        names = {
            node.id for node in ast.walk(ast.parse(path.read_text())) if type(node) is ast.Name
        }
        assert "Game" not in names or part_of(module) in ("games", "gym"), module


def test_games_import_no_private_module_of_numba():
    public = {"numba", "numba.types", "numba.extending"}
    for module in (module for module in MODULES if part_of(module) == "games"):
        for name in (name for name in imports(module) if name.startswith(("numba", "llvmlite"))):
            assert name in public or name.rpartition(".")[0] == "numba.extending", module
        assert not re.search(r"numba\.(core|np|experimental)", MODULES[module].read_text()), module


class Catch(NamedTuple):
    found: int
    lost: float


@pytest.mark.slow
def test_the_users_own_named_tuple_may_have_a_field_called_found():
    def step(s, action, rng, targets):
        fg.move(s, targets)
        return 0, targets.found

    game = fg.Game(step, 1, 1, {}, fg.World(1, 10, 20))
    walk = fg.trajectory(game, [[1]], 200)
    assert fg.efficiency(game, [[1]], 1, 200).finds[0] == walk.rewards.sum() > 0
    assert numba.njit(lambda catch: catch.found)(Catch(3, 0.5)) == 3


@dataclass(frozen=True)
class Lottery(environment.Environment):
    """Pays `prize` for each step on which the policy takes action 1."""

    prize: float
    actions = 2

    def checked_policy(self, policy):
        return np.asarray(policy, float)

    def settings(self):
        return {"prize": self.prize}


@environment.footprint.register
def _(world: Lottery, steps):
    return environment.Footprint(None, 8, 0, 0, 0)


@environment.total_rewards.register
def _(world: Lottery, policy, walks, steps, seed, workers, layout_seed):
    return np.full(walks, steps * world.prize * policy[0, 1])


def test_another_environment_needs_no_change_to_the_package(tmp_path):
    case = Lottery(8.0), [[0.75, 0.25]]
    assert fg.efficiency(*case).mean == fg.Study(tmp_path).scores(case)[0].efficiency == 2
    assert list(fg.catalogue(tmp_path).prize) == [8]


def test_the_readme_points_to_code_that_is_there():
    section = (ROOT / "README.md").read_text().split("## Where the code is")[1]
    pointers = re.findall(r"\[`([\w.]+)`\]\(lib/foraging/([\w/]+\.py)\)", section)
    assert ("Learner", "games/rule.py") in pointers
    for name, file in pointers:
        last = name.rpartition(".")[2]
        assert re.search(rf"(def|class) {last}\b", (PACKAGE / file).read_text()), name
