"""Sampled-mean greedy, from Hassidim and Singer (2017, 2018)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import optional_wholes, whole
from steadyset._sets import Indices, Mask, Sets, blocks, mask_of, toggled
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import planned, require_no_knapsack


@dataclass(frozen=True)
class BundleGreedy:
    """Add a few items at a time: the best single value in the ball around the best bundle.

    A bundle's ball holds the sets that replace one of its items, and the bundle is judged by the
    ball's mean. Takes a size limit, a matroid or an intersection of matroids.

    Guarantee: with bundles of order 1/epsilon, 1 - 1/e - epsilon for a monotone score under a size
    limit as n grows. The claimed (1 - epsilon)/(p + 1) for p matroids is disputed, so take that
    form as a heuristic. Cost: C(n, bundle) evaluations a step for the whole method.
    Source: Singer and Hassidim, "Optimization for Approximate Submodularity" (2018), and SM-greedy
    in their paper of 2017. Unlike there, balls hold only feasible sets, a short budget is spent on
    random bundles and neighbours, and a last, smaller bundle fills the set.

    Parameters
    ----------
    bundle
        Items added at each step.
    neighbours
        The most sets of a ball to average. Left unset, it is fitted to the budget.

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(sum, 12, 4, method=BundleGreedy(), seed=0).selected)
    4
    """

    bundle: int = 2
    neighbours: int | None = None

    def __post_init__(self) -> None:
        whole("bundle", self.bundle, least=1)
        optional_wholes(self, "neighbours")

    def cost(self, feasible: FeasibleSets) -> int:
        n = int(feasible.ground.sum())
        step = min(math.comb(n, min(n, self.bundle)), 2 * n * (self.neighbours or 16))
        return (step + n) * math.ceil(feasible.rank() / self.bundle)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Mask]:
        require_no_knapsack(self, feasible)
        chosen = np.zeros(feasible.n, dtype=bool)
        while (rest := feasible.contract(chosen)).rank():
            size = min(self.bundle, rest.rank())
            budget = planned(oracle, self.cost(rest)) // math.ceil(rest.rank() / self.bundle)
            yield (chosen := chosen | self._step(oracle, rest, chosen, size, max(1, budget), rng))

    def _step(
        self,
        oracle: Oracle,
        rest: FeasibleSets,
        chosen: Mask,
        size: int,
        budget: int,
        rng: Generator,
    ) -> Mask:
        items = np.flatnonzero(rest.ground)
        whole_method = math.comb(len(items), size) <= budget
        if size == 1:  # every ball is the same, so only the last choice is left
            ball = toggled(np.zeros_like(chosen), rng.permutation(items)[:budget])
            return np.asarray(ball[oracle(ball | chosen).argmax()])
        if whole_method:
            width = self.neighbours or size * len(items)
            every = (mask_of(b, rest.n) for b in itertools.combinations(items.tolist(), size))
            bundles: Iterator[Mask] = filter(rest.allows, every)
        else:
            width = min(self.neighbours or max(2, math.isqrt(budget) // 4), budget)
            bundles = _random_bundles(rest, items, size, max(1, budget // width), rng)
        best, top = np.zeros_like(chosen), -np.inf
        for bundle in bundles:
            ball = _ball(rest, bundle, width, rng)
            values = oracle(ball | chosen)
            if values.mean() > top:
                best, top = ball[values.argmax()], values.mean()
        return best


def _random_bundles(
    rest: FeasibleSets, items: Indices, size: int, count: int, rng: Generator
) -> Iterator[Mask]:
    for part in blocks(count, 8 * rest.n):
        orders = rng.permuted(np.tile(items, (part.stop - part.start, 1)), axis=1)
        yield from rest.fill(orders, np.full(len(orders), size))


def _ball(rest: FeasibleSets, bundle: Mask, most: int, rng: Generator) -> Sets:
    """Feasible sets that replace one item of the bundle; the bundle itself if there is none."""
    cores = toggled(bundle, np.flatnonzero(bundle))
    which, joining = np.nonzero([rest.addable(core) & ~bundle for core in cores])
    if not len(which):
        return bundle[None]
    drawn = rng.permutation(len(which))[:most]
    ball: Sets = cores[which[drawn]]
    ball[np.arange(len(ball)), joining[drawn]] = True
    return ball
