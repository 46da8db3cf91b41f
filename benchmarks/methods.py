"""Every noisy solver on one budget, at small and large rank, under quiet and loud noise."""

import argparse
import itertools

import numpy as np

import steadyset as ss
from benchmarks.harness import in_parallel, mean_and_error, print_table
from benchmarks.problems import Problem
from steadyset import solvers as s
from steadyset.run.methods import name_of

METHODS = [
    s.SurrogateSearch(),
    s.Smoothed(s.Greedy()),
    s.Smoothed(s.MeasuredContinuousGreedy()),
    s.Smoothed(s.AidedContinuousGreedy()),
    s.BestOf(s.Smoothed(s.Greedy()), 3),
    s.SmoothGreedy(),
    s.SlickGreedy(),
    s.SmallGreedy(),
    s.BundleGreedy(),
    s.NoisyLocalSearch(),
    s.Greedy(),
]
SETTINGS = list(itertools.product((4, 30), (0.03, 0.3)))
BUDGET = 50_000


def _score(method, k: int, sd: float, seed: int) -> float:
    rng = np.random.default_rng(seed)
    true = ss.objectives.Coverage(rng.random((200, 500)) < rng.lognormal(-4, 0.6, (200, 1)))
    problem = Problem("coverage", true, ss.Cardinality(k), BUDGET, ss.noise.Normal(sd))
    found = ss.maximize(problem.noisy(seed), None, k, budget=BUDGET, method=method, seed=seed)
    return problem.score(found.mask)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds, rows = range(parser.parse_args().seeds), []
    for method in METHODS:
        found = (in_parallel(_score, [(method, k, sd, x) for x in seeds]) for k, sd in SETTINGS)
        rows.append([f"`{name_of(method)}`", *(mean_and_error(x, digits=2) for x in found)])
    print_table(["Method", *(f"k = {k}, sd {sd}" for k, sd in SETTINGS)], rows)


if __name__ == "__main__":
    main()
