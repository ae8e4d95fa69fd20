"""Checks that each preview is quick, and agrees with its published run: `previews.py FOLDER [NB]`.

`make previews` runs this.
"""

import sys
import tempfile
import time
from pathlib import Path

import agreement
import foraging as fg
from foraging.commands import execution, notebook_files
from foraging.jupyter.parameters import changes
from foraging.studies import project


def check(folder: Path, only: str | None = None, seconds: float = 90) -> None:
    """Run the previews one at a time, each from nothing, and raise an error if any has a fault."""
    paths = notebook_files.select(folder, only)
    published = project.published_parameters(folder)
    checked = [path for path in paths if _has_a_published_run(path, published)]
    if not checked:
        raise ValueError("none of these notebooks has both a preview and a published run")
    _compile()
    failed = [path.stem for path in checked if not _passes(path, folder, seconds)]
    if failed:
        raise RuntimeError(f"these previews are too slow or mislead: {', '.join(failed)}")
    print(f"All {len(checked)} previews pass. They are in {folder / 'build' / 'previews'}")


def _has_a_published_run(path: Path, published: dict[str, dict[str, object]]) -> bool:
    defaults = notebook_files.defaults(path)
    if "preview" in defaults and not changes(defaults, published.get(path.stem, {})):
        return True
    print(f"{path.name} is left out: it has no preview, or is not published as it stands.")
    return False


def _compile() -> None:
    """The engine is compiled once, and that is no part of a preview's time."""
    fg.train(fg.World(3), episodes=1, steps=100)
    fg.optimal_policy(fg.World(3), walks=2, steps=100, effort=1e-4)


def _passes(path: Path, folder: Path, seconds: float) -> bool:
    executed = folder / "build" / "previews"
    with tempfile.TemporaryDirectory() as empty:
        given = {"preview": True, "data_dir": empty, "figure_dir": str(executed / "figures")}
        known = {name: given[name] for name in given.keys() & notebook_files.defaults(path).keys()}
        start = time.monotonic()
        execution.execute_together({path: known}, executed, folder)
        took = time.monotonic() - start

    pairs = agreement.pairs(notebook_files.read(executed / path.name), notebook_files.read(path))
    allowed = agreement.limit(len(pairs))
    faults = [
        f"{pair.place}: {pair.preview} in the preview, {pair.full} in the full run"
        for pair in pairs
        if pair.distance > allowed
    ]
    if not pairs:
        faults.append("it shows no number that can be compared")
    if took > seconds:
        faults.append(f"it took {took:.0f} s, which is over {seconds:g} s")
    widest = max((pair.distance for pair in pairs if pair.distance <= allowed), default=0.0)
    print(f"  {len(pairs)} compared. Those that agree are within {widest:.1f} standard errors.")
    for fault in faults:
        print(f"  FAULT: {fault}")
    return not faults


if __name__ == "__main__":
    try:
        check(Path(sys.argv[1]).resolve(), sys.argv[2] if sys.argv[2:] else None)
    except (ValueError, RuntimeError, OSError) as error:
        sys.exit(f"previews: {error}")
