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
    best_measured: float  # the gain of the set with the highest value that the run saw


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
    members, values = [], []

    def score(sets):
        observed = [drawn.observe(mask) for mask in sets]
        members.extend(np.flatnonzero(mask) for mask in sets)
        values.extend(observed)
        return observed

    found = ss.maximize(score, drawn.n, drawn.constraint, vectorized=True, **options)
    random = scale(name, seed, data)[0]
    true = drawn.true(np.flatnonzero(found.mask))
    low, high = found.interval or (np.nan, np.nan)
    return Ours(
        gain=true - random,
        held=bool(low <= true <= high),
        warned=bool(found.notes),
        best_measured=drawn.true(members[np.argmax(values)]) - random,
    )


def rival(name: str, seed: int, data: Path | None, posed: str, budget: int) -> list[float]:
    """The gain of its own answer, and that of the best set that it saw."""

    def gain(mask) -> float:
        return task(name, seed, data).true(np.flatnonzero(mask)) - scale(name, seed, data)[0]

    def trial(evaluations: int) -> Trial:
        drawn = task(name, seed, data)
        return Trial(drawn.observe, drawn.feasible, evaluations, seed)

    def one_run() -> list[float]:
        return [gain(mask) for mask in rivals.answers(posed, trial(budget))]

    def every_step() -> list[float]:
        run = trial(LONGEST[posed])
        rivals.answers(posed, run)
        bests = [int(np.argmax(run.values[:step])) for step in range(1, run.budget + 1)]
        gains = {best: gain(run.sets[best]) for best in set(bests)}
        return [gains[best] for best in bests]

    if posed in LONGEST:
        best_seen = stored(f"real/{posed}/every step/{name} {seed}", every_step)[budget - 1]
        return [best_seen, best_seen]
    return stored(f"real/{posed}/{budget}/{name} {seed}", one_run)
