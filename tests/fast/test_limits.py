"""Work that cannot fit in memory is refused before it starts."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import foraging as fg
from foraging.fast import grid
from foraging.support import machine


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/memory.max": "400000000", "a/b/memory.max": "max"}),
        ("0::/only/on/the/host", {"memory.max": "400000000"}),
        ("3:cpu,cpuacct:/b\n4:memory:/a", {"memory/a/memory.limit_in_bytes": "400000000"}),
    ],
)
def test_a_containers_limit_is_kept(membership, files, tmp_path, monkeypatch):
    for name, text in (files | {"own": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_shared_memory", machine._shared_memory.__wrapped__)
    world, policy, many = fg.World(3), fg.Policy.levy(1), 10**7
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


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize(("kind", "taken"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
@pytest.mark.slow
def test_a_shells_limit_is_kept(kind, taken):
    code = f"""
import resource, psutil, foraging as fg
world, policy = fg.World(3), fg.Policy.levy(1)
fg.efficiency(world, policy, walks=4)
limit = psutil.Process().memory_info().{taken} + 600_000_000
resource.setrlimit(resource.{kind}, (limit, limit))
print(fg.efficiency(world, policy, walks=100).mean)
fg.efficiency(world, policy, walks=20_000_000)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert float(run.stdout) > 0
    assert "ValueError" in run.stderr and "the limit here is 0.3 GB" in run.stderr


@given(st.floats(1, 1e4), st.integers(1, 10**6), st.floats(0.01, 0.9), st.integers(1, 10**5))
def test_a_short_walks_grid_is_no_larger_than_the_one_that_was_checked(size, n, radius, steps):
    world = fg.World(1, size, min(n, int(size**2)), radius)
    assert grid.plan_for_walks(world, steps).blocks <= grid.plan(world).blocks
