"""Measured continuous greedy: the paper's Algorithm 2."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import optional_wholes
from steadyset._sets import Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.oracles import BudgetExhausted, Oracle
from steadyset.solvers.base import Answer, planned, require_matroid
from steadyset.solvers.paper.rounding import round_to_set

_MOST_STEPS, _MOST_SAMPLES = 100, 200


@dataclass(frozen=True)
class MeasuredContinuousGreedy:
    """Climb the multilinear extension, then round. Takes one matroid.

    Guarantee: 1 - 1/e for a monotone submodular score and 1/e for a non-negative one, in
    expectation, less O(n) times the oracle's error (Lemma 4.1). The proof takes n^4 steps, so no
    practical run carries it. Cost: at most ``steps * samples * (n + 1)`` evaluations.
    Source: Feldman, Naor and Schwartz (2011); the paper's Algorithm 2.

    Parameters
    ----------
    steps, samples
        How many steps to take, and how many random sets estimate the gains at each. Left unset,
        they are fitted to the budget.

    Examples
    --------
    >>> import steadyset as ss
    >>> f, method = ss.objectives.Modular([0, 9, 0, 9]), MeasuredContinuousGreedy()
    >>> ss.maximize(f, constraint=ss.Partition("aabb", 1), method=method, seed=0).selected
    [1, 3]
    """

    steps: int | None = None
    samples: int | None = None

    def __post_init__(self) -> None:
        optional_wholes(self, "steps", "samples")

    def cost(self, feasible: FeasibleSets) -> int:
        return (self.steps or 10) * (self.samples or 2) * (int(feasible.ground.sum()) + 1)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        require_matroid(self, feasible)
        steps, samples = fitted(self.steps, self.samples, oracle, feasible)
        yield from climb(oracle, feasible, steps, samples, rng, lambda time: feasible.ground)


def fitted(
    steps: int | None, samples: int | None, oracle: Oracle, feasible: FeasibleSets
) -> tuple[int, int]:
    sweep = int(feasible.ground.sum()) + 1
    sweeps = max(1, planned(oracle, 500 * sweep) // sweep)
    if samples is None:
        wanted = sweeps // steps if steps else max(math.isqrt(sweeps // 4), sweeps // _MOST_STEPS)
        samples = min(max(1, wanted), _MOST_SAMPLES)
    return steps or min(max(1, sweeps // samples), _MOST_STEPS), samples


def climb(
    oracle: Oracle,
    matroid: FeasibleSets,
    steps: int,
    samples: int,
    rng: Generator,
    open_at: Callable[[float], Mask],
) -> Iterator[Answer]:
    """Algorithm 2, moving at each time from 0 to 1 only along the items that are open then."""
    x, directions = np.zeros(matroid.n), list[Mask]()
    for step in range(steps):
        try:
            weights = _expected_gains(oracle, open_at(step / steps), x, samples, rng)
        except BudgetExhausted:
            if directions:
                yield Answer(_rounded(x, np.array(directions), oracle, matroid, rng))
            raise
        directions.append(matroid.heaviest(weights) & (weights > 0))
        x += (1 - x) * directions[-1] / steps
        yield Answer(matroid.heaviest(x), weights)  # a stand-in: rounding waits for the end
    yield Answer(_rounded(x, np.array(directions), oracle, matroid, rng), weights)


def _expected_gains(oracle: Oracle, among: Mask, x: Values, samples: int, rng: Generator) -> Values:
    """E[f(R + i) - f(R)], where R holds each item with its probability in `x`."""
    total = np.zeros(len(x))
    for _ in range(samples):
        drawn = rng.random(len(x)) < x
        items = np.flatnonzero(among & ~drawn)
        total[items] += oracle.marginals(drawn).gains(items)
    return total / samples


def _rounded(
    x: Values, directions: Sets, oracle: Oracle, matroid: FeasibleSets, rng: Generator
) -> Mask:
    # The directions' mean lies above x, which can only help a monotone function.
    point = directions.mean(axis=0) if oracle.monotone else x
    return round_to_set(point, directions, matroid, rng)
