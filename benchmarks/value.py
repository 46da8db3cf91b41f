"""True value reached under simulated noise, at budgets of thousands."""

import argparse
from pathlib import Path

import numpy as np

import steadyset as ss
from benchmarks import rivals
from benchmarks.default_runs import interval_summary, measure
from benchmarks.harness import in_parallel, mean_and_error, print_table, stored
from benchmarks.published import WITH_DATA, WITHOUT_DATA, published
from benchmarks.rivals.trial import Trial
from steadyset.solvers import DoubleGreedy, Smoothed, StochasticGreedy

PAPER = "The paper's"
RIVALS = ["PBIL/0.5", "PBIL/1", "PBIL/2", "Genetic/32", "Forward selection", PAPER]


def _ours(name: str, seed: int, data: Path | None):
    problem = published(name, seed, data)
    return measure(problem, problem.budget, seed)


def _rival(name: str, seed: int, data: Path | None, posed: str) -> list[float]:
    def scores() -> list[float]:
        problem = published(name, seed, data)
        noisy, limit = problem.noisy(seed), problem.constraint
        if posed == PAPER:  # under a constraint its inner solver is greedy, which it also allows
            method = Smoothed(StochasticGreedy(0.3) if limit else DoubleGreedy())
            found = ss.maximize(noisy, None, limit, budget=problem.budget, method=method, seed=seed)
            return [problem.score(found.mask)]
        trial = Trial(lambda x: noisy.values(x[None])[0], problem.feasible, problem.budget, seed)
        return [problem.score(mask) for mask in rivals.answers(posed, trial)]

    if posed == PAPER:  # it is one of steadyset's solvers
        return scores()
    return stored(f"simulated/{posed}/{name} {seed}", scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of published files")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--rival-seeds", type=int, default=2)
    parser.add_argument("--rivals", nargs="*", default=RIVALS, choices=[*rivals.POSED, PAPER])
    given, rows, every_run = parser.parse_args(), [], []
    for name in [*WITHOUT_DATA, *(WITH_DATA if given.data else ())]:
        runs = in_parallel(_ours, [(name, seed, given.data) for seed in range(given.seeds)])
        best: dict[str, float] = {}
        for posed in given.rivals:
            calls = [(name, seed, given.data, posed) for seed in range(given.rival_seeds)]
            rival, score = posed.split("/")[0], np.mean(in_parallel(_rival, calls), axis=0).max()
            best[rival] = max(score, best.get(rival, score))
        cells = [f"{score:.2f}" for score in best.values()]
        rows.append([name, mean_and_error([run.score for run in runs]), *cells])
        every_run += runs
    print_table(["Problem", "steadyset", *best], rows)
    print(interval_summary(every_run))


if __name__ == "__main__":
    main()
