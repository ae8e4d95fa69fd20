"""Interrupts, the number of threads, and progress."""

import re
import select
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import foraging as fg
from foraging.commands import lab
from foraging.studies import fetching
from foraging.support import progress, threads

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
    "fg.train(fg.Crowd(), episodes=n, steps=n)",
    "fg.trajectory(fg.Crowd(n // 20 + 1, sight=50), [[1, 0]] * 150, 50)",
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
                time.sleep(0.4)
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


def test_a_variable_caps_the_workers(monkeypatch):
    monkeypatch.setenv("FORAGING_WORKERS", "1")
    assert threads.worker_count(None) == threads.worker_count(8) == 1
    monkeypatch.setenv("FORAGING_WORKERS", "two")
    with pytest.raises(ValueError, match="FORAGING_WORKERS.*'two'"):
        fg.efficiency(fg.World(3), fg.Policy.levy(1))


@pytest.fixture
def at_once(monkeypatch):
    for name in ("QUIET_SECONDS", "BAR_SECONDS"):
        monkeypatch.setattr(progress, name, 0)
    monkeypatch.setattr(progress._Lines, "due", 0)


def test_only_the_outermost_work_reports_and_sparsely(at_once, monkeypatch, capsys):
    monkeypatch.setenv("FORAGING_PROGRESS", "lines")
    threads.run(lambda _: threads.run(time.sleep, [0.01] * 3, None, "inner"), range(6), 2, "outer")
    (line,) = capsys.readouterr().err.splitlines()
    assert re.fullmatch(r"outer: \d+%, 00:0\d left", line)


def test_a_bar_is_wiped_at_the_end_and_left_out_of_a_notebook_saved_before(
    at_once, monkeypatch, capsys
):
    monkeypatch.setenv("FORAGING_PROGRESS", "bar")
    with progress.tracked("Computing 2 agents", 4) as advance:
        time.sleep(0.01)
        advance(1)
        bar = capsys.readouterr().err.strip()
    assert bar.startswith("Computing 2 agents: 25% |") and capsys.readouterr().err.isspace()

    output = {"output_type": "stream", "text": f"Mine: 25% left\n{bar}"}
    lab.before_saving({"type": "notebook", "content": {"cells": [{"outputs": [output]}]}})
    assert output["text"] == "Mine: 25% left\n"


def test_many_short_stages_of_one_request_do_not_pass_in_silence(at_once, monkeypatch, capsys):
    def stages():
        for _ in range(10):
            threads.in_turn(time.sleep, [0.01] * 3, "Stage")

    monkeypatch.setenv("FORAGING_PROGRESS", "lines")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.15)
    fetching.gather(stages)
    assert capsys.readouterr().err.count("Stage") == 1
