"""Greedy that measures again only the gains that could still be the largest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Values
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, greedy_cost
from steadyset.solvers.exact.greedy import Picker, greedy_proof


@dataclass(frozen=True)
class LazyGreedy:
    """Greedy's answer on an exact submodular score, for far fewer gains. Takes any constraint.

    Guarantee: as `Greedy`. Cost: at most greedy's; often a few times n in all.
    Source: Minoux (1978). Stale gains are refreshed in blocks that double, not one at a time.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(ss.objectives.Modular([1, 5, 3]), constraint=2, method=LazyGreedy()).order
    [1, 2]
    """

    def cost(self, feasible: FeasibleSets) -> int:
        return greedy_cost(feasible)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        picker = Picker(oracle, feasible)
        yield from lazy_picks(picker, np.ones(feasible.n))
        proof = greedy_proof(feasible)
        yield picker.answer(proof and replace(proof, loss_per_error=None))


def lazy_picks(picker: Picker, costs: Values) -> Iterator[Answer]:
    """Keep taking the largest gain per cost. An old gain bounds the new one from above."""
    bounds, block = np.full(len(costs), np.inf), len(costs)
    while len(items := picker.candidates()):
        known, stale = bounds[items], np.ones(len(items), dtype=bool)
        best, refreshed = -np.inf, 0
        while stale[first := known.argmax()]:
            rivals = (stale & (known >= best)).nonzero()[0]
            if block < len(rivals):
                rivals = rivals[known[rivals].argpartition(-block)[-block:]]
                if first not in rivals:  # ties go to the earliest item, as in plain greedy
                    rivals[0] = first
            known[rivals] = fresh = picker.gains(items[rivals]) / costs[items[rivals]]
            stale[rivals] = False
            block, best, refreshed = 2 * block, max(best, fresh.max()), refreshed + len(rivals)
        bounds[items], block = known, min(max(8, refreshed // 2), 128)
        if not picker.take(int(items[first])):
            return
        yield picker.answer()
