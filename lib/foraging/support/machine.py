"""The cores and the memory that this process may use, within a container's limits."""

import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

MEMBERSHIPS, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except (OSError, ValueError):
        return []


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups, of version 1 or 2, and of all above them."""
    for line in _words(MEMBERSHIPS):
        controllers, _, place = line.partition(":")[2].partition(":")
        if controllers == "" or controller in controllers.split(","):
            inner = Path(place.lstrip("/"))
            mount = GROUPS / controller if controllers else GROUPS
            yield from (mount / level for level in (inner, *inner.parents))


@functools.cache
def _quota() -> float:
    shares = [math.inf]
    for group in _groups("cpu"):
        version_1 = _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        match _words(group / "cpu.max") or version_1:
            case [time, period] if time.isdigit():  # otherwise "max" or "-1"
                shares.append(int(time) / int(period))
    return min(shares)


def cores() -> int:
    """How many threads can run at once."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.ceil(min(seen or 1, _quota())))


@functools.cache
def _shared_memory() -> int:
    limits = [psutil.virtual_memory().total]
    for group in _groups("memory"):
        words = _words(group / "memory.max") + _words(group / "memory.limit_in_bytes")
        limits += [int(word) for word in words if word.isdigit()]
    return min(limits)


def memory() -> int:
    """In bytes. Of a limit from `ulimit -v` or `-d`, the libraries have already taken much."""
    limits = [_shared_memory()]
    if sys.platform == "linux":  # the others do not enforce these
        import resource

        for kind, taken in [(resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")]:
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                limits.append(max(0, limit - getattr(psutil.Process().memory_info(), taken)))
    return min(limits)
