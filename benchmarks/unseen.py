"""The default method on generated problems that took no part in its tuning."""

import argparse

import numpy as np

from benchmarks.default_runs import interval_summary, measure
from benchmarks.generated import FIRST_HELD_OUT, generated
from benchmarks.harness import in_parallel, mean_and_error, print_table


def _runs(number: int, seeds: int, budget: int | None):
    problem = generated(number)
    return problem.name, [measure(problem, budget or problem.budget, seed) for seed in range(seeds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=84)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--budget", type=int, help="by default, 10 to 60 for each item")
    parser.add_argument("--first", type=int, default=FIRST_HELD_OUT, help="below 1000: for tuning")
    given = parser.parse_args()
    found = in_parallel(
        _runs, [(given.first + i, given.seeds, given.budget) for i in range(given.problems)]
    )
    means = [(name, np.mean([run.score for run in runs])) for name, runs in found]
    for part, title in enumerate(("Family", "Constraint", "Noise")):
        groups: dict[str, list[float]] = {}
        for name, mean in means:
            groups.setdefault(name.split("/")[part], []).append(mean)
        rows = [(key, mean_and_error(x), f"{min(x):.2f}") for key, x in sorted(groups.items())]
        print_table([title, "Mean", "Lowest"], rows)
    low = sorted((round(float(mean), 2), name) for name, mean in means if mean < 0.82)
    print(f"All: {mean_and_error([mean for _, mean in means])}. Below 0.82: {low}")
    print(interval_summary([run for _, runs in found for run in runs]))


if __name__ == "__main__":
    main()
