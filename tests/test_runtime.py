"""Interrupts, limits, progress and the compile cache."""

import os
import select
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import foraging as fg
from foraging.support import machine, progress, threads

TINY = "fg.World(1e-4, size=1e-3, radius=1e-10)"  # a step crosses the box a thousand times
TINIER = "fg.World(1e-6, 1e-6, 10**6, radius=1e-30)"  # and here one step takes many seconds
CALLS = [
    "fg.efficiency(w, p, walks=n)",
    "fg.train(w, episodes=n)",
    "fg.optimal_policy(w, walks=2, effort=n / 1e4)",
    "Study(sys.argv[1], walks=n + 1).levy([w, fg.World(2)])",
    f"fg.efficiency({TINY}, p, n, n)",
    f"fg.train({TINY}, episodes=n, steps=n)",
    f"fg.evidence({TINY}, p, steps=n, effort=n / 1e9)",
    f"fg.trajectory({TINIER} if n > 1 else w, p, n)",
    "fg.efficiency(fg.World(3, n_targets=n, patches=1, spread=1e-3), p, n, n)",
    "fg.imitate(p, episodes=n)",
    "fg.train(game, episodes=n, steps=n)",
]


@pytest.mark.slow
def test_an_interrupt_stops_all_threads_within_two_seconds(tmp_path):
    code = f"""
import signal, sys, threading, foraging as fg
from foraging.studies.study import Study
signal.signal(signal.SIGINT, signal.default_int_handler)
w, p = fg.World(3), fg.Policy.levy(1)
game = fg.Game(lambda s, action, rng, targets: (0, fg.move(s, targets)), 1, 2, {{}}, {TINY})
for call in {CALLS}:
    n = 1
    exec(call)
    n = 10**6
    try:
        print("begun", flush=True)
        exec(call)
    except KeyboardInterrupt:
        for thread in threading.enumerate():
            if thread.name.startswith("foraging"):
                thread.join()
        print("stopped", flush=True)
print(fg.efficiency(w, p, 10).finds.sum())
"""
    command = [sys.executable, "-c", code, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        try:
            for call in CALLS:
                assert run.stdout.readline() == "begun\n"
                time.sleep(0.6)
                run.send_signal(signal.SIGINT)
                assert select.select([run.stdout], [], [], 2)[0], call
                assert run.stdout.readline() == "stopped\n"
            afterwards = fg.efficiency(fg.World(3), fg.Policy.levy(1), 10).finds.sum()
            assert int(run.stdout.readline()) == afterwards
        finally:
            run.kill()


def test_a_stopped_task_is_not_stored(tmp_path):
    flag = np.zeros(1, np.uint8)
    fg.efficiency(fg.World(3), fg.Policy.levy(1), 2)
    threading.Timer(0.3, flag.fill, [1]).start()
    with threads.stopped_by(flag), pytest.raises(threads.Stopped):
        fg.Study(tmp_path, walks=10**6).scores((fg.World(3), fg.Policy.levy(1)))
    time.sleep(1)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "max 100000"}),
        ("0::/only/on/the/host", {"cpu.max": "100000 100000"}),
        ("3:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "900", "cpu/a/cpu.cfs_period_us": "1000"}),
    ],
)
def test_a_containers_limits_are_kept(membership, files, tmp_path, monkeypatch):
    memory = "memory.max" if membership[0] == "0" else "memory/memory.limit_in_bytes"
    for name, text in (files | {memory: "400000000", "own": f"{membership}\n4:memory:/"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIPS", tmp_path / "own")
    for name in ("_quota", "memory"):
        monkeypatch.setattr(machine, name, getattr(machine, name).__wrapped__)
    world, policy, many = fg.World(3), fg.Policy.levy(1), 10**7
    assert threads.worker_count(None) == 1
    for call in (
        lambda: fg.efficiency(world, policy, walks=many),
        lambda: fg.train(world, steps=many),
        lambda: fg.trajectory(world, policy, many),
        lambda: fg.imitate(policy, counters=many),
        lambda: fg.best_biexponential(world, walks=many),
        lambda: fg.evidence(world, policy, steps=many),
        lambda: fg.Study(tmp_path, steps=many).learning(world),
    ):
        with pytest.raises(ValueError, match="the limit here is 0.2 GB"):
            call()


def test_a_variable_caps_the_workers(monkeypatch):
    monkeypatch.setenv("FORAGING_WORKERS", "1")
    assert threads.worker_count(None) == threads.worker_count(8) == 1
    monkeypatch.setenv("FORAGING_WORKERS", "two")
    with pytest.raises(ValueError, match="FORAGING_WORKERS.*'two'"):
        fg.efficiency(fg.World(3), fg.Policy.levy(1))


def test_only_the_outermost_work_reports_and_sparsely(monkeypatch, capsys):
    monkeypatch.setenv("FORAGING_PROGRESS", "lines")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    threads.run(lambda _: threads.run(time.sleep, [0.01] * 3, None, "inner"), range(6), 2, "outer")
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("outer: ") and line.endswith(" left")


@pytest.mark.slow
def test_the_cache_sees_an_edit_to_a_callee_and_may_be_damaged_or_unwritable(tmp_path):
    package = tmp_path / "foraging"
    shutil.copytree(Path(fg.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    code = "import foraging as fg; from foraging.kernels.field import anywhere\n"
    code += "from foraging.support import grid, seeds\n"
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
