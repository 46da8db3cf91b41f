"""Greedy that draws its pick from among the best."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Proof, greedy_cost, require_matroid
from steadyset.solvers.exact.greedy import Picker


@dataclass(frozen=True)
class RandomGreedy:
    """Each step, add a random member of the heaviest set under the current gains.

    The set is padded with blanks, so a step may add nothing. Takes one matroid.

    Guarantee, in expectation, for an exact non-negative submodular score: 1/e under a size limit
    (1 - 1/e if monotone), and 1/4 under a matroid. Cost: n evaluations a step.
    Source: Buchbinder, Feldman, Naor and Schwartz (2014).

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(len, 10, 3, method=RandomGreedy(), noisy=False, seed=0).selected)
    3
    """

    def cost(self, feasible: FeasibleSets) -> int:
        return greedy_cost(feasible)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        require_matroid(self, feasible)
        picker, rank = Picker(oracle, feasible), feasible.rank()
        for step in range(rank):
            items, weights = picker.candidates(), np.zeros(feasible.n)
            weights[items] = picker.gains(items)
            if feasible.is_size_limit:
                slots, rest = rank, feasible
            else:  # the residual form: every pick, blank or not, uses up a slot
                slots, rest = rank - step, feasible.contract(picker.answer().mask)
            best = np.flatnonzero(rest.heaviest(weights) & (weights > 0))
            best = best[np.argsort(-weights[best], kind="stable")][:slots]
            if (drawn := rng.integers(slots)) < len(best):
                picker.take(int(best[drawn]))
                yield picker.answer()
        ratio = 1 - 1 / math.e if oracle.monotone else 1 / math.e
        source = "Buchbinder, Feldman, Naor and Schwartz 2014"
        proof = Proof(ratio if feasible.is_size_limit else 0.25, source, in_expectation=True)
        yield picker.answer(proof)
