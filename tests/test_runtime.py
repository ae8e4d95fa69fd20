"""Interrupts, progress and the compile cache."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import foraging as fg
from foraging import progress, threads


@pytest.mark.parametrize(
    "call",
    [
        "fg.efficiency(w, p, walks=n)",
        "fg.train(w, episodes=n)",
        "fg.optimal_policy(w, walks=2, effort=n / 1e4)",
        "Study(sys.argv[1], walks=n + 1).levy([w, fg.World(2)])",
    ],
)
def test_an_interrupt_ends_the_process_within_two_seconds(call, tmp_path):
    code = f"""
import signal, sys, foraging as fg
from foraging.study import Study
signal.signal(signal.SIGINT, signal.default_int_handler)
w, p = fg.World(3), fg.Policy.levy(1)
for n in (1, 10**6):
    print(flush=True)
    {call}
"""
    with subprocess.Popen(
        [sys.executable, "-c", code, tmp_path], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        run.stdout.readline(), run.stdout.readline()
        time.sleep(1)
        run.send_signal(signal.SIGINT)
        try:
            assert b"KeyboardInterrupt" in run.communicate(timeout=2)[1]
        finally:
            run.kill()


def test_only_the_outermost_work_reports_and_sparsely(monkeypatch, capsys):
    monkeypatch.setenv("FORAGING_PROGRESS", "lines")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    threads.run(lambda _: threads.run(time.sleep, [0.01] * 3, None, "inner"), range(6), 2, "outer")
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("outer: ") and line.endswith(" left")


def test_the_cache_sees_an_edit_to_a_callee_and_may_be_unwritable(tmp_path):
    package = tmp_path / "foraging"
    shutil.copytree(Path(fg.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    code = "import foraging as fg; from foraging.kernels.field import anywhere\n"
    code += "print(anywhere(fg.engine.new_field(fg.World(3)), fg.engine.streams(1, 0)[0])[0])"

    def run(**env):
        env = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONPATH": str(tmp_path)} | env
        return float(subprocess.check_output([sys.executable, "-c", code], env=env))

    before = run()
    assert list(package.rglob("*.nbc"))
    draws = package / "kernels" / "draws.py"
    draws.write_text(draws.read_text().replace("2.0**-53", "2.0**-54"))
    assert run() == before / 2
    # A file where a folder should be stops even the superuser.
    shutil.rmtree(package / "kernels" / "__pycache__")
    (package / "kernels" / "__pycache__").touch()
    assert run(XDG_CACHE_HOME=str(draws)) == before / 2
