"""Prints the calibration table, and fails if a cell misses its bound: `make calibration`."""

import argparse
import sys

import numpy as np

from benchmarks.harness import in_parallel, print_table
from tests.calibration import ablate, frontier, race, search, selector, stopping

TABLES = [search.ROWS | race.ROWS, ablate.ROWS, frontier.ROWS | selector.ROWS, stopping.ROWS]
ROWS = {name: row for rows in TABLES for name, row in rows.items()}
LEAST_HELD = 0.9
MOST_FALSE = 0.07
FALSE = "false discovery"


def run_row(name, seeds):
    return [ROWS[name](seed) for seed in seeds]


def shares(runs, claim):
    """One for each run that gave the claim an interval."""
    return np.array([run[claim] for run in runs if run.get(claim) is not None])


def misses(runs, errors):
    """The claims that lie beyond their bound by more than this many standard errors."""
    missed = []
    for claim in dict.fromkeys(claim for run in runs for claim in run):
        if len(found := shares(runs, claim)):
            bound = MOST_FALSE if claim == FALSE else LEAST_HELD
            beyond = found.mean() - bound if claim == FALSE else bound - found.mean()
            if beyond > errors * (bound * (1 - bound) / len(found)) ** 0.5:
                missed.append(claim)
    return missed


def _cell(runs, claim):
    asked, found = sum(claim in run for run in runs), shares(runs, claim)
    if not len(found):
        return "none" if asked else ""
    return f"{100 * found.mean():.0f}" + (
        f" ({len(found)})" if len(found) < 0.8 * len(runs) else ""
    )


def _is_slow(name):
    """Such a row gets half the seeds."""
    is_large = name.endswith(("300", "2,000", "500 items"))
    return is_large or name.startswith(("ablate: cases", "frontier", "selector", "Doubling"))


def _print(table):
    claims = list(dict.fromkeys(claim for runs in table.values() for run in runs for claim in run))
    rows = [[name, *(_cell(runs, claim) for claim in claims)] for name, runs in table.items()]
    print_table(["Condition", *(claim.capitalize() for claim in claims)], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rows", nargs="*", default=[""], help="parts of the rows' names")
    given = parser.parse_args()
    names = [name for name in ROWS if any(part in name for part in given.rows)]
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    calls = [(name, seeds[: len(seeds) // 2] if _is_slow(name) else seeds) for name in names]
    table = dict(zip(names, in_parallel(run_row, calls), strict=True))
    for rows in TABLES:
        if part := {name: runs for name, runs in table.items() if name in rows}:
            _print(part)
    failed = [
        f"{name}: {claim}" for name, runs in table.items() for claim in misses(runs, errors=1)
    ]
    sys.exit("\n".join(["Missed:", *failed]) if failed else 0)


if __name__ == "__main__":
    main()
