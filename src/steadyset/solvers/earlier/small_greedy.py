"""Hassidim and Singer's (2017) method for very small size limits."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Values, blocks, mask_of, toggled
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import planned, require_size_limit


@dataclass(frozen=True)
class SmallGreedy:
    """Find the k - 1 items whose extensions by one more score best on average, then extend them.

    For a limit of 1, it finds the item whose pairs score best, and so evaluates sets of two.

    Guarantee: 1 - 1/k - epsilon with high probability for a monotone score, as n grows, when every
    set is evaluated. Cost: C(n, k) for that. Source: Hassidim and Singer, "Submodular Optimization
    under Noise" (2017); for limits between this and `SmoothGreedy`, see `BundleGreedy`.
    Unlike there, a short budget is spent on random cores and extensions, and a limit of 1 returns
    the best item itself, not a random member of its pair.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(sum, 10, 2, method=SmallGreedy(), seed=0).selected
    [8, 9]
    """

    def cost(self, feasible: FeasibleSets) -> int:
        return min(math.comb(int(feasible.ground.sum()), max(2, feasible.rank())) + 1, 100_000)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Mask]:
        require_size_limit(self, feasible)
        items, k = np.flatnonzero(feasible.ground), feasible.rank()
        if k == len(items):
            yield feasible.ground
            return
        size, budget = max(1, k - 1), planned(oracle, self.cost(feasible))
        if math.comb(len(items), size + 1) <= budget:
            width, cores = len(items), map(np.array, itertools.combinations(items, size))
        else:
            width = max(1, min(len(items) - size, math.isqrt(budget) // 4))
            count = max(1, (budget - min(len(items), budget // 2)) // width)
            cores = map(np.array, (rng.choice(items, size, replace=False) for _ in range(count)))
        best, top = mask_of(items[:size], feasible.n), -np.inf
        for members in cores:
            core = mask_of(members, feasible.n)
            if (mean := _extensions(oracle, core, feasible.ground, width, rng)[1].mean()) > top:
                yield (best := core)
                top = mean
        if k > 1:
            width = len(items) if width == len(items) else max(1, oracle.remaining)
            others, values = _extensions(oracle, best, feasible.ground, width, rng)
            yield best | mask_of([others[values.argmax()]], feasible.n)


def _extensions(
    oracle: Oracle, core: Mask, ground: Mask, most: int, rng: Generator
) -> tuple[Indices, Values]:
    others = rng.permutation(np.flatnonzero(ground & ~core))[:most]
    parts = blocks(len(others), len(core))
    return others, np.concatenate([oracle(toggled(core, others[part])) for part in parts])
