"""What `cases` and `features` are worth on real scores, and whether the intervals hold."""

import argparse
from functools import cache
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks import suites
from benchmarks.compare import cell, lead_cell, mean_and_error
from benchmarks.harness import in_parallel, print_table, stored
from benchmarks.real.suites import LARGE_POOL
from benchmarks.rivals.halving import FORMS, MOST_STARTS, halving

BUDGETS = (5, 15, 50)
REAL_SUITES = ("headline", "held-out", "tuning", "measured", "measured-tuning", "measured-unseen")
MANY_TEST_CASES = ("jury", "shots", "columns", "sources", "class-means", "shelf", "exemplars")


def _gain(name: str, seed: int, data: Path, found: ss.Result) -> float:
    true = suites.task(name, seed, data).true(np.flatnonzero(found.mask))
    return true - suites.scale(name, seed, data)[0]


def _by_cases(task, budget: int, seed: int, **options) -> ss.Result:
    def score(items, cases):
        return task.by_case(np.array(items))[cases]

    options.setdefault("cases", len(task.by_case(np.arange(task.k))))
    return ss.maximize(score, task.n, task.k, budget=budget, seed=seed, **options)


def with_cases(name: str, seed: int, data: Path, passes: int) -> list[float]:
    task = suites.task(name, seed, data)
    return [_gain(name, seed, data, _by_cases(task, passes, seed))]


def on_all_cases(name: str, seed: int, data: Path, passes: int) -> list[float]:
    return [suites.ours(name, seed, data, passes).gain]


def by_halving(name: str, seed: int, data: Path, passes: int) -> list[float]:
    """For each of its forms. It hides no case, since it gives no estimate."""

    def measure() -> dict[str, float]:
        task, rng = suites.task(name, seed, data), np.random.default_rng([seed, 1])
        drawn = task.feasible.random(MOST_STARTS * passes, rng)
        sets = list(dict.fromkeys(tuple(np.flatnonzero(mask)) for mask in drawn))
        values_of = cache(lambda members: task.by_case(np.array(members)))
        order = rng.permutation(len(values_of(sets[0])))
        random = suites.scale(name, seed, data)[0]

        def score(members, cases):
            return values_of(members)[cases]

        answers = {str(form): halving(score, sets, order, passes, form) for form in FORMS}
        return {form: task.true(np.array(members)) - random for form, members in answers.items()}

    gains = stored(f"real/Halving/{passes}/{name} {seed}", measure)
    return [gains[str(form)] for form in FORMS]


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


def scores(function, names: list[str], seeds: range, data: Path, *arguments) -> np.ndarray:
    """By variant, task and seed."""
    calls = [(name, seed, data, *arguments) for name in names for seed in seeds]
    found = in_parallel(function, calls)
    gaps = [np.mean([suites.scale(name, seed, data)[1] for seed in seeds]) for name in names]
    return np.reshape(found, (len(names), len(seeds), -1)).transpose(2, 0, 1) / np.c_[gaps]


def _cases(names: list[str], seeds: range, data: Path, budgets: list[int], quick: bool) -> None:
    names, rows = _having_cases(names, data), []
    for passes in budgets:
        (ours,) = scores(with_cases, names, seeds, data, passes)
        whole = "" if quick else cell(scores(on_all_cases, names, seeds, data, passes)[0])
        form, theirs = _best_halving(names, seeds, data, passes)
        rows.append([passes, whole, cell(ours), cell(theirs), lead_cell(ours, theirs), form])
    header = ["Every set on all cases", "With `cases`", "Successive halving", "Lead over it"]
    print_table([f"Passes ({len(names)} tasks)", *header, "Its best form"], rows)


def _halving(names: list[str], seeds: range, data: Path, budgets: list[int]) -> None:
    names, rows = _having_cases(names, data), []
    for passes in budgets:
        form, theirs = _best_halving(names, seeds, data, passes)
        rows.append([passes, cell(theirs), form])
    print_table([f"Passes ({len(names)} tasks)", "Successive halving", "Its best form"], rows)


def _having_cases(names: list[str], data: Path) -> list[str]:
    return [name for name in names if suites.task(name, 0, data).by_case]


def _best_halving(names: list[str], seeds: range, data: Path, passes: int):
    """The form that is best in hindsight, and its scores."""
    by_form = scores(by_halving, names, seeds, data, passes)
    best = by_form.mean(axis=(1, 2)).argmax()
    return FORMS[best], by_form[best]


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
    tables = ["cases", "features", "intervals"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--tables", nargs="*", default=tables, choices=[*tables, "halving"])
    first = parser.add_argument_group(
        "for the tables `cases` and `halving`, which is the rival alone"
    )
    first.add_argument(
        "--suites",
        nargs="+",
        default=["headline", "held-out", "tuning", "measured"],
        choices=REAL_SUITES,
    )
    first.add_argument("--budgets", type=int, nargs="+", default=BUDGETS, help="in passes")
    first.add_argument("--quick", action="store_true", help="leave out the runs without `cases`")
    given = parser.parse_args()
    seeds = range(given.seeds)
    chosen = list(dict.fromkeys(name for suite in given.suites for name in suites.SUITES[suite]))
    published = suites.SUITES["headline"] + suites.SUITES["held-out"]
    if "halving" in given.tables:
        _halving(chosen, seeds, given.data, given.budgets)
    if "cases" in given.tables:
        _cases(chosen, seeds, given.data, given.budgets, given.quick)
    if "features" in given.tables:
        _features(published, seeds, given.data)
    if "intervals" in given.tables:
        _intervals(published, seeds, given.data)


if __name__ == "__main__":
    main()
