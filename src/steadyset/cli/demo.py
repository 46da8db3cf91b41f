"""`steadyset demo`."""

import json
from typing import Annotated, Any

import numpy as np
from typer import Option

from steadyset import Cases, Partition, Result, maximize, solvers
from steadyset.cli import options
from steadyset.cli.output import record, show
from steadyset.noise import Normal, add_noise
from steadyset.objectives import FacilityLocation

_OURS, _PAPERS = "the default method", "the paper's method"
_RIVALS: dict[str, solvers.Solver | None] = {
    "random choice": solvers.RandomSubset(),
    "greedy on the noisy values": solvers.StochasticGreedy(),
    _PAPERS: solvers.Smoothed(solvers.MeasuredContinuousGreedy()),
    _OURS: None,
}
_EXACT = "exact greedy (no noise)"
_POOL, _CASES, _PASSES = 200, 800, 40
_PAPER_BUDGET, _PAPER_NOISE = 30_000, 0.02
_ABOUT_REAL = f"""\
Two examples per digit, from {_POOL} images. A case is right if the nearest example has its label.
The baseline is the first two of each digit. Budget: {_PASSES} passes over {_CASES} cases.
"""
_ABOUT_SIMULATED = f"""\
Two exemplars per digit, from all the images (facility location). Each set's score is off by a
fixed error of about {_PAPER_NOISE:.0%}. Budget: {_PAPER_BUDGET:,}.
"""


def demo(
    seed: options.Seed = 0,
    paper: Annotated[
        bool, Option("--paper", help="Simulated noise, beside the paper's method.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Pick two examples of each handwritten digit, for a classifier that copies the nearest one.

    Example: steadyset demo --seed 1
    """
    from sklearn.datasets import load_digits

    images, digits = load_digits(return_X_y=True)
    ours, rows, fields = (_simulated if paper else _real)(images, digits, seed or 0)
    floor, top = rows[0]["true_value"], rows[-1]["true_value"]
    for row in rows:
        row["share"] = (row["true_value"] - floor) / (top - floor)
    if as_json:
        print(json.dumps(record(ours) | fields | {"methods": rows}))
        return
    print(_ABOUT_SIMULATED if paper else _ABOUT_REAL)
    show(ours, as_json=False)
    print(f"\n{'method':<28}{'true value':>12}{'gap closed':>12}{'evaluations':>13}")
    for row in rows:
        value = format(row["true_value"], ",.0f" if paper else ".3f")
        print(f"{row['name']:<28}{value:>12}{row['share']:>12.0%}{row['evaluations']:>13,}")
    print("\nGap closed: from the random choice (0%) to exact greedy (100%).")
    if not paper:
        print("True value: the accuracy on further images, which only exact greedy sees.")


Outcome = tuple[Result, list[dict[str, Any]], dict[str, Any]]


def _real(images: Any, digits: Any, seed: int) -> Outcome:
    order = np.random.default_rng(0).permutation(len(images))
    pool, cases, unseen = np.split(order, [_POOL, _POOL + _CASES])
    nearness, labels = (
        2 * images[pool] @ images.T - (images[pool] ** 2).sum(axis=1)[:, None],
        digits[pool],
    )

    def is_right(chosen: list[int], asked: Any) -> Any:
        nearest = nearness[np.ix_(chosen, asked)].argmax(axis=0) if chosen else None
        return np.zeros(len(asked)) if nearest is None else labels[chosen][nearest] == digits[asked]

    two_each = Partition(labels, 2)
    first = [at for digit in range(10) for at in np.flatnonzero(labels == digit)[:2].tolist()]
    common: dict[str, Any] = {
        "cases": Cases(cases, strata=digits[cases]),
        "budget": _PASSES,
        "seed": seed,
    }
    results = {
        name: maximize(
            is_right, _POOL, two_each, method=method, baseline=None if method else first, **common
        )
        for name, method in (
            _RIVALS | {_PAPERS: solvers.Smoothed(solvers.StochasticGreedy())}
        ).items()
    }
    results[_EXACT] = maximize(
        lambda chosen: is_right(chosen, unseen).mean(),
        _POOL,
        two_each,
        method="greedy",
        noisy=False,
        budget=10_000,
    )
    rows = [_row(name, x, is_right(x.selected, unseen).mean()) for name, x in results.items()]
    return results[_OURS], rows, {"budget": _PASSES, "noise": _sampling_error(results[_OURS])}


def _sampling_error(result: Result) -> float:
    """Of one pass over the cases, relative to the value."""
    return float(((1 - result.value) / (result.value * _CASES)) ** 0.5)


def _simulated(images: Any, digits: Any, seed: int) -> Outcome:
    true, two_each = FacilityLocation(images), Partition(digits, 2)
    noisy = add_noise(true, Normal(_PAPER_NOISE), seed)
    results = {
        name: maximize(noisy, constraint=two_each, budget=_PAPER_BUDGET, method=method, seed=seed)
        for name, method in _RIVALS.items()
    }
    results[_EXACT] = maximize(true, None, two_each, method="greedy")
    rows = [_row(name, result, true(result.selected)) for name, result in results.items()]
    return results[_OURS], rows, {"budget": _PAPER_BUDGET, "noise": _PAPER_NOISE}


def _row(name: str, result: Result, value: float) -> dict[str, Any]:
    return {"name": name, "true_value": float(value), "evaluations": result.evaluations}
