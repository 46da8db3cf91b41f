"""Guessing, as a baseline."""

from collections.abc import Iterator
from dataclasses import dataclass

from numpy.random import Generator

from steadyset._sets import Mask, random_subset
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle


@dataclass(frozen=True)
class RandomSubset:
    """A random maximal feasible set; with no limit that binds, half of the items.

    Guarantee: none. Cost: no evaluations. Source: the baseline of the paper's section 5.

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(len, 10, method=RandomSubset(), seed=0).selected)
    5
    """

    def cost(self, feasible: FeasibleSets) -> int:
        return 0

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Mask]:
        if feasible.is_free:
            yield random_subset(feasible.ground, feasible.rank() // 2, rng)
        else:
            yield feasible.random(1, rng)[0]
