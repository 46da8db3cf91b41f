"""Aided measured continuous greedy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import optional_wholes
from steadyset.constraints import FeasibleSets
from steadyset.oracles import BudgetExhausted, Oracle
from steadyset.oracles.allowance import Allowance
from steadyset.solvers.base import Answer, answers, planned, require_matroid
from steadyset.solvers.exact.local_search import LocalSearch
from steadyset.solvers.paper.continuous_greedy import MeasuredContinuousGreedy, climb, fitted

_SWITCH_TIME = 0.372
_LOCAL_CHANCE = 0.23


@dataclass(frozen=True)
class AidedContinuousGreedy:
    """Find a local optimum, then run measured continuous greedy, avoiding it at first.

    Takes one matroid. An exact score gets the better of the two sets. Noisy values cannot be
    trusted to compare them, so there a coin picks the local optimum with probability 0.23.

    Guarantee: 0.385 in expectation for an exact non-negative submodular score, as the steps and
    samples grow. Under noise, as inside `Smoothed`, the ratio is unproved.
    Cost: a local search, on up to half the budget, and measured continuous greedy.
    Source: Buchbinder and Feldman, "Constrained Submodular Maximization via a Non-symmetric
    Technique" (2016). Unlike there, the local optimum is a set, not a fractional point.

    Parameters
    ----------
    steps, samples
        As for `MeasuredContinuousGreedy`.

    Examples
    --------
    >>> import steadyset as ss
    >>> star = ss.objectives.Cut([[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    >>> ss.maximize(star, constraint=1, method=AidedContinuousGreedy(), seed=0).selected
    [0]
    """

    steps: int | None = None
    samples: int | None = None

    def __post_init__(self) -> None:
        optional_wholes(self, "steps", "samples")

    def cost(self, feasible: FeasibleSets) -> int:
        climbing = MeasuredContinuousGreedy(self.steps, self.samples).cost(feasible)
        return 2 * max(climbing, LocalSearch().cost(feasible) // 2)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        require_matroid(self, feasible)
        local = Answer(np.zeros(feasible.n, dtype=bool))
        half = Allowance(oracle, planned(oracle, 100 * self.cost(feasible)) // 2)
        try:
            for best in answers(LocalSearch(), half, feasible, rng):
                yield (local := Answer(best.mask, best.importance))
        except BudgetExhausted:
            pass  # the second half can still be run, avoiding the best set so far
        if oracle.noisy and rng.random() < _LOCAL_CHANCE:
            return
        steps, samples = fitted(
            self.steps, self.samples, Allowance(oracle, oracle.remaining - 2), feasible
        )
        avoiding = feasible.ground & ~local.mask
        climbed = local
        for step in climb(
            oracle,
            feasible,
            steps,
            samples,
            rng,
            lambda time: avoiding if time < _SWITCH_TIME else feasible.ground,
        ):
            climbed = step
            yield local
        if oracle.noisy or np.subtract(*oracle(np.array([climbed.mask, local.mask]))) > 0:
            yield climbed
