"""`steadyset demo`."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Option

from steadyset import Ablation, Cases, Partition, Result, ablate, maximize, solvers
from steadyset.cli import options
from steadyset.cli.output import check_output, record
from steadyset.cli.printing import print_result
from steadyset.journal.file import read_journal
from steadyset.noise import Normal, add_noise
from steadyset.objectives import FacilityLocation
from steadyset.report.writer import Writer

_OURS, _PAPERS = "the default method", "the paper's method"
_RIVALS: dict[str, solvers.Solver | None] = {
    "random choice": solvers.RandomSubset(),
    "greedy on the noisy values": solvers.StochasticGreedy(),
    _PAPERS: solvers.Smoothed(solvers.MeasuredContinuousGreedy()),
    _OURS: None,
}
_EXACT = "exact greedy (no noise)"
_POOL, _CASES, _PASSES = 200, 800, 40
_MARGIN = 0.01
_PAPER_BUDGET, _PAPER_NOISE = 30_000, 0.02
_ABOUT_REAL = f"""\
A classifier reads a handwritten digit by copying the label of its nearest example. It may keep two
examples of each digit, out of {_POOL} images. Today it uses the first two: that is the baseline.
The score is its accuracy on {_CASES} other images. Each run may spend {_PASSES} passes over them.
"""
_ABOUT_SIMULATED = f"""\
Two exemplars per digit, from all the images (facility location). Each set's score is off by a
fixed error of about {_PAPER_NOISE:.0%}. Budget: {_PAPER_BUDGET:,}.
"""


Row = dict[str, Any]  # of the table of methods


def demo(
    seed: options.Seed = 0,
    paper: Annotated[
        bool, Option("--paper", help="Simulated noise, beside the paper's method.")
    ] = False,
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="The report to write. By default, in a temporary folder."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Pick two examples of each handwritten digit, for a classifier that copies the nearest one.

    Example: steadyset demo --seed 1
    """
    from sklearn.datasets import load_digits

    if output is not None and (paper or as_json):
        raise ValueError("--paper and --json write no report. Drop them, or drop --output.")
    check_output(output)
    images, digits = load_digits(return_X_y=True)
    if paper:
        _show_simulated(images, digits, seed or 0, as_json)
    elif as_json:
        task = _Examples(images, digits, seed or 0, are_named=False)
        best = task.search()
        noise = float(((1 - best.value) / (best.value * _CASES)) ** 0.5)  # of one pass, relative
        fields = {"budget": _PASSES, "noise": noise, "methods": task.beside_other_methods(best)}
        print(json.dumps(record(best) | fields))
    else:
        _show_real(_Examples(images, digits, seed or 0, are_named=True), output)


class _Examples:
    """The choice of examples. An item is an image's position or, if they `are_named`, its name."""

    def __init__(self, images: Any, digits: Any, seed: int, are_named: bool) -> None:
        order = np.random.default_rng(0).permutation(len(images))
        pool, cases, self._unseen = np.split(order, [_POOL, _POOL + _CASES])
        self._nearness = 2 * images[pool] @ images.T - (images[pool] ** 2).sum(axis=1)[:, None]
        self._digits, self._labels = digits, digits[pool]
        self._items: list[Any] = list(range(_POOL))
        if are_named:
            self._items = [f"{digit} in image {at}" for at, digit in enumerate(self._labels)]
        self._positions = {item: at for at, item in enumerate(self._items)}
        self._two_each = Partition(self._labels, 2)
        first = [at for x in range(10) for at in np.flatnonzero(self._labels == x)[:2].tolist()]
        self._baseline = [self._items[at] for at in first]
        self._options: dict[str, Any] = {
            "cases": Cases(cases, strata=digits[cases]),
            "budget": _PASSES,
            "seed": seed,
        }

    def accuracy(self, examples: list[Any], cases: Any) -> Any:
        """For each case, whether its nearest example has its label."""
        if not (chosen := [self._positions[example] for example in examples]):
            return np.zeros(len(cases))
        nearest = self._nearness[np.ix_(chosen, cases)].argmax(axis=0)
        return self._labels[chosen][nearest] == self._digits[cases]

    def ablation(self, journal: Path) -> Ablation:
        return ablate(
            self.accuracy, self._baseline, margin=_MARGIN, journal=journal, **self._options
        )

    def search(self, journal: Path | None = None) -> Result:
        return self._maximize(baseline=self._baseline, journal=journal)

    def beside_other_methods(self, ours: Result) -> list[Row]:
        rivals = _RIVALS | {_PAPERS: solvers.Smoothed(solvers.StochasticGreedy())}
        results = {name: self._maximize(method=x) if x else ours for name, x in rivals.items()}
        results[_EXACT] = maximize(
            self._true_value,
            self._items,
            self._two_each,
            method="greedy",
            noisy=False,
            budget=10_000,
        )
        return _rows(results, self._true_value)

    def _maximize(self, **options: Any) -> Result:
        return maximize(self.accuracy, self._items, self._two_each, **self._options, **options)

    def _true_value(self, examples: list[Any]) -> float:
        return float(self.accuracy(examples, self._unseen).mean())


def _show_real(task: _Examples, output: Path | None) -> None:
    folder = Path(tempfile.mkdtemp(prefix="steadyset-demo-"))
    effects, search = folder / "effects.jsonl", folder / "search.jsonl"
    pages = {search: output or folder / "report.html", effects: folder / "effects.html"}
    print(_ABOUT_REAL)
    print("1. Which of today's examples matter? (steadyset.ablate)\n", flush=True)
    print_result(task.ablation(effects))
    print("\n2. Is there a better set? (steadyset.maximize)\n", flush=True)
    print_result(best := task.search(search))
    print("\n3. What do other methods find?", flush=True)
    _print_methods(task.beside_other_methods(best), ".3f")
    print("True value: the accuracy on further images, which only exact greedy sees.")
    for journal, page in pages.items():
        Writer(journal, page).write(read_journal(journal))
    print("\n4. Open the reports in a browser:\n")
    print(f"the better set    {pages[search].resolve().as_uri()}")
    print(f"today's examples  {pages[effects].resolve().as_uri()}")


def _show_simulated(images: Any, digits: Any, seed: int, as_json: bool) -> None:
    true, two_each = FacilityLocation(images), Partition(digits, 2)
    noisy = add_noise(true, Normal(_PAPER_NOISE), seed)
    results = {
        name: maximize(noisy, constraint=two_each, budget=_PAPER_BUDGET, method=method, seed=seed)
        for name, method in _RIVALS.items()
    }
    results[_EXACT] = maximize(true, None, two_each, method="greedy")
    rows = _rows(results, true)
    if as_json:
        fields = {"budget": _PAPER_BUDGET, "noise": _PAPER_NOISE, "methods": rows}
        print(json.dumps(record(results[_OURS]) | fields))
        return
    print(_ABOUT_SIMULATED)
    print_result(results[_OURS])
    _print_methods(rows, ",.0f")


def _rows(results: dict[str, Result], true_value: Callable[[list[Any]], float]) -> list[Row]:
    """The first result is the random choice, and the last is exact greedy."""
    values = [float(true_value(result.selected)) for result in results.values()]
    floor, top = values[0], values[-1]
    return [
        {
            "name": name,
            "true_value": value,
            "evaluations": result.evaluations,
            "share": (value - floor) / (top - floor),
        }
        for (name, result), value in zip(results.items(), values, strict=True)
    ]


def _print_methods(rows: list[Row], value_format: str) -> None:
    print(f"\n{'method':<28}{'true value':>12}{'gap closed':>12}{'budget used':>13}")
    for row in rows:
        value = format(row["true_value"], value_format)
        print(f"{row['name']:<28}{value:>12}{row['share']:>12.0%}{row['evaluations']:>13,}")
    print("\nGap closed: from the random choice (0%) to exact greedy (100%).")
