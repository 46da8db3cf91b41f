"""Time and memory to read a clean table, beside pandas."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import in_new_process, print_table, timed
from steadyset.cli.data import read_data
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions

ROWS = 400_000


def _least(read: Callable[[], object]) -> tuple[float, float]:
    """Of five readings, the least time by the clock, and the least CPU time."""
    times = []
    for _ in range(5):
        started = time.process_time()
        times.append((timed(lambda: read() is None)[0], time.process_time() - started))
    return tuple(np.min(times, axis=0))


def _ours(path: Path) -> tuple[float, float]:
    return _least(lambda: read_data(File.read(path, ReadOptions()), "table", None, (), False))


def _pandas(path: Path) -> tuple[float, float]:
    return _least(lambda: pd.read_csv(path))


def _nothing(path: Path) -> None:
    pass


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    numbers = pd.DataFrame(rng.normal(size=(ROWS, 10)).round(4)).add_prefix("x")
    mixed = numbers.assign(
        name=[f"row {i}" for i in range(ROWS)], kind=rng.choice(["a", "b"], ROWS)
    )
    tables = {
        "10 numbers": numbers,
        "10 numbers, a name and a word": mixed,
        "10 numbers, and a name in quotes": numbers.assign(name=mixed["name"] + ", north"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in tables.items():
            frame.to_csv(path := Path(folder, "table.csv"), index=False)
            (_, idle), *found = (in_new_process(read, path) for read in (_nothing, _ours, _pandas))
            ours, theirs = np.array([[*times, peak - idle] for times, peak in found])
            cells = ["{:.2f} s ({:.2f} s), {:.0f} MiB".format(*x) for x in (ours, theirs)]
            rows.append([name, *cells, "{:.1f} ({:.1f}), {:.1f}".format(*ours / theirs)])
    print_table([f"{ROWS:,} rows of", "steadyset (CPU)", "`pandas.read_csv` (CPU)", "Ratios"], rows)


if __name__ == "__main__":
    main()
