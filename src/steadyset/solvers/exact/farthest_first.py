"""The default for `Dispersion`."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from steadyset._sets import Mask
from steadyset.constraints import FeasibleSets
from steadyset.objectives import Dispersion
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer
from steadyset.solvers.exact.local_search import settle

_SWAP_EFFORT = 2e8  # distances in one sweep of swaps, above which there is none


@dataclass(frozen=True, eq=False)
class FarthestFirst:
    """Add the point that is farthest from those chosen (Gonzalez, 1985), and then try swaps."""

    objective: Dispersion = field(repr=False)
    include: Mask = field(repr=False)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        f, mask = self.objective, np.zeros(feasible.n, dtype=bool)
        combine = np.add if f.kind == "sum" else np.minimum
        start = np.flatnonzero(self.include if self.include.any() else feasible.ground)
        reach = combine.reduce(f.distances(start if self.include.any() else start[:1]))
        while len(items := np.flatnonzero(feasible.addable(mask))):
            oracle.charge(len(items))
            mask[item := items[reach[items].argmax()]] = True
            row, is_first = f.distances(item[None])[0], (mask | self.include).sum() == 1
            reach = row if is_first else combine(reach, row)
            yield Answer(mask.copy())
        if feasible.n * mask.sum() ** 2 <= _SWAP_EFFORT:
            state = oracle.marginals(feasible.complete(mask))
            yield from map(Answer, settle(state, feasible, 1e-9 * float(reach.max())))
