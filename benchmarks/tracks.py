"""Times the way from a tracking file to the fits, and measures its memory.

Usage: python benchmarks/tracks.py [FIXES ...]
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import foraging as fg

ANIMALS = 20
# Each way to save the table: the file's name, and the options of `to_csv`.
FORMS: dict[str, dict[str, str]] = {
    "movebank.csv": {"date_format": "%Y-%m-%d %H:%M:%S.000"},
    "spreadsheet.csv.gz": {"date_format": "%d.%m.%Y %H:%M:%S", "sep": ";", "decimal": ","},
}


def write(path: Path, fixes: int) -> None:
    """Walks with a fix every 30 s, under Movebank's names."""
    rng = np.random.default_rng(0)
    heading = np.cumsum(rng.uniform(0, 2 * np.pi, fixes) * (rng.random(fixes) < 0.2))
    table = {
        "event-id": np.arange(fixes),
        "visible": "true",
        "timestamp": pd.date_range("2020-01-13", periods=fixes, freq="30s"),
        "location-long": np.round(-7 + 1e-3 * np.cumsum(np.cos(heading)), 6),
        "location-lat": np.round(41 + 1e-3 * np.cumsum(np.sin(heading)), 6),
        "sensor-type": "gps",
        "individual-local-identifier": np.arange(fixes) * ANIMALS // fixes,
        "study-name": "A made-up study, for timing",
    }
    pd.DataFrame(table).to_csv(path, index=False, **FORMS[path.name])


def peak_bytes() -> int:
    """The most memory that this process has had."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(path: Path) -> str:
    """The seconds of each stage, and the memory beyond that of the imports."""
    read, cut, fit = fg.read_tracks, fg.flights, fg.fit_flights
    before, start = peak_bytes(), time.perf_counter()
    tracks = read(path)
    was_read = time.perf_counter()
    flights = cut(tracks)
    was_cut = time.perf_counter()
    fit(flights)
    return (
        f"{path.name}, {len(tracks):,} fixes: read in {was_read - start:.1f} s, "
        f"cut in {was_cut - was_read:.1f} s, fitted in {time.perf_counter() - was_cut:.1f} s; "
        f"{(peak_bytes() - before) / 1e6:.0f} MB"
    )


def main(sizes: list[int]) -> None:
    """Each job has a new process, so that its peak of memory is its own."""
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        for name in FORMS:
            for fixes in sizes:
                pool.submit(write, Path(folder, name), fixes).result()
                print(pool.submit(measure, Path(folder, name)).result(), flush=True)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [250_000, 1_000_000, 4_000_000])
