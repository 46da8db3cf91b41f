"""What `cases` and `features` are worth on real scores, and whether the intervals hold."""

import argparse
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks import suites
from benchmarks.compare import mean_and_error
from benchmarks.harness import in_parallel, print_table
from benchmarks.real.suites import LARGE_POOL

BUDGETS = (15, 50)
MANY_TEST_CASES = ("jury", "shots", "columns", "sources", "class-means", "shelf", "exemplars")


def _gain(name: str, seed: int, data: Path, found: ss.Result) -> float:
    true = suites.task(name, seed, data).true(np.flatnonzero(found.mask))
    return true - suites.scale(name, seed, data)[0]


def _by_cases(task, budget: int, seed: int, **options) -> ss.Result:
    def score(items, cases):
        return task.by_case(np.array(items))[cases]

    options.setdefault("cases", len(task.by_case(np.arange(task.k))))
    return ss.maximize(score, task.n, task.k, budget=budget, seed=seed, **options)


def with_cases(name: str, seed: int, data: Path) -> list[float]:
    """At each budget: every set on all cases, and then with `cases`."""
    task = suites.task(name, seed, data)
    whole = [suites.ours(name, seed, data, budget).gain for budget in BUDGETS]
    return whole + [_gain(name, seed, data, _by_cases(task, x, seed)) for x in BUDGETS]


def with_features(name: str, seed: int, data: Path) -> list[float]:
    """At 50 evaluations: no features, the real ones, and random ones."""
    task = suites.task(name, seed, data)
    noise = np.random.default_rng(seed).normal(size=task.features.shape)
    options = {"budget": 50, "seed": seed}
    runs = (
        ss.maximize(lambda x: task.seen(np.array(x)), task.n, task.k, features=rows, **options)
        for rows in (None, task.features, noise)
    )
    return [_gain(name, seed, data, found) for found in runs]


def intervals(name: str, seed: int, data: Path) -> list[bool]:
    """Whether the value's and the improvement's intervals hold: for a quarter hidden, then 20."""
    task, held = suites.task(name, seed, data), []
    baseline, count = np.arange(task.k), len(task.by_case(np.arange(task.k)))
    for hold_out in (0.25, 20 / count):
        cases = ss.Cases(count, hold_out=hold_out)
        found = _by_cases(task, 4, seed, cases=cases, baseline=baseline)
        true = task.true(np.flatnonzero(found.mask))
        (low, high), (least, most) = found.interval, found.improvement.interval
        is_kept = found.selected == found.baseline  # then the improvement is 0 for certain
        held += [
            low <= true <= high,
            np.nan if is_kept else least <= true - task.true(baseline) <= most,
        ]
    return held


def scores(function, names: list[str], seeds: range, data: Path) -> np.ndarray:
    """By variant, task and seed."""
    found = in_parallel(function, [(name, seed, data) for name in names for seed in seeds])
    gaps = [np.mean([suites.scale(name, seed, data)[1] for seed in seeds]) for name in names]
    return np.reshape(found, (len(names), len(seeds), -1)).transpose(2, 0, 1) / np.c_[gaps]


def _cases(names: list[str], seeds: range, data: Path) -> None:
    found = scores(with_cases, [x for x in names if suites.task(x, 0, data).by_case], seeds, data)
    rows = [
        [budget, *("{:.2f} ± {:.2f}".format(*mean_and_error(part)) for part in found[at::2])]
        for at, budget in enumerate(BUDGETS)
    ]
    print_table(
        [f"Passes ({found.shape[1]} tasks)", "Every set on all cases", "With `cases`"], rows
    )


def _features(names: list[str], seeds: range, data: Path) -> None:
    known, rows = [x for x in names if suites.task(x, 0, data).features is not None], []
    for chosen in (known, *([name] for name in LARGE_POOL)):
        none, *others = scores(
            with_features, chosen, range(seeds[0], seeds[0] + 2 * len(seeds)), data
        )
        leads = ["{:+.3f} ± {:.3f}".format(*mean_and_error(x - none)) for x in others]
        rows.append(
            [f"{len(chosen)} tasks" if chosen[1:] else chosen[0], f"{none.mean():.2f}", *leads]
        )
    print_table(["Tasks", "No features", "Real features", "Random features"], rows)


def _intervals(names: list[str], seeds: range, data: Path) -> None:
    large = [x for x in names if x.startswith(MANY_TEST_CASES)]
    held = in_parallel(
        intervals, [(x, seed, data) for x in large for seed in range(6 * len(seeds))]
    )
    shares = [f"{share:.1%}" for share in np.nanmean(held, axis=0)]
    rows = [["A quarter", *shares[:2]], ["20", *shares[2:]]]
    print_table([f"Hidden cases ({len(held)} runs)", "Value", "Improvement"], rows)


def main() -> None:
    tables = {"cases": _cases, "features": _features, "intervals": _intervals}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--tables", nargs="*", default=tables, choices=tables)
    given = parser.parse_args()
    names = suites.SUITES["headline"] + suites.SUITES["held-out"]
    for table in given.tables:
        tables[table](names, range(given.seeds), given.data)


if __name__ == "__main__":
    main()
