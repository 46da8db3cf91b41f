"""Every suite's tasks behind one interface, and single runs on them."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import steadyset as ss
from benchmarks import profiler, rivals
from benchmarks.harness import stored
from benchmarks.published import published
from benchmarks.real import suites as real
from benchmarks.rivals.trial import Trial

SIMULATED = ["additive-2k", "maxcut", "groceries", "email", "scp41", "pmed1", "sensors", "grqc"]
SUITES = {
    "headline": list(real.HEADLINE),
    "held-out": list(real.HELD_OUT),
    "tuning": list(real.TUNING),
    "measured": list(real.MEASURED),
    "measured-tuning": real.MEASURED_TUNING,
    "measured-unseen": real.MEASURED_UNSEEN,
    "simulated": [f"simulated {name}" for name in SIMULATED],
    "ioh": list(profiler.INSTANCES),
}
BUDGETS = (10, 25, 50, 150, 500)
# These are slow, and never look at their budget: one run's first steps serve the smaller budgets.
LONGEST = {
    "Optuna TPE/slots": 500,
    "Optuna TPE/joint slots": 500,
    "Optuna TPE/weights": 150,
    "Optuna GP/slots": 150,
    "Optuna GP/weights": 50,
    "SMAC": 150,
}


class Simulated:
    """A problem with simulated noise, as a task."""

    def __init__(self, name: str, seed: int, data: Path | None) -> None:
        self._problem = problem = published(name, seed, data)
        self._noisy, self.n = problem.noisy(seed), problem.true.n
        self.constraint, self.feasible = problem.constraint, problem.feasible
        self.random, self.gap = problem.random, problem.reference - problem.random

    def observe(self, mask) -> float:
        return self._noisy.values(mask[None])[0]

    def true(self, members) -> float:
        return float(self._problem.true(members.tolist()))


class Ours(NamedTuple):
    gain: float  # in true value, over a random set
    held: bool  # whether the interval holds the true value
    warned: bool  # whether the result says that its value is likely optimistic


@lru_cache(maxsize=2)
def task(name: str, seed: int, data: Path | None):
    if name.startswith("simulated "):
        return Simulated(name.split()[1], seed, data)
    return profiler.task(name) if name in profiler.INSTANCES else real.task(name, seed, data)


def scale(name: str, seed: int, data: Path | None) -> tuple[float, float]:
    """The true value of a random set, and how far the reference lies above it."""

    def measure() -> tuple[float, float]:
        return task(name, seed, data).random, task(name, seed, data).gap

    if name.startswith("simulated "):  # the reference may be steadyset's own greedy
        return measure()
    return stored(f"real/scale/{name} {seed}", measure)


def ours(name: str, seed: int, data: Path | None, budget: int, method=None) -> Ours:
    drawn, options = task(name, seed, data), {"budget": budget, "seed": seed, "method": method}

    def score(sets):
        return [drawn.observe(mask) for mask in sets]

    found = ss.maximize(score, drawn.n, drawn.constraint, vectorized=True, **options)
    true, (low, high) = drawn.true(np.flatnonzero(found.mask)), found.interval or (np.nan,) * 2
    return Ours(true - scale(name, seed, data)[0], bool(low <= true <= high), bool(found.notes))


def rival(name: str, seed: int, data: Path | None, posed: str) -> list[list[float]]:
    """For each of the budgets that it can reach: the gain of its answer, and of its best seen."""

    def measure() -> list[list[float]]:
        drawn, random = task(name, seed, data), scale(name, seed, data)[0]
        if posed in LONGEST:
            rivals.answers(posed, run := Trial(drawn.observe, drawn.feasible, LONGEST[posed], seed))
            found = [[run.best_seen(budget)] * 2 for budget in BUDGETS if budget <= run.budget]
        else:
            trials = (Trial(drawn.observe, drawn.feasible, budget, seed) for budget in BUDGETS)
            found = [rivals.answers(posed, trial) for trial in trials]
        return [[drawn.true(mask.nonzero()[0]) - random for mask in both] for both in found]

    return stored(f"real/{posed}/{name} {seed}", measure)
