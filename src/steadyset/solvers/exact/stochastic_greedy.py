"""Greedy on a random sample of the candidates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import positive
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Proof, planned
from steadyset.solvers.exact.greedy import Picker

_USUAL_EPSILON = 0.01


@dataclass(frozen=True)
class StochasticGreedy:
    """Each step, add the best of ``n/k * log(1/epsilon)`` random items. Takes any constraint.

    Left unset, `epsilon` is the smallest that the budget allows, or 0.01 without a budget.

    Guarantee: 1 - 1/e - epsilon in expectation, for an exact monotone submodular score under a
    size limit. Cost: n log(1/epsilon) evaluations. Source: Mirzasoleiman and others (2015).

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(len, 100, 5, method=StochasticGreedy(0.1), noisy=False, seed=0).selected)
    5
    """

    epsilon: float | None = None

    def __post_init__(self) -> None:
        if self.epsilon is not None:
            positive("epsilon", self.epsilon, high=1)

    def cost(self, feasible: FeasibleSets) -> int:
        return 1 + feasible.rank() * _sample_size(feasible, self.epsilon or _USUAL_EPSILON)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        n, rank = max(1, int(feasible.ground.sum())), max(1, feasible.rank())
        picker, smallest = Picker(oracle, feasible), n
        usual = _sample_size(feasible, self.epsilon or _USUAL_EPSILON)
        while len(items := picker.candidates()):
            steps = max(1, rank - picker.size)
            size = (
                usual if self.epsilon else max(1, (planned(oracle, usual * steps + 1) - 1) // steps)
            )
            smallest = min(smallest, size)
            # A sample with no gain ends nothing: the run stops only if no item at all gains.
            samples = np.split(rng.permutation(items), range(size, len(items), size))
            if not any(picker.take_best(np.sort(sample)) for sample in samples):
                break
            yield picker.answer()
        ratio = 1 - 1 / math.e - math.exp(-smallest * rank / n)
        proof = Proof(ratio, "Mirzasoleiman and others 2015", monotone=True, in_expectation=True)
        yield picker.answer(proof if feasible.is_size_limit else None)


def _sample_size(feasible: FeasibleSets, epsilon: float) -> int:
    n = int(feasible.ground.sum())
    return max(1, min(n, math.ceil(n / max(1, feasible.rank()) * math.log(1 / epsilon))))
