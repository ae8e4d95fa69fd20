"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import foraging as fg


@pytest.mark.slow
def test_the_cache_sees_an_edit_to_a_callee_and_may_be_damaged_or_unwritable(tmp_path):
    package = tmp_path / "foraging"
    shutil.copytree(Path(fg.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    code = "import foraging as fg; from foraging.kernels.field import anywhere\n"
    code += "from foraging.fast import grid; from foraging.support import seeds\n"
    code += "print(anywhere(grid.new_field(fg.World(3)), seeds.streams(1, 0)[0])[0])"

    def run(**env):
        env = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONPATH": str(tmp_path)} | env
        return float(subprocess.check_output([sys.executable, "-c", code], env=env))

    before = run()
    assert list(package.rglob("*.nbc"))
    for pattern, damage in [("*.nbi", lambda _: b""), ("*.nbc", lambda b: b[:900] + b[900:][::-1])]:
        damaged = {path: damage(path.read_bytes()) for path in package.rglob(f"*anywhere{pattern}")}
        for path, content in damaged.items():
            path.write_bytes(content)
        assert run() == before
        assert damaged and all(path.read_bytes() != content for path, content in damaged.items())
    draws = package / "kernels" / "draws.py"
    draws.write_text(draws.read_text().replace("2.0**-53", "2.0**-54"))
    assert run() == before / 2
    # A file where a folder should be stops even the superuser.
    shutil.rmtree(package / "kernels" / "__pycache__")
    (package / "kernels" / "__pycache__").touch()
    assert run(XDG_CACHE_HOME=str(draws)) == before / 2
