"""The `foraging` command, which the Makefile also calls."""

import argparse
import json
import os
import re
import shlex
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from ..jupyter import pictures
from ..jupyter.parameters import changes, coerce, stamp_of
from ..studies import cluster, edits, project, routing
from ..studies.project import shipped
from ..support import checks
from ..support.files import write_atomically
from . import execution, notebook_files, preview_check

Parameters = dict[str, Any]
LAB_SETTINGS = Path(__file__).with_name("lab_settings")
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
    "tuning_episodes": 20,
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


def lay_out(folder: Path, with_data: bool) -> None:
    """Copy the shipped files that `folder` lacks. No existing file is ever replaced."""
    source = shipped()
    if source == folder:
        return
    patterns = ["notebooks/*.ipynb", "notebooks/*.json", "docs/*.md"]
    if with_data:
        patterns += ["data/*/*.nc", "data/*.md", "data/observed/*"]
    for pattern in patterns:
        for path in sorted(source.glob(pattern)):
            copy = folder / path.relative_to(source)
            if not copy.exists():
                write_atomically(copy, path.read_bytes())
            elif path.suffix == ".ipynb" and copy.read_bytes() != path.read_bytes():
                print(f"Keeping your {copy.name}; delete it to get the shipped one.")


def select(folder: Path, only: str | None) -> list[Path]:
    """The numbered notebooks, or those whose names begin with `only`."""
    paths = sorted((folder / "notebooks").glob("*.ipynb" if only else "[0-9]*.ipynb"))
    beginning = Path(only).name.zfill(2) if only else ""
    if chosen := [path for path in paths if path.name.startswith(beginning)]:
        return chosen
    raise ValueError(f"no notebook matches {only!r}. There are: {', '.join(p.stem for p in paths)}")


def parse_settings(words: Sequence[str]) -> dict[str, str]:
    """NAME=VALUE pairs. A shell may have split a list at its spaces."""
    name_and_sign = r"(?:^|\s)([A-Za-z_][\w-]*)\s*="
    before, *rest = re.split(name_and_sign, " ".join(words))  # names and values take turns
    if before.strip():
        raise ValueError(f"--set takes NAME=VALUE, got {before!r}")
    return {name: value.strip() for name, value in zip(rest[::2], rest[1::2], strict=True)}


def _words(text: str) -> list[str]:
    """Split a text at spaces and take off its quotes, as a shell would, but run nothing."""
    try:
        return shlex.split(text)
    except ValueError:  # a lone apostrophe
        return text.split()


def _project(options: argparse.Namespace) -> Path:
    folder = checks.folder("DIR", options.folder).resolve()
    project.warn_of_another_library(folder)
    return folder


def _typed_settings(options: argparse.Namespace) -> dict[str, str]:
    return parse_settings(options.set + _words(getattr(options, "params", "")))


def _declared(folder: Path, only: str | None, names: Collection[str]) -> dict[Path, Parameters]:
    """The notebooks to run, with their defaults.

    A sequel, as 13b is to 13, joins in if one of the `names` is its parameter and not theirs.
    """
    declared = {path: notebook_files.defaults(path) for path in select(folder, only)}
    missing = set(names).difference(*declared.values())
    numbers = {path.name.partition("_")[0] for path in declared}
    for path in sorted((folder / "notebooks").glob("[0-9][0-9][a-z]_*.ipynb")):
        if missing and path.name[:2] in numbers:
            defaults = notebook_files.defaults(path)
            if missing & defaults.keys():
                declared[path] = defaults
    return declared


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
    unchanged = set()
    for png in (fresh / "figures").glob("*.png"):
        if pictures.is_same(home / "figures" / png.name, png.read_bytes()):
            unchanged |= {png, png.with_suffix(".pdf")}
    for part in ("data", "figures"):
        for path in sorted(set((fresh / part).rglob("[!.]*.*")) - unchanged):
            stored, content = home / path.relative_to(fresh), path.read_bytes()
            if part == "figures" and stored.exists() and stored.read_bytes() != content:
                print(f"Replaced {path.relative_to(fresh)}")
            write_atomically(stored, content)
    shutil.rmtree(fresh, ignore_errors=True)


def figures(options: argparse.Namespace) -> None:
    """Run the notebooks and write the figures."""
    folder = _project(options)
    if options.scheduler:
        cluster.check(options.scheduler)
    lay_out(folder, with_data=not (options.quick or options.fresh))
    typed = _typed_settings(options)
    declared = _declared(folder, options.only, typed.keys())
    settings = _settings(typed, declared, folder)
    published = project.published_parameters(folder)
    edited = {
        path: changes(defaults, defaults | published.get(path.stem, {}))
        for path, defaults in declared.items()
    }
    routes = routing.Command(
        folder, options.quick, options.fresh, bool(settings), any(edited.values())
    )
    if options.fresh and routes.aside.exists():
        print(f"Resuming in {routes.aside}; delete it to start again.")

    def parameters_of(path: Path, scratch: str) -> Parameters:
        defaults = declared[path]
        changed = edited[path] | changes(settings, defaults)
        figure_dir = defaults.get("figure_dir")
        folders = routes.folders(figure_dir, path.stem in published, bool(changed), scratch)
        given: Parameters = {**folders, "scheduler": options.scheduler}
        if figure_dir == routing.FIRST_RELEASES_FIGURES:  # it has no Run to stamp its figures
            given["stamp"] = stamp_of(changed) or defaults.get("stamp")
        if options.quick:
            given |= QUICK
        given |= settings
        return {name: value for name, value in given.items() if name in defaults}

    with tempfile.TemporaryDirectory() as scratch:
        runs = {path: parameters_of(path, scratch) for path in declared}
        execution.execute_together(runs, routes.home / "build" / "notebooks", folder)
        if options.fresh:
            _take_over(routes.aside, routes.home)
    places = {routes.final_figures(given.get("figure_dir")) for given in runs.values()}
    print(f"The figures are in {' and '.join(sorted(places))}")


def refresh(options: argparse.Namespace) -> None:
    """Publish the notebooks as they stand: their parameters, outputs, figures and tables."""
    folder = _project(options)
    if edit := edits.found():
        raise ValueError(f"edited code cannot publish ({edit}). Run `make accept` first.")
    paths, executed = select(folder, options.only), folder / "build" / "notebooks"
    record = project.published_parameters(folder) | {
        p.stem: notebook_files.defaults(p) for p in paths
    }
    lines = [f" {json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record)]
    write_atomically(folder / project.RECORD, ("{\n" + ",\n".join(lines) + "\n}\n").encode())
    execution.execute_together({path: {} for path in paths}, executed, folder)
    for path in paths:
        notebook_files.keep_outputs(executed / path.name, path)
    for page in [*folder.glob("README.md"), *folder.glob("docs/*.md")]:
        write_atomically(
            page, notebook_files.quote_tables(page, folder / "figures" / "tables").encode()
        )


def previews(options: argparse.Namespace) -> None:
    """Check that each notebook's preview is quick, and agrees with its published run."""
    folder = _project(options)
    seconds = checks.number("seconds", options.seconds, 0, above=True)
    lay_out(folder, with_data=False)
    preview_check.check(select(folder, options.only), folder, seconds)


def _start_page(notebook: str, given: set[str]) -> dict[str, Any]:
    """JupyterLab's flags that open a notebook, with the whole project in the file browser.

    That takes a query, but the server prints its default URL with a second "?" before the token.
    So it prints its root, and leads on from there, unless one of the `given` flags is in the way.
    """
    page = f"lab/tree/{notebook}"
    through_root = {
        "--LabApp.default_url": "/",
        "--ServerApp.tornado_settings": f"default_url={page}?file-browser-path=/",
    }
    return {"--LabApp.default_url": f"/{page}"} if given & through_root.keys() else through_root


def lab(options: argparse.Namespace) -> None:
    """Open the project in JupyterLab, at notebook 00. Further flags go to JupyterLab."""
    folder = _project(options)
    lay_out(folder, with_data=True)
    first = select(folder, None)[0].relative_to(folder).as_posix()
    given = {flag.partition("=")[0] for flag in options.flags}
    defaults = _start_page(first, given) | {
        "--LabApp.app_settings_dir": LAB_SETTINGS,  # pages open rendered
        "--ServerApp.allow_root": True,  # a container often has no other user
    }
    flags = [f"{name}={value}" for name, value in defaults.items() if name not in given]
    # JupyterLab's own kernel is whichever `python` comes first.
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    os.chdir(folder)
    sys.stdout.flush()
    os.execv(sys.executable, [sys.executable, "-m", "jupyterlab", *flags, *options.flags])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("foraging", description="Regenerate the compendium's figures.")
    commands = parser.add_subparsers(required=True)

    def command(action: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        made = commands.add_parser(action.__name__, help=action.__doc__, description=action.__doc__)
        made.set_defaults(action=action)
        about = "holds notebooks/, data/ and figures/"
        made.add_argument("folder", type=Path, metavar="DIR", help=about)
        return made

    about = "such as --port=8889"
    command(lab).add_argument("flags", nargs=argparse.REMAINDER, metavar="FLAG", help=about)

    about = "a notebook, by its number or name: 13 is 13, 13b and 13c, and 13_ the first alone"
    command(refresh).add_argument("--only", metavar="NB", help=about)
    running = command(figures)
    running.add_argument("--only", metavar="NB", help=about)
    checking = command(previews)
    checking.add_argument("--only", metavar="NB", help=about)
    about = "the longest that one may take (default: 90)"
    checking.add_argument("--seconds", type=float, default=90, help=about)

    scale = running.add_mutually_exclusive_group()
    about = "from nothing at a reduced scale, into DIR/quick"
    scale.add_argument("--quick", action="store_true", help=about)
    about = "ignore the stored results, then replace them"
    scale.add_argument("--fresh", action="store_true", help=about)

    about = "compute on a Dask cluster"
    running.add_argument("--scheduler", default="", metavar="ADDRESS", help=about)
    about = "change parameters; the figures and new results go into DIR/custom"
    pairs: Any = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME=VALUE"}
    running.add_argument("--set", help=about, **pairs)
    about = "the same as --set, as one text"
    running.add_argument("--params", default="", metavar="TEXT", help=about)
    return parser


def _interrupt(number: int, _: Any) -> None:
    for each in (signal.SIGINT, signal.SIGTERM):  # a second one must not cut the clean-up short
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt(number)


def _end_with(make: int) -> None:
    """A make that is killed cannot pass on a signal, so this watches for its end."""
    while os.getppid() == make:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGTERM)


def main(arguments: Sequence[str] | None = None) -> None:
    """Parse the command line, and turn a failure into one message."""
    options = _parser().parse_args(arguments)
    is_main = threading.current_thread() is threading.main_thread()  # no other may catch signals
    caught = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {each: signal.signal(each, _interrupt) for each in caught}
    try:
        if make := os.environ.pop("FORAGING_MAKE", ""):  # its process number
            threading.Thread(target=_end_with, args=[int(make)], daemon=True).start()
        options.action(options)
    except (ValueError, RuntimeError, OSError, ImportError) as error:
        sys.exit(f"foraging: {error}")
    except KeyboardInterrupt as interrupt:
        print("foraging: interrupted. The finished results are kept.", file=sys.stderr)
        sys.exit(128 + (interrupt.args[0] if interrupt.args else signal.SIGINT))
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


if __name__ == "__main__":
    main()
