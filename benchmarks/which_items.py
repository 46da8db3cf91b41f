"""Which items matter: `ablate` beside leaving one out, a Plackett-Burman design, and shapiq.

Every method gets the same problems, seeds and budget. shapiq has no cases, so it runs with
several batch sizes, and is credited with the one that does best on each task.
"""

import argparse
import itertools
import math
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats
from scipy.special import expit

import steadyset as ss
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.real import measured, suites

OURS, LEAVE_ONE_OUT, PLACKETT_BURMAN = "ablate", "Leave one out", "Plackett-Burman"
BANZHAF, SHAPLEY = "shapiq, Banzhaf", "shapiq, Shapley"
METHODS = (OURS, LEAVE_ONE_OUT, PLACKETT_BURMAN, BANZHAF, SHAPLEY)
SETS_PER_PASS = (1, 5, 25)  # tried for shapiq
TASKS = (
    *("jury", "columns", "sources", "sensors", "tracker-85"),
    *("forecasts", "solvers-qbf", "water"),
)
TABLES = {
    "forest": partial(measured.forest, k=None),
    "owners": partial(measured.owners, k=None),
    "patches": partial(measured.patches, k=None),
    "passes": partial(measured.compiler_passes, k=None),
    "options": measured.compiler_options,
}
TABLE_BUDGET = 100


@dataclass
class Problem:
    """`score(members, cases)` gives a value per case. A score without cases has one."""

    n: int
    cases: int
    passes: int
    score: Callable
    seed: int


@dataclass
class Found:
    effects: np.ndarray
    kept: np.ndarray
    half_widths: np.ndarray | None = None
    discovered: np.ndarray | None = None


def ablate(problem: Problem) -> Found:
    options = {"budget": problem.passes, "seed": problem.seed}
    if problem.cases == 1:
        found = ss.ablate(lambda x: problem.score(np.array(x, int), [0])[0], problem.n, **options)
    else:

        def score(items, cases):
            return problem.score(np.array(items, int), cases)

        found = ss.ablate(score, problem.n, cases=problem.cases, **options)
    discovered = np.isin(found.verdicts, ("helps", "harms"))
    return Found(found.effects, found.mask, np.ptp(found.intervals, axis=1) / 2, discovered)


def from_contrasts(contrasts: np.ndarray) -> Found:
    """From an estimate for each item and case: t-tests, and Benjamini and Hochberg's procedure."""
    effects, count = contrasts.mean(axis=1), contrasts.shape[1]
    if count == 1:
        return Found(effects, effects >= 0)
    errors = np.maximum(stats.sem(contrasts, axis=1), 1e-12)
    p_values = 2 * stats.t.sf(np.abs(effects) / errors, count - 1)
    discovered = stats.false_discovery_control(p_values) <= 0.05
    return Found(effects, effects >= 0, errors * stats.t.ppf(0.975, count - 1), discovered)


def leave_one_out(problem: Problem) -> Found:
    items, cases = np.arange(problem.n), np.arange(problem.cases)
    whole = np.asarray(problem.score(items, cases), float)
    return from_contrasts(
        np.array([whole - problem.score(items[items != x], cases) for x in items])
    )


def paley_matrix(n: int) -> np.ndarray:
    """The smallest Plackett-Burman design of Paley's kind with `n` columns or more."""
    prime = next(
        p for p in itertools.count(n) if p % 4 == 3 and all(p % x for x in range(2, p // 2))
    )
    first = np.where(np.isin(np.arange(prime), np.arange(prime) ** 2 % prime), 1, -1)
    return np.array([*(np.roll(first, shift) for shift in range(prime)), -np.ones(prime)])


def plackett_burman(problem: Problem) -> Found:
    """With random columns and signs. Without cases, the largest folded design that fits."""
    rng = np.random.default_rng([problem.seed, 7])
    signs = paley_matrix(problem.n)
    if problem.cases == 1:
        fitting = (paley_matrix(n) for n in range(problem.passes // 2, 0, -1))
        half = next(x for x in fitting if 2 * len(x) <= problem.passes)
        signs = np.vstack([half, -half])
    signs = rng.permutation(signs, axis=1)[:, : problem.n] * rng.choice([-1, 1], problem.n)
    cases = rng.permutation(problem.cases)[: problem.passes * problem.cases // len(signs)]
    values = np.array([problem.score(np.flatnonzero(row > 0), cases) for row in signs], float)
    return from_contrasts(2 * signs.T @ values / len(signs))


def with_shapiq(problem: Problem, method: str, sets_per_pass: int) -> Found:
    """Its regression estimators, with paired sampling. A set and its complement share cases."""
    import shapiq

    batch = max(1, problem.cases // sets_per_pass)

    def game(sets):
        values = []
        for mask in sets:
            rng = np.random.default_rng([problem.seed, zlib.crc32(mask ^ mask[0])])
            cases = rng.permutation(problem.cases)[:batch]
            values.append(np.mean(problem.score(np.flatnonzero(mask), cases)))
        return np.array(values)

    kind = partial(shapiq.RegressionFBII, max_order=1) if method == BANZHAF else shapiq.KernelSHAP
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        estimator = kind(problem.n, pairing_trick=True, random_state=problem.seed)
        estimate = estimator.approximate(problem.passes * problem.cases // batch, game)
    effects = estimate.get_n_order_values(1)
    return Found(effects, effects >= 0)


def run_all(problem: Problem) -> dict[tuple[str, int], Found]:
    """By method and variant."""
    found = {
        (OURS, 0): ablate(problem),
        (LEAVE_ONE_OUT, 0): leave_one_out(problem),
        (PLACKETT_BURMAN, 0): plackett_burman(problem),
    }
    variants = SETS_PER_PASS if problem.cases > 1 else (1,)
    for method, variant in itertools.product((BANZHAF, SHAPLEY), variants):
        found[method, variant] = with_shapiq(problem, method, variant)
    return found


def of_best_variant(runs: list[dict], method: str, measure: str, best=max) -> np.ndarray:
    """A value for each seed."""
    variants = [key for key in runs[0] if key[0] == method]
    return best((np.array([run[key][measure] for run in runs]) for key in variants), key=np.mean)


def exact_values(table: np.ndarray) -> dict[str, np.ndarray]:
    """What each method estimates, from the value of every set. Bit i of an index is item i."""
    n, sets = len(table).bit_length() - 1, np.arange(len(table))
    banzhaf, shapley, last = np.zeros((3, n))
    weights = np.array([1 / (n * math.comb(n - 1, size)) for size in range(n)])
    for item in range(n):
        without = sets[sets >> item & 1 == 0]
        gains = table[without | 1 << item] - table[without]
        banzhaf[item], last[item] = gains.mean(), gains[-1]
        shapley[item] = weights[np.bitwise_count(without)] @ gains
    return dict.fromkeys(METHODS, banzhaf) | {SHAPLEY: shapley, LEAVE_ONE_OUT: last}


def members_of_every_set(n: int) -> list[np.ndarray]:
    return [np.flatnonzero(row) for row in np.arange(2**n)[:, None] >> np.arange(n) & 1]


def agent_run(seed: int) -> dict:
    """20 rules, 50 cases, 21 passes. Three rules add 0.7 to the logit, and two take 0.5 away."""
    rng = np.random.default_rng([seed, 11])
    weights, difficulty = np.zeros(20), rng.normal(size=50)
    active = rng.permutation(20)[:5]
    weights[active] = 0.7, 0.7, 0.7, -0.5, -0.5
    nodes, masses = np.polynomial.hermite_e.hermegauss(30)

    def score(rules, cases):
        return 1.0 * (rng.random(len(cases)) < expit(weights[rules].sum() - 1 + difficulty[cases]))

    def pass_rate(rules):
        return expit(weights[rules].sum() - 1 + nodes) @ masses / masses.sum()

    exact = exact_values(np.array([pass_rate(active[x]) for x in members_of_every_set(5)]))
    measures = {}
    for key, found in run_all(Problem(20, 50, 21, score, seed)).items():
        truth = np.zeros(20)
        truth[active] = exact[key[0]]
        has_intervals = found.half_widths is not None
        measures[key] = {
            "squared error": np.mean((found.effects - truth) ** 2),
            "half width": found.half_widths.mean() if has_intervals else math.nan,
            "found": found.discovered[active].mean() if has_intervals else math.nan,
            "pass rate": pass_rate(found.kept),
        }
    return measures


def task_run(name: str, seed: int, data: Path) -> dict:
    """At the cost of leaving one out. For shapiq, the worst item stands for the empty set."""
    task = suites.task(name, seed, data)
    everything = np.arange(task.n)

    def score(members, cases):
        if len(members) == 0:
            members = [min(everything, key=lambda item: task.seen(np.array([item])))]
        return np.asarray(task.by_case(np.array(members)), float)[cases]

    problem = Problem(task.n, len(task.by_case(everything)), task.n + 1, score, seed)
    measures = {}
    for key, found in run_all(problem).items():
        top = np.sort(np.argsort(-found.effects, kind="stable")[: task.k])
        kept = np.flatnonzero(found.kept) if found.kept.any() else everything
        measures[key] = {
            "top": (task.true(top) - task.random) / task.gap,
            "kept": (task.true(kept) - task.true(everything)) / task.gap,
        }
    return measures


def table_runs(name: str, seeds: int, data: Path) -> list[dict]:
    """One table of every set's measured value, and a design for each seed."""
    task = TABLES[name](data, np.random.default_rng(0))
    exact = exact_values(np.array([task.seen(x) for x in members_of_every_set(task.n)]))

    def score(members, cases):
        return np.array([task.seen(members)])

    def relative_error(method, effects):
        return np.mean((effects - exact[method]) ** 2) / np.mean(exact[method] ** 2)

    runs = (run_all(Problem(task.n, 1, TABLE_BUDGET, score, seed)) for seed in range(seeds))
    return [
        {key: {"squared error": relative_error(key[0], x.effects)} for key, x in run.items()}
        for run in runs
    ]


def print_agent(seeds: int) -> None:
    runs = in_parallel(agent_run, [(seed,) for seed in range(seeds)])
    ours, rows = of_best_variant(runs, OURS, "squared error").mean(), []
    for method in METHODS:
        cost = of_best_variant(runs, method, "squared error", min).mean() / ours
        names = ("half width", "found", "pass rate")
        cells = [mean_and_error(of_best_variant(runs, method, name)) for name in names]
        rows.append([method, *("None" if "nan" in x else x for x in cells), f"{cost:.2f}"])
    header = ["Method", "Half width", "Found", "Pass rate", "Cost for the same precision"]
    print_table(header, rows)


def print_tasks(seeds: int, data: Path) -> None:
    runs = {x: in_parallel(task_run, [(x, seed, data) for seed in range(seeds)]) for x in TASKS}
    for measure, title in (("top", "Top k by effect"), ("kept", "Kept set less whole set")):
        scores = np.array([[of_best_variant(runs[x], m, measure) for m in METHODS] for x in TASKS])
        rows = [
            [name, *(f"{x:.2f}" for x in of_task.mean(axis=1))]
            for name, of_task in zip(TASKS, scores, strict=True)
        ]
        by_seed = scores.mean(axis=0)
        rows.append(["Mean", *(mean_and_error(x, 2) for x in by_seed)])
        rows.append(
            ["Less ablate's", "", *(mean_and_error(x - by_seed[0], 2) for x in by_seed[1:])]
        )
        print_table([title, *METHODS], rows)


def print_tables(seeds: int, data: Path) -> None:
    rivals, rows = (PLACKETT_BURMAN, BANZHAF, SHAPLEY), []
    all_runs = in_parallel(table_runs, [(name, seeds, data) for name in TABLES])
    for name, runs in zip(TABLES, all_runs, strict=True):
        errors = {x: of_best_variant(runs, x, "squared error").mean() for x in (OURS, *rivals)}
        costs = [f"{errors[rival] / errors[OURS]:.2f}" for rival in rivals]
        rows.append([name, f"{math.sqrt(errors[OURS]):.3f}", *costs])
    print_table(["Table", "Relative error of ablate", *(f"Cost: {x}" for x in rivals)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="without it, only the simulated agent")
    parser.add_argument("--seeds", type=int, default=6, help="for a real task; others get more")
    arguments = parser.parse_args()
    print_agent(30 * arguments.seeds)
    if arguments.data is not None:
        print_tables(10 * arguments.seeds, arguments.data)
        print_tasks(arguments.seeds, arguments.data)
