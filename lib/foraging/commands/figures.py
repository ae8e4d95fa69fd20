"""`foraging figures`: gives each notebook its parameters and its folders, and runs them all."""

import os
import re
import shutil
import tempfile
from argparse import Namespace
from pathlib import Path

from ..jupyter.parameters import Parameters, changes, coerce
from ..studies import cluster, edits, project
from ..support import checks
from ..support.files import write_atomically
from . import execution, notebook_files

QUOTED = re.compile(r"""^'([^']*)'$|^"([^"]*)"$""")
QUICK = {
    "cutoffs": [0.6, 1, 2, 3, 5, 10],
    "fractional_cutoffs": [1.5, 2.5],
    "sides": [50, 100, 400],
    "flight_steps": 20_000,
    "walks": 200,
    "agents": 2,
    "episodes": 600,
    "samples": 24,
    "effort": 0.02,
    "imitation_episodes": 50,
    "exploration_episodes": 3000,
    "repeats": 10,
    "learners": 2,
    "short_episodes": 20,
    "tuning_learners": 1,
    "curve_walks": 20,
    "score_walks": 20,
    "game_walks": 20,
    "game_agents": 2,
    "game_episodes": 100,
    "distances": [5],
    "turning_distances": [4, 6],
    "replays": 2,
    "replay_walks": 10,
    "finenesses": [2],
    "other_cutoffs": [2.5],
    "delays": [50],
    "search_walks": 20,
    "noises": [0, 0.2],
    "uncertainties": [0, 0.5],
    "map_walks": 10,
    "step_ratios": [2, 0.5],
    "cutoff_ratios": [1.1, 4],
    "draws": 100_000,
    "track_steps": 5000,
    "animal_walks": 40,
    "free_paths": [100, 1000],
    "crowds": 2,
    "crowd_episodes": 10,
    "long_episodes": 20,
    "scored_episodes": 4,
    "stamp": "Reduced scale: not the results of this compendium",
}


def parse_settings(words: list[str]) -> dict[str, str]:
    """NAME=VALUE pairs, in one word or in many. A value may stand in quotes."""
    name_and_sign = r"(?:^|\s)([A-Za-z_][\w-]*)\s*="
    before, *rest = re.split(name_and_sign, " ".join(words))  # names and values take turns
    if before.strip():
        raise ValueError(f"--set takes NAME=VALUE, got {before!r}")
    values = (QUOTED.sub(r"\1\2", value.strip()) for value in rest[1::2])
    return dict(zip(rest[::2], values, strict=True))


def _settings(typed: dict[str, str], declared: dict[Path, Parameters], folder: Path) -> Parameters:
    """The typed values, each of its parameter's kind. Their paths start where they were typed."""
    known = {name: value for defaults in declared.values() for name, value in defaults.items()}
    settings = coerce(typed, known)
    for name in settings.keys() & {"data_dir", "figure_dir"}:
        settings[name] = settings[name] and str(checks.folder(name, settings[name]).resolve())
    for name, value in settings.items():
        if name.endswith("_file") and Path.cwd() != folder and os.path.isfile(str(value)):
            settings[name] = os.path.abspath(value)
    return settings


def _take_over(fresh: Path, home: Path) -> None:
    """Move the results and figures of a fresh run into `home`, and name the figures that change."""
    from ..jupyter import output  # slow to import

    unchanged = set()
    for png in (fresh / "figures").glob("*.png"):
        if output.is_same(home / "figures" / png.name, png.read_bytes()):
            unchanged |= {png, png.with_suffix(".pdf")}
    for part in ("data", "figures"):
        for path in sorted(set((fresh / part).rglob("[!.]*.*")) - unchanged):
            stored, content = home / path.relative_to(fresh), path.read_bytes()
            if part == "figures" and stored.exists() and stored.read_bytes() != content:
                print(f"Replaced {path.relative_to(fresh)}")
            write_atomically(stored, content)
    shutil.rmtree(fresh, ignore_errors=True)


def figures(root: Path, options: Namespace) -> None:
    """Run the notebooks and write the figures."""
    if options.scheduler:
        cluster.check(options.scheduler)
    notebook_files.lay_out(root, with_data=not (options.quick or options.fresh))
    paths = notebook_files.select(root, options.only)
    if options.paper:
        paths = list(filter(notebook_files.is_the_papers, paths))
    declared = {path: notebook_files.defaults(path) for path in paths}
    settings = _settings(parse_settings(options.set), declared, root)

    published = project.published_parameters(root)
    own = [path for path in paths if path.stem not in published]
    changed = [p for p in paths if p not in own and changes(declared[p], published[p.stem])]
    if options.quick:
        home = root / "quick"
    elif settings or edits.found() or (options.fresh and changed):
        home = root / "custom"
    else:
        home = root
    aside = home / "build" / "fresh"  # where a fresh run works and resumes, until it is complete
    if options.fresh and aside.exists():
        print(f"Resuming in {aside}; delete it to start again.")

    def parameters_of(path: Path, scratch: str) -> Parameters:
        given: Parameters = {"scheduler": options.scheduler}
        if options.quick:
            given |= QUICK | {"data_dir": scratch, "figure_dir": str(home / "figures")}
        elif options.fresh and path not in own:
            given |= {"data_dir": str(aside / "data"), "figure_dir": str(aside / "figures")}
        elif home != root or path in own + changed:
            given["figure_dir"] = declared[path].get("figure_dir") or str(root / "custom/figures")
        return {name: value for name, value in (given | settings).items() if name in declared[path]}

    with tempfile.TemporaryDirectory() as scratch:
        runs = {path: parameters_of(path, scratch) for path in paths}
        execution.execute_together(runs, home / "build" / "notebooks", root)
    if options.fresh:
        _take_over(aside, home)
    if (root / "figures").is_dir():  # the gallery describes these figures, and no changed ones
        notebook_files.copy_missing(root, "figures/README.md")
    places = {given.get("figure_dir") or str(root / "figures") for given in runs.values()}
    print(f"The figures are in {' and '.join(sorted(places))}".replace(str(aside), str(home)))
