"""Studies on a real Dask cluster of processes, on loopback."""

import os
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace

import psutil
import pytest
from distributed import Client, LocalCluster

import foraging as fg
import plain
from example_games import LINE
from example_learners import GRADIENT
from foraging.games.compiling import replay
from foraging.studies.study import Study

pytestmark = pytest.mark.slow
SCALE = {"walks": 100, "agents": 10, "episodes": 500, "samples": 12, "effort": 0.002}
WORLDS = [fg.World(3), fg.World(destructive=True)]


LISTS = plain.game_of(
    "s.l = s.l[::-1]\nreturn 0, s.l[action] * rng.random()", {"l": [1, 2]}, actions=2
)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.nc")}


@pytest.mark.filterwarnings("ignore:This runs as plain Python")
def test_results_equal_threaded_ones_though_a_worker_is_killed(tmp_path):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        victim, stored_at_kill = psutil.Process(min(client.run(os.getpid).values())), []

        def kill():
            deadline = time.monotonic() + 120
            while len(contents(tmp_path / "cluster")) < 3 and time.monotonic() < deadline:
                time.sleep(0.01)
            victim.kill()
            stored_at_kill.append(len(contents(tmp_path / "cluster")))

        killer = threading.Thread(target=kill)
        killer.start()
        Study(tmp_path / "cluster", scheduler=cluster.scheduler_address, **SCALE).learning(WORLDS)
        killer.join()
        assert 3 <= stored_at_kill[0] < 20
        for study in (
            Study(tmp_path / "cluster", scheduler=client, **SCALE),
            Study(tmp_path / "threads", **SCALE),
        ):
            study.best_agents(WORLDS)
            replace(study, steps=500).biexponential(WORLDS[:1])
            replace(study, steps=500).optima(WORLDS[:1])
            replace(study, agents=1, episodes=5).best_agents([LINE, fg.World({1: 0.5, 5: 0.5})])
            replace(study, agents=1, episodes=5, walks=4, steps=200).learning(LISTS)  # as Python
            replace(study, agent=GRADIENT, agents=1, episodes=5).learning(WORLDS[:1])
            replace(study, agents=2, episodes=5, steps=100).best_agents(fg.Crowd(walkers=4))
        compiled = client.submit(lambda game: isinstance(replay.of_game(game), dict), LINE)
        assert compiled.result() and not isinstance(replay.of_game(LISTS), dict)
    assert contents(tmp_path / "cluster") == contents(tmp_path / "threads")


def test_an_unreachable_scheduler_is_named_quickly(tmp_path, monkeypatch):
    monkeypatch.setattr("foraging.studies.cluster.TIMEOUT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address, start = f"tcp://127.0.0.1:{closed.getsockname()[1]}", time.monotonic()
        with pytest.raises(ConnectionError, match=address):
            Study(tmp_path, scheduler=address)
    assert time.monotonic() - start < 4


def test_a_scheduler_without_the_package_is_named_on_connecting(tmp_path):
    code = "import sys; sys.modules['foraging'] = None\n"
    code += "from distributed.cli.dask_scheduler import main; main()"
    contact = tmp_path / "scheduler.json"
    flags = ["--host=127.0.0.1", "--port=0", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
    command = [sys.executable, "-c", code, *flags, f"--scheduler-file={contact}"]
    with subprocess.Popen(command) as scheduler:
        try:
            with Client(scheduler_file=contact, timeout=60) as client:
                address = client.scheduler.address
            with pytest.raises(RuntimeError, match="the scheduler needs learned-foraging"):
                Study(tmp_path, scheduler=address)
        finally:
            scheduler.kill()
