"""Tells how long missing results will take, before the work on them starts."""

import heapq
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..support import progress
from .stopwatch import Cost, Stopwatch
from .store import Task
from .tasks.kinds import Kind, kind_of

LONG_SECONDS = 3.0  # shorter work is not announced
LATER_SECONDS = 20.0  # the same, for the later stages of a request that has been announced
SILENT_SECONDS = 30.0  # after this, a request made of short stages says that it is still at work
ABOUT = 1.5  # "about" promises a time within this factor; otherwise a range is given
CLUSTER_DOUBT = 3.0  # its workers are not timed
MORE_MAY_FOLLOW = "More may follow; each long stage is told before it starts."

Arguments = dict[str, Any]


class Time(NamedTuple):
    """Seconds by the clock: the likeliest, and the range."""

    likely: float
    low: float
    high: float

    @property
    def is_sharp(self) -> bool:
        """Whether "about" is fair."""
        return self.high <= ABOUT * self.likely and self.likely <= ABOUT * self.low

    def __str__(self) -> str:
        if self.high <= LONG_SECONDS:  # starting up can take as long as such work
            return "a few seconds"
        if self.is_sharp:
            return f"about {duration(self.likely)}"
        return f"{duration(self.low)} to {duration(self.high)}"


class Forecast(NamedTuple):
    """What is expected of one stage."""

    label: str  # for its progress
    time: Time
    seconds: list[float]  # of each task, on one core


class Machine(NamedTuple):
    """Where the work will run."""

    cores: int
    is_cluster: bool = False
    notebooks: int = 1  # that run side by side on those cores

    def __str__(self) -> str:
        cores = "on 1 core" if self.cores == 1 else f"on {self.cores} cores"
        return f"{cores}, which other notebooks share" if self.notebooks > 1 else cores


@dataclass
class Request:
    """Work that comes in stages, since what is asked for later depends on earlier results.

    preview: gives a task's arguments in a preview, or None if a preview leaves it out.
    outlook: a sentence on the stages after the first.
    """

    preview: Callable[[Arguments], Arguments | None] | None = None
    outlook: str = ""
    may_compute: bool = True
    told_at: float | None = None  # when its last line was said
    begun: Counter[Kind] = field(default_factory=Counter)  # its tasks so far


def duration(total: float) -> str:
    """A time in words, as rough as an estimate deserves."""
    if total < 90:
        to_nearest = 1 if total < 15 else 5
        return f"{max(1, to_nearest * round(total / to_nearest))} s"
    if total < 5400:
        return f"{total / 60:.0f} min"
    return f"{total / 3600:.0f} h" if total < 2e5 else f"{total / 86400:,.0f} days"


def _listed(kinds: Counter[Kind]) -> str:
    """Such as "2 benchmarks, 1 agent"."""
    counts: Counter[tuple[str, str]] = Counter()
    for kind, n in kinds.items():
        counts[kind.singular, kind.plural] += n
    return ", ".join(f"{n} {one if n == 1 else many}" for (one, many), n in counts.items())


def _costs(watch: Stopwatch, work: Iterable[tuple[Task, Arguments]]) -> list[Cost] | None:
    """The cost of each task with these arguments, or None if that of any is not known."""
    costs = []
    for task, arguments in work:
        estimate = kind_of(task.function).cost
        if estimate is None:
            return None
        try:
            costs.append(estimate(watch, **arguments))
        except ValueError:  # a trial that fails refuses nothing: the task itself decides
            return None
    return costs


def clock_time(costs: Sequence[Cost], machine: Machine) -> Time:
    """Deal the tasks to threads as `threads.run` does, and see when the last one ends."""
    n_threads = max(1, min(machine.cores, len(costs)))
    cores_each = 1 if machine.is_cluster else machine.cores // n_threads
    ends = [0.0] * n_threads
    for cost in costs:
        seconds = cost.shared / cores_each + cost.serial + cost.exclusive
        heapq.heapreplace(ends, ends[0] + seconds)
    one_at_a_time = 0.0 if machine.is_cluster else sum(cost.exclusive for cost in costs)
    likely = max(*ends, one_at_a_time)

    total = sum(cost.seconds for cost in costs)
    doubt = sum(cost.doubt * cost.seconds for cost in costs) / total if total else 1.0
    if machine.is_cluster:
        doubt = max(doubt, CLUSTER_DOUBT)
    return Time(likely, likely / doubt, likely * doubt * machine.notebooks)


def announce(missing: Sequence[Task], machine: Machine, request: Request | None) -> Forecast:
    """Time a stage's tasks, and say what they will cost if that is much."""
    request = request or Request()
    kinds = Counter(kind_of(task.function) for task in missing)
    watch = Stopwatch(1 if machine.is_cluster else machine.cores)
    costs = _costs(watch, [(task, task.arguments) for task in missing])
    expected = clock_time(costs or [], machine)

    is_first = request.told_at is None
    is_long = expected.high > (LONG_SECONDS if is_first else LATER_SECONDS)
    label, line = f"Computing {_listed(kinds)}", ""
    if costs is None:
        line = f"Missing: {_listed(kinds)}. How long that takes is not known."
    elif is_long or (is_first and request.outlook):
        line = f"Missing: {_listed(kinds)}. That takes {expected} {machine}."
        if is_long and (short := _preview_time(watch, missing, machine, request)):
            line += f" With preview = True it takes {short}."
            label += f" (a preview takes {short})"
    elif request.told_at and time.monotonic() - request.told_at > SILENT_SECONDS:
        line = f"Still at work. Done so far: {_listed(request.begun)}."

    if line:
        progress.say(f"{line} {request.outlook}".strip() if is_first else line)
        request.told_at = time.monotonic()
    request.begun += kinds
    seconds = [cost.seconds for cost in costs] if costs else [1.0] * len(missing)
    return Forecast(label, expected, seconds)


def _preview_time(
    watch: Stopwatch, missing: Sequence[Task], machine: Machine, request: Request
) -> Time | None:
    if request.preview is None:
        return None
    reduced = [(task, request.preview(task.arguments)) for task in missing]
    costs = _costs(watch, [(task, arguments) for task, arguments in reduced if arguments])
    return clock_time(costs, machine) if costs else None
