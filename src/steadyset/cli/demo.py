"""`steadyset demo`."""

import json
from typing import Any

from steadyset import solvers
from steadyset.cli import options
from steadyset.cli.output import record
from steadyset.constraints import Partition
from steadyset.noise import Normal, add_noise
from steadyset.objectives import FacilityLocation
from steadyset.run.maximize import maximize
from steadyset.run.result import COVERS

_BUDGET, _NOISE = 30_000, 0.02
_METHODS: dict[str, solvers.Solver | None] = {
    "random choice": solvers.RandomSubset(),
    "greedy on the noisy values": solvers.StochasticGreedy(),
    "the paper's method": solvers.Smoothed(solvers.MeasuredContinuousGreedy()),
    "the default method": None,
}


def demo(seed: options.Seed = 0, as_json: options.AsJson = False) -> None:
    """Pick two exemplars per handwritten digit, from a score seen only through noise.

    Example: steadyset demo --seed 1
    """
    from sklearn.datasets import load_digits

    images, digits = load_digits(return_X_y=True)
    true, two_each = FacilityLocation(images), Partition(digits, 2)
    noisy = add_noise(true, Normal(_NOISE), seed or 0)
    results = {
        name: maximize(noisy, constraint=two_each, budget=_BUDGET, method=method, seed=seed)
        for name, method in _METHODS.items()
    }
    ours = results["the default method"]
    exact = results["exact greedy (no noise)"] = maximize(true, None, two_each, method="greedy")
    floor = true(results["random choice"].selected)
    rows: list[dict[str, Any]] = []
    for name, result in results.items():
        value = true(result.selected)
        share = (value - floor) / (exact.value - floor)
        rows.append(
            {"name": name, "true_value": value, "share": share, "evaluations": result.evaluations}
        )
    if as_json:
        print(json.dumps(record(ours) | {"budget": _BUDGET, "noise": _NOISE, "methods": rows}))
        return
    print(f"Two exemplars per digit, from {len(images):,} handwritten digits (facility location).")
    print(f"Each set's score is off by a fixed error of about {_NOISE:.0%}. Budget: {_BUDGET:,}.\n")
    print(f"{'method':<28}{'true value':>12}{'gap closed':>12}{'evaluations':>13}")
    for row in rows:
        print("{name:<28}{true_value:>12,.0f}{share:>12.0%}{evaluations:>13,}".format(**row))
    print("\nGap closed: from the random choice (0%) to exact greedy (100%).")
    print(f"The default method chose images {', '.join(map(str, ours.selected))}.")
    if ours.interval is not None:
        low, high = ours.interval
        print(
            f"Its estimate: {ours.value:,.0f} (95% interval {low:,.0f} to {high:,.0f}, {COVERS})."
        )
