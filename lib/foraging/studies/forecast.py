"""Tells how long missing results will take, before the work on them starts."""

import heapq
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..support import progress
from .stopwatch import Stopwatch
from .store import Task
from .tasks.kinds import Cost, Kind, kind_of

LONG_SECONDS = 3.0  # shorter work is not announced
LATER_SECONDS = 20.0  # the same, for the later stages of a request that has been announced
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
        if self.is_sharp:
            return f"about {duration(self.likely)}"
        return f"{duration(self.low)} to {duration(max(self.high, 2))}"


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
        return f"{max(1, round(total)) if total < 15 else 5 * round(total / 5)} s"
    if total < 5400:
        return f"{total / 60:.0f} min"
    return f"{total / 3600:.0f} h" if total < 2e5 else f"{total / 86400:,.0f} days"


def _listed(kinds: Counter[Kind]) -> str:
    """Such as "2 benchmarks, 1 agent"."""
    counts: Counter[tuple[str, str]] = Counter()
    for kind, n in kinds.items():
        counts[kind.singular, kind.plural] += n
    return ", ".join(f"{n} {one if n == 1 else many}" for (one, many), n in counts.items())


def _cost(watch: Stopwatch, task: Task, arguments: Arguments) -> Cost | None:
    """None if it is not known. A trial that fails refuses nothing: the task itself decides."""
    estimate = kind_of(task.function).cost
    try:
        return estimate(watch, **arguments) if estimate else None
    except ValueError:
        return None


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
    kinds = Counter(kind_of(task.function) for task in missing)
    watch = Stopwatch(1 if machine.is_cluster else machine.cores)
    costs = [_cost(watch, task, task.arguments) for task in missing]
    known = [cost for cost in costs if cost is not None]
    is_known = len(known) == len(costs)
    expected = clock_time(known, machine)

    request = request or Request()
    is_first = request.told_at is None
    threshold = LONG_SECONDS if is_first else LATER_SECONDS
    label, sentences = f"Computing {_listed(kinds)}", []
    if not is_known:
        sentences += [f"Missing: {_listed(kinds)}.", "How long that takes is not known."]
    elif expected.high > threshold or (is_first and request.outlook):
        sentences += [f"Missing: {_listed(kinds)}.", f"That takes {expected} {_on(machine)}."]
        if request.preview and expected.high > threshold:
            reduced = [(task, request.preview(task.arguments)) for task in missing]
            previewed = [_cost(watch, task, arguments) for task, arguments in reduced if arguments]
            short = clock_time([cost for cost in previewed if cost], machine)
            sentences.append(f"With preview = True it takes {short}.")
            label += f" (a preview takes {short})"
    elif request.told_at and time.monotonic() - request.told_at > LATER_SECONDS:
        sentences.append(f"Still at work. Done so far: {_listed(request.begun)}.")

    if sentences:
        progress.say(" ".join([*sentences, request.outlook] if is_first else sentences).strip())
        request.told_at = time.monotonic()
    request.begun += kinds
    return Forecast(label, expected, [cost.seconds if cost else 1.0 for cost in costs])


def _on(machine: Machine) -> str:
    cores = "on 1 core" if machine.cores == 1 else f"on {machine.cores} cores"
    return f"{cores}, which other notebooks share" if machine.notebooks > 1 else cores
