"""Greedy by gain per cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Proof, greedy_cost
from steadyset.solvers.exact.greedy import Picker
from steadyset.solvers.exact.lazy_greedy import lazy_picks


@dataclass(frozen=True)
class KnapsackGreedy:
    """Lazy greedy by gain per cost, or by gain alone if that ends higher.

    The second run starts with the best single item, which guards against cheap items that crowd
    out a valuable one. Other constraints may stand beside the knapsack.

    Guarantee: (1 - 1/e)/2 for an exact monotone submodular score under one knapsack alone.
    Cost: two lazy greedy runs. Source: Leskovec and others (2007).

    Examples
    --------
    >>> import steadyset as ss
    >>> f, bag = ss.objectives.Modular([2, 10]), ss.Knapsack([1, 10], limit=10)
    >>> ss.maximize(f, constraint=bag, method=KnapsackGreedy()).selected
    [1]
    """

    def cost(self, feasible: FeasibleSets) -> int:
        return 2 * greedy_cost(feasible)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        if feasible.costs is None:
            raise ValueError("KnapsackGreedy needs a Knapsack. Without one, use LazyGreedy().")
        best = Answer(np.zeros(feasible.n, dtype=bool), picks=())
        for costs in (np.maximum(feasible.costs, 1e-30), np.ones(feasible.n)):
            for answer in lazy_picks(Picker(oracle, feasible), costs):
                if _standing(answer, feasible) >= _standing(best, feasible):
                    yield (best := answer)
        alone = feasible.knapsacks == 1 and not feasible.matroids and not feasible.min_size
        if alone and feasible.max_size >= feasible.ground.sum():
            proof = Proof((1 - 1 / math.e) / 2, "Leskovec and others 2007", monotone=True)
            yield replace(best, proof=proof)


def _standing(answer: Answer, feasible: FeasibleSets) -> tuple[int, float]:
    picks = answer.picks or ()
    return min(len(picks), feasible.min_size), sum(gain for _, gain in picks)
