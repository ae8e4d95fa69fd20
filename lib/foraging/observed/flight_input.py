"""Takes a user's flights, as arrays or as a table, and puts them on whole steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support import checks
from .kaplan_meier import Flights

DECIMALS = 2  # of a step: 3.004 steps are 3, so that rounded positions do not add one
LONGEST = 1e15  # steps; floats hold every whole number up to here
LARGE_LOSS = 0.2  # of a path or of the flights: losing more than this gets a warning
MOST_GROUPS = 100  # for the errors, more animals than this are dealt into so many groups
# Noisy lengths count as whole steps if there are so many, and this share is so near to whole ones.
ENOUGH, WHOLE_SHARE, NEAR = 20, 0.9, 0.25
INCOMPLETE = (
    "these flights come without the columns that tell whose start was seen, so an estimate is "
    "biased where many are censored. Pass the whole table from fg.flights, and step=... after it"
)


@dataclass(frozen=True)
class Sample:
    """The flights that an estimate may use. A censored one is longer than its length."""

    lengths: np.ndarray
    censored: np.ndarray
    animals: np.ndarray | None = None  # a number for each flight, if the animals are known
    unseen_starts: int = 0  # flights that were left out
    is_from_tracks: bool = False

    def on_steps(self, step: float, longest: float = LONGEST) -> Flights:
        """A part of a step counts as a whole one."""
        if self.lengths.max() > longest * step:
            allowed = f"at most {longest:g} steps of {step:g}"
            raise checks.error("lengths", self.lengths.max(), allowed)
        steps = np.round(self.lengths / step, DECIMALS)
        if self.is_from_tracks and _are_whole_but_for_noise(steps[~self.censored]):
            steps = np.round(steps)  # rounding up would add a step to every other flight
        everyone = _counted(steps, self.censored)
        if self.animals is None:
            return everyone
        groups = self.animals % MOST_GROUPS
        members = [groups == group for group in np.unique(groups)]
        return everyone.with_animals([_counted(steps[own], self.censored[own]) for own in members])


def read(lengths: Any, censored: Any) -> Sample:
    """Check the first two arguments of `Policy.from_flights` and `fit_flights`."""
    columns = set(getattr(lengths, "columns", ()))
    is_from_flights = "angle" in getattr(lengths, "attrs", {})  # pandas hands that on to columns
    if "length" in columns:
        if censored is not None:
            raise checks.error("censored", censored, "left out for a table. Is that the step=")
        sample = _of_table(lengths)
    else:
        values = _checked_lengths(lengths)
        sample = Sample(values, _checked_flags("censored", censored, lengths))
    is_an_old_table = "start" in columns and sample.censored.any()
    if not sample.is_from_tracks and (is_from_flights or is_an_old_table):
        checks.warn(INCOMPLETE)

    n = len(sample.lengths) + sample.unseen_starts
    if sample.censored.all():
        raise ValueError(
            f"all {n:,} flights are censored, so none was seen from one turn to the next. "
            "At least one must be complete: try a smaller angle, a longer gap, or longer tracks"
        )
    if sample.unseen_starts > LARGE_LOSS * n:
        checks.warn(
            f"Left out {sample.unseen_starts:,} of {n:,} flights ({sample.unseen_starts / n:.0%}), "
            "whose start was not seen. The others say little of flights that outlast a stretch "
            "between two gaps."
        )
    return sample


def _of_table(table: Any) -> Sample:
    lengths = _checked_lengths(table["length"])
    censored = _checked_flags("censored", table.get("censored"), lengths)
    animals = None
    if "animal" in table:
        animals = table["animal"].astype(str).factorize(sort=True, use_na_sentinel=False)[0]
    if not {"start_seen", "last_share"} <= set(table.columns):
        return Sample(lengths, censored, animals)

    # A record more often begins in a long flight than in a short one, so its first is left out.
    kept = _checked_flags("start_seen", table["start_seen"], lengths)
    # A flight may have ended at the record's last fix. It is only known to pass the one before.
    last_share = checks.numbers("last_share", table["last_share"], "numbers from 0 to 1")
    if not ((last_share >= 0) & (last_share <= 1)).all():
        raise checks.error("last_share", last_share, "numbers from 0 to 1")
    lengths = np.where(censored, lengths * (1 - last_share), lengths)
    animals = None if animals is None else animals[kept]
    return Sample(lengths[kept], censored[kept], animals, int((~kept).sum()), is_from_tracks=True)


def _are_whole_but_for_noise(steps: np.ndarray) -> bool:
    nearest = np.maximum(np.round(steps), 1)
    return len(steps) >= ENOUGH and np.mean(abs(steps - nearest) < NEAR) >= WHOLE_SHARE


def _counted(steps: np.ndarray, is_censored: np.ndarray) -> Flights:
    ended, ended_counts = np.unique(np.maximum(np.ceil(steps[~is_censored]), 1), return_counts=True)
    part, whole = np.modf(steps[is_censored])
    reached, places = np.unique(np.concatenate([whole + 1, whole + 2]), return_inverse=True)
    reached_counts = np.bincount(places, np.concatenate([1 - part, part]))
    used = reached_counts > 0
    return Flights(ended, ended_counts.astype(float), reached[used], reached_counts[used])


def _checked_lengths(lengths: Any) -> np.ndarray:
    values = checks.numbers("lengths", lengths, "a list of numbers, or a table of flights")
    if values.ndim != 1 or values.size == 0:
        raise checks.error("lengths", lengths, "a list of at least one flight, and not empty")
    if np.ma.is_masked(lengths):
        raise checks.error("lengths", lengths, "free of masked values")
    good = np.isfinite(values) & (values >= 0)
    if not good.all():
        raise checks.error("lengths", values[~good][0], "finite and not negative")
    return values


def _checked_flags(name: str, given: Any, lengths: Any) -> np.ndarray:
    if given is None:
        return np.zeros(len(lengths), bool)
    flags = np.asarray(_in_the_order_of(lengths, given))
    if flags.shape != (len(lengths),):
        raise checks.error(name, given, f"one flag for each of the {len(lengths):,} lengths")
    if flags.dtype != bool:
        for flag in flags.tolist():
            if not isinstance(flag, int | float | np.bool_) or flag not in (0, 1):
                raise checks.error(f"each of {name}", flag, "True or False")
    return flags.astype(bool)


def _in_the_order_of(lengths: Any, censored: Any) -> Any:
    """Two pandas Series are matched by their labels."""
    if not (hasattr(lengths, "iloc") and hasattr(censored, "iloc")):
        return censored
    if lengths.index.equals(censored.index):
        return censored
    if not (censored.index.is_unique and lengths.index.isin(censored.index).all()):
        raise checks.error("the index of censored", censored.index, "that of lengths")
    return censored.loc[lengths.index]
