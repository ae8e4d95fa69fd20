"""Makes or mends the environment of this checkout: `environment.py FOLDER PYTHON [EXTRA ...]`.

make runs this before every command, so a sound environment is recognised in a moment. It uses the
standard library alone, and never removes a package that the user added.
"""

from __future__ import annotations  # any Python may run this, to say that it is too old

import hashlib
import json
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
NEEDED = "pip numba matplotlib seaborn jupyterlab papermill skopt xarray ipykernel ipywidgets"
EXTRAS = {
    "gym": "gymnasium",
    "cluster": "distributed",
    "site": "sphinx myst_nb furo",
    "dev": "gymnasium distributed pytest mypy",
}
WHERE = """import importlib.util as u, json, sys
print(json.dumps({name: getattr(u.find_spec(name), "origin", None) for name in sys.argv[1:]}))"""
# The two ways in which pip points a script at its interpreter.
SHEBANG = re.compile(rb"#!(?:/bin/sh\n'''exec' .*python.*\n' '''|.*python[\d.]*)\n")


def find(python: Path, modules: list[str]) -> dict[str, str | None]:
    """Where the environment finds each module. Empty if it does not run."""
    try:
        answer = subprocess.run([python, "-I", "-c", WHERE, *modules], capture_output=True).stdout
        return dict(json.loads(answer))
    except (OSError, ValueError):
        return {}


def is_venv(folder: Path) -> bool:
    """Whether the folder is, or can become, a virtual environment. conda's is not ours to make."""
    return not (folder / "conda-meta").is_dir()


def create(folder: Path, interpreter: str) -> None:
    """Make the virtual environment, or finish one that was left half made."""
    too_old = "import sys; sys.exit(sys.version_info < (3, 11))"
    if subprocess.run([*shlex.split(interpreter), "-c", too_old]).returncode:
        sys.exit("Python 3.11 or newer is needed: make PYTHON=...")
    if (folder / "pyvenv.cfg").is_file():
        for link in folder.glob("bin/python*"):  # they may point to a Python that has gone
            if link.is_symlink():
                link.unlink()
    if subprocess.run([*shlex.split(interpreter), "-m", "venv", folder]).returncode:
        sys.exit(
            f"Could not make {folder}. On Debian and Ubuntu, install python3-venv; "
            "then run the same command again."
        )


def adopt_scripts(folder: Path) -> None:
    """Point a copied or moved environment's scripts, such as pip, at its new place."""
    python = shlex.quote(str(folder / "bin" / "python"))
    header = f"#!/bin/sh\n'''exec' {python} \"$0\" \"$@\"\n' '''\n".encode()
    for script in folder.glob("bin/*"):
        if script.is_file() and not script.is_symlink():
            content = script.read_bytes()
            old = SHEBANG.match(content)
            if old and bytes(folder / "bin") not in old[0]:
                script.write_bytes(header + content[old.end() :])
    activate = folder / "bin" / "activate"
    if activate.is_file() and str(folder) not in activate.read_text():
        subprocess.run(
            [folder / "bin" / "python", "-m", "venv", "--without-pip", folder], check=True
        )


def ensure(folder: Path, interpreter: str, extras: list[str]) -> None:
    """Leave `folder` with this checkout installed, editable, with the pinned versions."""
    if unknown := set(extras) - EXTRAS.keys():
        sys.exit(f"There is no extra {min(unknown)!r}. There are: {', '.join(EXTRAS)}")
    python, stamp = folder / "bin" / "python", folder / ".foraging"
    sources = b"".join((PROJECT / n).read_bytes() for n in ("pyproject.toml", "constraints.txt"))
    state = hashlib.sha256(sources + bytes(folder)).hexdigest()
    written, *installed = (stamp.read_text().split() if stamp.is_file() else []) or [""]
    found = find(python, f"foraging {NEEDED} {' '.join(map(EXTRAS.__getitem__, extras))}".split())
    ours = PROJECT / "lib" / "foraging" / "__init__.py"
    is_ours = Path(found.get("foraging") or "").resolve() == ours
    if written == state and set(extras) <= set(installed) and is_ours and all(found.values()):
        return

    if is_venv(folder):
        if not found.get("pip"):
            create(folder, interpreter)
        adopt_scripts(folder)
    extras = sorted({*extras, *installed} & EXTRAS.keys())
    print(f"Installing into {folder} ...", flush=True)
    stamp.write_text(" ".join(["unfinished", *installed]))
    install = [str(python), "-m", "pip", "install", "--quiet", "--constraint", "constraints.txt"]
    target = f".[{','.join(extras)}]" if extras else "."
    if subprocess.run([*install, "--editable", target], cwd=PROJECT).returncode:
        sys.exit("The install failed; pip's reason is above. The same command tries again.")
    stamp.write_text(" ".join([state, *extras]))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback
    try:
        ensure(Path(sys.argv[1]).expanduser().resolve(), sys.argv[2], sys.argv[3:])
    except OSError as error:
        sys.exit(f"Could not set up {sys.argv[1]}: {error}")
