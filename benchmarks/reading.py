"""Time and memory to read a clean table, beside pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import in_new_process, print_table, timed
from steadyset.cli.data import read_data
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions

ROWS = 400_000


def _ours(path: Path) -> float:
    return timed(
        lambda: read_data(File.read(path, ReadOptions()), "table", None, (), False) and 0, 2
    )[0]


def _pandas(path: Path) -> float:
    return timed(lambda: len(pd.read_csv(path)), 2)[0]


def _nothing(path: Path) -> None:
    pass


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    numbers = pd.DataFrame(rng.normal(size=(ROWS, 10)).round(4)).add_prefix("x")
    mixed = numbers.assign(
        name=[f"row {i}" for i in range(ROWS)], kind=rng.choice(["a", "b"], ROWS)
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in (("10 numbers", numbers), ("10 numbers, a name and a word", mixed)):
            frame.to_csv(path := Path(folder, "table.csv"), index=False)
            (_, idle), *found = (in_new_process(read, path) for read in (_nothing, _ours, _pandas))
            ours, theirs = np.subtract(found, [0, idle])
            cells = [
                f"{seconds:.2f} s, {mebibytes:.0f} MiB" for seconds, mebibytes in (ours, theirs)
            ]
            rows.append([name, *cells, "{:.1f}, {:.1f}".format(*ours / theirs)])
    print_table([f"{ROWS:,} rows of", "steadyset", "`pandas.read_csv`", "Ratios"], rows)


if __name__ == "__main__":
    main()
