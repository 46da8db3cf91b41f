"""The default method on scores of awkward shapes, built to mislead it."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import steadyset as ss
from benchmarks.default_runs import measure
from benchmarks.generated import FIRST_HELD_OUT
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.problems import Problem
from steadyset._sets import Sets, Values
from steadyset.noise import Normal
from steadyset.objectives import Coverage, Cut, Modular, Objective, WeightedSum

ITEMS, BUDGET = 120, 2_400


@dataclass
class _Coarse(Problem):
    """Seen through `shape`, which takes noisy values on the scale of the benchmark's score."""

    shape: Callable[[Values], Values] = np.asarray

    def noisy(self, seed: int) -> Objective:
        return _Shaped(self, super().noisy(seed))


class _Shaped(Objective):
    noisy = True

    def __init__(self, problem: _Coarse, fine: Objective) -> None:
        super().__init__(fine.items)
        self._problem, self._fine = problem, fine

    def values(self, sets: Sets) -> Values:
        low, high = self._problem.random, self._problem.reference
        return self._problem.shape((self._fine.values(sets) - low) / (high - low))


def _coarse(shape: Callable[[Values], Values], rng) -> Problem:
    true = Coverage(rng.random((ITEMS, 400)) < rng.lognormal(-3.4, 0.5, (ITEMS, 1)))
    return _Coarse("coarse", true, ss.Cardinality(12), BUDGET, Normal(0.08), shape=shape)


def _copies(count: int, worth: float, k: int, sd: float, rng) -> Problem:
    """The first `count` items cover one element, and each other item has its own."""
    elements = np.maximum(np.arange(ITEMS) - count + 1, 0)
    weights = np.append(worth, rng.uniform(0.2, 2, ITEMS - 1))
    true = Coverage(np.eye(ITEMS)[elements], weights)
    return Problem("copies", true, ss.Cardinality(k), BUDGET, Normal(sd))


def _costly(rng) -> Problem:
    """The best item fills most or all of the knapsack."""
    capacity = float(rng.integers(8, 26))
    costs = np.append(capacity * rng.uniform(0.6, 1), np.ones(ITEMS - 1))
    true = Modular(costs * np.append(rng.uniform(2.6, 6), rng.uniform(1, 2, ITEMS - 1)))
    return Problem("costly", true, ss.Knapsack(costs, capacity), BUDGET, Normal(0.02))


def _clash(rng) -> Problem:
    """The two best items are ruinous together."""
    weights, k = np.sort(rng.uniform(0.2, 2, ITEMS))[::-1], int(rng.integers(3, 13))
    tie = np.zeros((ITEMS, ITEMS))
    tie[0, 1] = tie[1, 0] = k  # its cut adds this for either item, and nothing for both
    true = WeightedSum([Cut(tie), Modular(weights - tie.sum(axis=0))])
    return Problem("clash", true, ss.Cardinality(k), BUDGET, Normal(0.02))


AWKWARD = {
    "pass or fail": lambda rng: _coarse(lambda x: 1.0 * (x > 0.4), rng),
    "rounded": lambda rng: _coarse(lambda x: np.round(3 * x), rng),
    "floored": lambda rng: _coarse(lambda x: np.maximum(x, 0.2), rng),
    "many copies": lambda rng: _copies(50, 6, rng.integers(3, 7), 0.04, rng),
    "few copies": lambda rng: _copies(8, 30, rng.integers(4, 16), 0.01, rng),
    "a clash": _clash,
    "one costly item": _costly,
}


def awkward(kind: str, number: int) -> Problem:
    return AWKWARD[kind](np.random.default_rng(number))


def _score(kind: str, seed: int) -> float:
    return measure(awkward(kind, FIRST_HELD_OUT + seed), BUDGET, seed).score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=20)
    count, rows = parser.parse_args().problems, []
    for kind in AWKWARD:
        scores = in_parallel(_score, [(kind, seed) for seed in range(count)])
        rows.append([kind, mean_and_error(scores), f"{min(scores):.2f}"])
    print_table(["Problem", "Mean", "Lowest"], rows)


if __name__ == "__main__":
    main()
