"""Does `remaining_gain` hold when a run is doubled, and is `min_gain` as good as a fixed budget?

Gains are in true value, divided by the task's gap between a random set and unlimited search.
"""

import argparse
import functools
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import steadyset as ss
from benchmarks import suites
from benchmarks.compare import Plan, mean_and_error, mean_gaps
from benchmarks.harness import in_parallel, print_table
from steadyset.estimation.forecast import MEAN_MULTIPLE


class Doubled(NamedTuple):
    """A run with a fixed budget, continued with twice as much. NaN for what was not measured."""

    cost: float
    true: float
    gain: float
    expected: float
    low: float
    high: float


class Runs:
    """On one task and seed. They share their values, which saves only time."""

    def __init__(self, name: str, seed: int, data: Path, gap: float) -> None:
        self._task, self._seed, self._gap = suites.task(name, seed, data), seed, gap
        self._seen = functools.cache(lambda members: self._task.seen(np.array(members, int)))

    def doubled(self, budget: int, goes_on: bool) -> Doubled:
        with tempfile.TemporaryDirectory() as folder:
            journal = Path(folder) / "run.jsonl"
            first, true = self._run(budget=budget, journal=journal)
            gain = self._run(budget=2 * budget, journal=journal)[1] - true if goes_on else np.nan
        expected, interval = first.remaining_gain or (np.nan, (np.nan, np.nan))
        return Doubled(first.evaluations, true, gain, *np.divide([expected, *interval], self._gap))

    def stopped(self, budget: int, min_gain: float) -> tuple[int, float]:
        found, true = self._run(budget=budget, min_gain=min_gain * self._gap)
        return found.evaluations, true

    def _run(self, **options) -> tuple[ss.Result, float]:
        task = self._task
        found = ss.maximize(
            lambda x: self._seen(tuple(x)), task.n, task.constraint, seed=self._seed, **options
        )
        return found, (task.true(np.flatnonzero(found.mask)) - task.random) / self._gap


def measure(name: str, seed: int, data: Path, gap: float, budgets: list[int], min_gains: list):
    runs, largest = Runs(name, seed, data, gap), 2 * budgets[-1]
    doubled = [runs.doubled(budget, goes_on=True) for budget in budgets]
    if min_gains:
        doubled.append(runs.doubled(largest, goes_on=False))
    return doubled, [runs.stopped(largest, min_gain) for min_gain in min_gains]


def _forecast_row(label: object, runs: Doubled) -> list[object]:
    runs = Doubled(*(field[~np.isnan(runs.high)] for field in runs))
    is_below, is_above = runs.gain <= runs.high, runs.gain >= runs.low
    shares = [is_below.mean(), (is_below & is_above).mean()]
    means = [runs.gain.mean(), runs.expected.mean(), runs.high.mean(), np.quantile(runs.gain, 0.95)]
    return [label, len(runs.gain), *(f"{x:.0%}" for x in shares), *(f"{x:.3f}" for x in means)]


def print_forecasts(runs: Doubled, names: list[str], budgets: list[int]) -> None:
    """Each field is a table by task, seed and budget."""
    header = ["Runs", "Upper end held", "Interval held", "Mean gain", "Mean forecast"]
    header += ["Mean upper end", "95% quantile of the gain"]
    rows = [_forecast_row(x, Doubled(*(y[..., at] for y in runs))) for at, x in enumerate(budgets)]
    print_table(["Budget", *header], [*rows, _forecast_row("All", runs)])
    thirds = np.digitize(runs.high, np.nanquantile(runs.high, [1 / 3, 2 / 3]))
    rows = [
        _forecast_row(label, Doubled(*(field[thirds == at] for field in runs)))
        for at, label in enumerate(["Lowest third", "Middle third", "Highest third"])
    ]
    print_table(["Forecast", *header], rows)
    rows = [_forecast_row(x, Doubled(*(y[at] for y in runs))) for at, x in enumerate(names)]
    print_table(["Task", *header], rows)
    is_given = runs.expected > 0
    gains, scales = runs.gain[is_given], runs.expected[is_given] / MEAN_MULTIPLE
    low, high = np.quantile(gains / scales, [0.05, 0.95])
    print(f"The multiple: mean {gains.sum() / scales.sum():.2f}, 5% {low:.1f}, 95% {high:.1f}\n")


def print_stopping(fixed: Doubled, stopped: np.ndarray, min_gains: list[float]) -> None:
    """The fixed budget's value is interpolated in the logarithm of the cost."""
    log_costs, rows = np.log(fixed.cost.mean(axis=(0, 1))), []
    for at, min_gain in enumerate(min_gains):
        cost, true = stopped[:, :, at, 0].mean(), stopped[:, :, at, 1]
        weights = [np.interp(np.log(cost), log_costs, row) for row in np.eye(len(log_costs))]
        theirs = fixed.true @ weights
        lead = "{:+.3f} ± {:.3f}".format(*mean_and_error(true - theirs))
        means = [true.mean(), theirs.mean()]
        whole = fixed.true[..., -1].mean()
        rows.append([min_gain, f"{cost:.0f}", *(f"{x:.3f}" for x in means), lead, f"{whole:.3f}"])
    header = ["`min_gain`", "Mean cost", "True value", "Fixed budget of that cost", "Lead"]
    print_table([*header, "Whole budget"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--suites", nargs="+", choices=suites.SUITES, default=["held-out"])
    parser.add_argument("--budgets", type=int, nargs="+", default=[25, 50, 100], help="to double")
    parser.add_argument("--min-gains", type=float, nargs="*", default=[0.1, 0.3])
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    names = [name for suite in given.suites for name in suites.SUITES[suite]]
    budgets, shape = sorted(set(given.budgets)), (len(names), given.seeds, -1)
    gaps = mean_gaps(Plan(names, given.data, budgets, given.seeds))[:, 0]
    calls = [
        (name, seed, given.data, gap, budgets, given.min_gains)
        for name, gap in zip(names, gaps, strict=True)
        for seed in range(given.seeds)
    ]
    doubled, stopped = zip(*in_parallel(measure, calls), strict=True)
    fixed = Doubled(*(field.reshape(shape) for field in np.moveaxis(np.array(doubled), -1, 0)))
    print_forecasts(Doubled(*(field[..., : len(budgets)] for field in fixed)), names, budgets)
    if given.min_gains:
        print_stopping(fixed, np.reshape(stopped, (*shape, 2)), given.min_gains)


if __name__ == "__main__":
    main()
