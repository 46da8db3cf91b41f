"""What each part of the default method is worth: the score lost when it is switched off."""

import argparse
import contextlib
from unittest import mock

import numpy as np

import steadyset as ss
from benchmarks.awkward import AWKWARD, awkward
from benchmarks.default_runs import measure
from benchmarks.generated import FAMILIES, FIRST_HELD_OUT, NOISES, generated
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.problems import Problem
from benchmarks.published import published
from steadyset.noise import Normal

# Each part is measured on the kind of problem that it is there for.
SWITCHES = {
    "Each item alone": ({"small_sets.SOLO_SHARE": 0}, "network"),
    "A second opinion on wild items": ({"outliers.SHARE": 0}, "cauchy"),
    "Pairs, when large sets are loud": ({"small_sets.PAIRS": 0}, "additive-2k"),
    "The look across sizes": ({"size.SHARE": 10}, "priced"),
    "The noise's learned shape": ({"residuals.CAUTION": 1e12}, "cauchy"),
    "No taming of tied values": ({"residuals.TIED": 1}, "rounded"),
    "Streaks": ({"streaks.UNLIKELY": np.inf}, "few copies"),
    "Guests": ({"solver.GUESTS": 0}, "many copies"),
    "The answer's own value as a veto": ({"finalists.VETO": 1e100}, "a clash"),
    "Fading evidence": ({"gains.DRIFT": 0}, "dense cut"),
    "The ceiling on temperature": ({"thermostat.HOTTEST": 1e3}, "all"),
    "Swaps under the pair model": ({"solver.SWAP_SIZES": range(0)}, "few items"),
    "The Gaussian process": ({"solver.FEW_SETS": 0, "solver.CROWDED": np.inf}, "few sets"),
}


def _few_sets(number: int) -> Problem:
    rng = np.random.default_rng(number)
    points = rng.normal(size=(rng.integers(12, 25), 2))
    true, limit = ss.objectives.FacilityLocation(points, metric="euclidean"), ss.Cardinality(3)
    best = ss.maximize(true, None, limit, method="exhaustive").value
    return Problem(
        "few sets", true, limit, 1500, Normal(rng.choice([0, 0.003, 0.01])), optimum=best
    )


def _dense_cut(number: int) -> Problem:
    edges = np.triu(np.random.default_rng(number).random((60, 60)) < 0.5, 1)
    true = ss.objectives.Cut((edges | edges.T).astype(float))
    return Problem("dense cut", true, None, 8_000, Normal(0.02), optimum=ss.maximize(true).value)


def _problem(kind: str, number: int) -> Problem:
    """A problem that took no part in tuning."""
    if kind in FAMILIES or kind in NOISES:
        names = list(FAMILIES if kind in FAMILIES else NOISES)
        return generated(len(names) * (FIRST_HELD_OUT + number) + names.index(kind))
    if kind in AWKWARD:
        return awkward(kind, FIRST_HELD_OUT + number)
    makers = {
        "all": generated,
        "few items": lambda number: generated(number, 2 + number % 5),
        "few sets": _few_sets,
        "dense cut": _dense_cut,
        "additive-2k": lambda number: published(kind, number, None),
    }
    return makers[kind](FIRST_HELD_OUT + number)


def _loss(kind: str, number: int, changes: dict) -> float:
    problem = _problem(kind, number)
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
        numbers = range(10 * count if kind == "all" else count)  # a mix dilutes the effect
        losses = in_parallel(_loss, [(kind, number, changes) for number in numbers])
        rows.append([part, kind, mean_and_error(losses)])
    print_table(["Part", "Problems", "Score lost without it"], rows)


if __name__ == "__main__":
    main()
