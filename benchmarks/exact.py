"""The default on exact objectives: published optima, and the time to import."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks.harness import print_table, timed
from benchmarks.published import cut_of, medians_of
from steadyset.objectives import Coverage, WeightedSum
from steadyset.readers.baskets import read_set_cover
from steadyset.readers.files import File
from steadyset.readers.options import ReadOptions

CUTS = {"g05_60.0": 536, "g05_100.0": 1430, "G14.txt": 3064, "G43.txt": 6660}
COVERS = {"scp41.txt": 429, "scpe1.txt": 5}
MEDIANS = {"pmed1.txt": 5819, "pmed10.txt": 1255}


def _optima(data: Path, seeds: int) -> None:
    rows = []
    for name, best in (CUTS | MEDIANS).items():
        if name in CUTS:
            function, k, top = cut_of(data / "maxcut" / name), None, 0
        else:
            function, k, top = medians_of(data / "pmedian" / name)
        runs = [
            timed(lambda f=function, k=k, seed=seed: ss.maximize(f, None, k, seed=seed).value)
            for seed in range(seeds)
        ]
        values = [abs(top - value) for _, value in runs]
        worst = max(values, key=lambda value, best=best: abs(value - best))
        seconds = np.median([seconds for seconds, _ in runs])
        rows.append(
            [
                name.removesuffix(".txt"),
                best,
                f"{np.median(values):.0f}",
                f"{worst:.0f} ({worst / best:.2%})",
                f"{seconds:.1f}",
            ]
        )
    print_table(["Problem", "Best known", "Median", "Worst", "Seconds"], rows)


def _covers(data: Path) -> None:
    rows = []
    for name, best in COVERS.items():
        sets = read_set_cover(File.read(data / "setcover" / name, ReadOptions()))
        f, row = Coverage(sets.covers), [name.removesuffix(".txt"), best]
        for function in (f, WeightedSum([f])):  # the second is not known to be a coverage
            seconds, found = timed(lambda g=function, c=sets.costs: ss.cover(g, costs=c))
            row.append(f"{found.mask @ sets.costs:.0f} in {seconds:.2f} s")
        rows.append(row)
    print_table(["Cover", "Optimum", "`cover`", "Its greedy part alone"], rows)


def _import_time(modules: str) -> float:
    return timed(lambda: subprocess.check_call([sys.executable, "-c", f"import {modules}"]), 7)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    if given.data:
        _optima(given.data, given.seeds)
        _covers(given.data)
    ours, base = _import_time("steadyset"), _import_time("numpy")
    print(f"Import: {ours:.2f} s, {ours / base:.2f} times as long as NumPy's.")


if __name__ == "__main__":
    main()
