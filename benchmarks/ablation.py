"""What each part of the default method is worth: the score lost when it is switched off."""

import argparse
import contextlib
from unittest import mock

import numpy as np

import steadyset as ss
from benchmarks.default_runs import measure
from benchmarks.generated import FAMILIES, FIRST_HELD_OUT, generated
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.problems import Cauchy, Problem
from steadyset.noise import Normal

SWITCHES = {
    "Each item alone": ({"small_sets.SOLO_SHARE": 0}, "all"),
    "Pairs, when large sets are loud": ({"small_sets.PAIRS": 0}, "crowded"),
    "The look across sizes": ({"size.SHARE": 10}, "priced"),
    "The noise's learned shape": ({"residuals.CAUTION": 1e12}, "cauchy"),
    "Fading evidence": ({"gains.DRIFT": 0}, "all"),
    "More noise for uncertain items": ({"thermostat.DOUBT": 0}, "all"),
    "The ceiling on temperature": ({"thermostat.HOTTEST": 1e3}, "all"),
    "The richer model in small spaces": ({"solver.FEW_SETS": 0, "solver.CROWDED": np.inf}, "small"),
}


def _small(number: int) -> Problem:
    rng = np.random.default_rng(number)
    points = rng.normal(size=(rng.integers(12, 25), 2))
    true, limit = ss.objectives.FacilityLocation(points, metric="euclidean"), ss.Cardinality(3)
    best = ss.maximize(true, None, limit, method="exhaustive").value
    return Problem("small", true, limit, 1500, Normal(rng.choice([0, 0.003, 0.01])), optimum=best)


def _problems(kind: str, count: int) -> list[int]:
    numbers = range(FIRST_HELD_OUT, FIRST_HELD_OUT + 12 * count)
    if kind in FAMILIES:
        return [x for x in numbers if list(FAMILIES)[x % len(FAMILIES)] == kind][: count // 2]
    if kind == "cauchy":
        return [x for x in numbers[: 4 * count] if isinstance(generated(x).noise, Cauchy)]
    return list(numbers[:count])


def _loss(kind: str, number: int, changes: dict) -> float:
    problem = _small(number) if kind == "small" else generated(number)
    budget = min(problem.budget, 8_000)
    whole = measure(problem, budget, number).score
    with contextlib.ExitStack() as patches:
        for name, value in changes.items():
            patches.enter_context(mock.patch(f"steadyset.solvers.annealed.{name}", value))
        return whole - measure(problem, budget, number).score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=168)
    count, rows = parser.parse_args().problems, []
    for part, (changes, kind) in SWITCHES.items():
        losses = in_parallel(_loss, [(kind, number, changes) for number in _problems(kind, count)])
        rows.append([part, f"{kind} ({len(losses)})", mean_and_error(losses)])
    print_table(["Part", "Problems", "Score lost without it"], rows)


if __name__ == "__main__":
    main()
