"""Whether the members' intervals hold their true loss on real scores, and what they tell apart.

A member's true loss is the score of the answer, less its score without that member. A main member
loses at least half as much as the one that loses most, and an idle one under a tenth as much.
"""

import argparse
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks import suites
from benchmarks.harness import in_parallel, print_table


def counts(name: str, seed: int, data: Path, budget: int) -> list[int]:
    task = suites.task(name, seed, data)
    found = ss.maximize(
        lambda x: task.seen(np.array(x)), task.n, task.constraint, budget=budget, seed=seed
    )
    members = np.array(found.selected)
    if len(members) < 2:
        return [0] * 5
    others = (np.delete(members, at) for at in range(len(members)))
    losses = task.seen(members) - np.array([task.seen(rest) for rest in others])
    low, high = found.importance_interval[members].T
    slack = 1e-9 * abs(task.seen(members))
    held = (low - slack <= losses) & (losses <= high + slack)
    is_main, is_idle = losses >= losses.max() / 2, losses < losses.max() / 10
    apart = low[is_main, None] > high[is_idle]
    return [len(members), np.isfinite(low).sum(), held.sum(), apart.size, apart.sum()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--suites", nargs="+", default=["held-out", "measured-unseen"])
    parser.add_argument("--seeds", type=int, default=4)
    given, rows = parser.parse_args(), []
    names = [name for suite in given.suites for name in suites.SUITES[suite]]
    for budget in (50, 150):
        runs = [(name, seed, given.data, budget) for name in names for seed in range(given.seeds)]
        members, rated, held, pairs, apart = np.sum(in_parallel(counts, runs), axis=0)
        shares = rated / members, held / rated, apart / pairs
        rows.append([budget, members, *(f"{share:.0%}" for share in shares)])
    header = ["Members", "With an interval", "It holds", "Main and idle pairs told apart"]
    print_table([f"Budget ({len(names)} tasks)", *header], rows)


if __name__ == "__main__":
    main()
