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
from benchmarks.compare import Plan, mean_gaps
from benchmarks.harness import in_parallel, mean_and_error, print_table
from steadyset.estimation.forecast import MEAN_MULTIPLE


class Doubled(NamedTuple):
    """A run with a fixed budget, continued with twice as much. NaN where it made no forecast."""

    gain: float
    expected: float
    low: float
    high: float


class Runs:
    """On one task and seed. They share their values, which saves only time."""

    def __init__(self, name: str, seed: int, data: Path, gap: float) -> None:
        self._task, self._seed, self._gap = suites.task(name, seed, data), seed, gap
        self._random = suites.scale(name, seed, data)[0]
        self._seen = functools.cache(lambda members: self._task.seen(np.array(members, int)))

    def doubled(self, budget: int) -> Doubled:
        with tempfile.TemporaryDirectory() as folder:
            journal = Path(folder) / "run.jsonl"
            first, true = self._run(budget=budget, journal=journal)
            gain = self._run(budget=2 * budget, journal=journal)[1] - true
        expected, interval = first.remaining_gain or (np.nan, (np.nan, np.nan))
        return Doubled(gain, *np.divide([expected, *interval], self._gap))

    def cost_and_value(self, budget: int, min_gain: float | None) -> tuple[int, float]:
        found, true = self._run(budget=budget, min_gain=min_gain and min_gain * self._gap)
        return found.evaluations, true

    def _run(self, **options) -> tuple[ss.Result, float]:
        task = self._task
        found = ss.maximize(
            lambda x: self._seen(tuple(x)), task.n, task.constraint, seed=self._seed, **options
        )
        return found, (task.true(np.flatnonzero(found.mask)) - self._random) / self._gap


def doubled(draw: tuple, budgets: list[int]) -> list[Doubled]:
    """A draw is the arguments of `Runs`."""
    runs = Runs(*draw)
    return [runs.doubled(budget) for budget in budgets]


def cost_and_value(draw: tuple, budget: int, min_gain: float | None) -> tuple[int, float]:
    return Runs(*draw).cost_and_value(budget, min_gain)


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


def stopping_row(draws: list[tuple], tasks: int, budget: int, min_gain: float) -> list[object]:
    """Every run with a fixed budget gets the mean cost of those with `min_gain`."""
    costs, ours = np.transpose(in_parallel(cost_and_value, [(x, budget, min_gain) for x in draws]))
    cost = round(costs.mean())
    _, theirs = np.transpose(in_parallel(cost_and_value, [(x, cost, None) for x in draws]))
    lead = mean_and_error((ours - theirs).reshape(tasks, -1).mean(axis=1))
    stopped = f"{np.mean(costs < budget):.0%}"
    return [budget, min_gain, stopped, cost, f"{ours.mean():.3f}", f"{theirs.mean():.3f}", lead]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder of published files")
    parser.add_argument("--suites", nargs="+", choices=suites.SUITES, default=["held-out"])
    parser.add_argument("--budgets", type=int, nargs="*", default=[25, 50, 100], help="to double")
    parser.add_argument("--limits", type=int, nargs="*", default=[200, 400], help="for min_gain")
    parser.add_argument("--min-gains", type=float, nargs="+", default=[0.1, 0.3])
    parser.add_argument("--seeds", type=int, default=6)
    given = parser.parse_args()
    names = [name for suite in given.suites for name in suites.SUITES[suite]]
    gaps = mean_gaps(Plan(names, given.data, [100], given.seeds))[:, 0]
    draws = [
        (name, seed, given.data, gap)
        for name, gap in zip(names, gaps, strict=True)
        for seed in range(given.seeds)
    ]
    if given.budgets:
        runs = np.array(in_parallel(doubled, [(draw, given.budgets) for draw in draws]))
        fields = np.moveaxis(runs, -1, 0).reshape(-1, len(names), given.seeds, len(given.budgets))
        print_forecasts(Doubled(*fields), names, given.budgets)
    if given.limits:
        header = ["Budget", "`min_gain`", "Ended early", "Mean cost", "True value"]
        rows = [
            stopping_row(draws, len(names), limit, min_gain)
            for limit in given.limits
            for min_gain in given.min_gains
        ]
        print_table([*header, "Fixed budget of that cost", "Lead"], rows)


if __name__ == "__main__":
    main()
