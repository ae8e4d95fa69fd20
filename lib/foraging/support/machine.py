"""The cores and the memory that this process may use, within a container's limits."""

import functools
import sys
from contextlib import suppress
from pathlib import Path

import joblib
import psutil

MEMBERSHIPS, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # of versions 2 and 1

cores = functools.cache(joblib.cpu_count)


@functools.cache
def _shared_memory() -> int:
    """The machine's, or the lowest limit of this process's control group and those above it."""
    limits = [psutil.virtual_memory().total]
    for line in MEMBERSHIPS.read_text().splitlines() if MEMBERSHIPS.exists() else []:
        _, controller, place = line.split(":", 2)
        group = Path(place.lstrip("/"))
        for level in (group, *group.parents) if controller in LIMIT_FILES else ():
            with suppress(OSError, ValueError):  # it has no limit
                file = GROUPS / controller / level / LIMIT_FILES[controller]
                limits.append(int(file.read_text()))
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
