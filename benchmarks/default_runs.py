"""One run of the default method, and what is measured of it."""

from typing import NamedTuple

import numpy as np

import steadyset as ss
from benchmarks.problems import Problem


class Measured(NamedTuple):
    score: float
    held: float  # whether the interval holds the true value; NaN without an interval
    width: float  # of the interval, over one evaluation's 95% range; NaN also without noise


def measure(problem: Problem, budget: int, seed: int, method=None) -> Measured:
    # As a plain function, so that the run does not even know whether the score is monotone.
    noisy, n = problem.noisy(seed).values, problem.true.n
    options = {"budget": budget, "seed": seed, "method": method, "vectorized": True}
    found = ss.maximize(noisy, n, problem.constraint, **options)
    if found.interval is None:
        return Measured(problem.score(found.mask), np.nan, np.nan)
    (low, high), true = found.interval, problem.true(found.selected)
    width = (high - low) / (problem.noise_range(true) or np.nan)
    return Measured(problem.score(found.mask), low - 1e-9 <= true <= high + 1e-9, width)


def interval_summary(runs: list[Measured]) -> str:
    _, held, width = np.array(runs).T
    return (
        f"Intervals: given in {np.mean(~np.isnan(held)):.0%} of {len(runs)} runs; "
        f"{np.nanmean(held):.1%} hold the true value; median width {np.nanmedian(width):.2f} of "
        "one evaluation's 95% range."
    )
