"""Greedy that measures again only the gains that could still be the largest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Values
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, greedy_cost
from steadyset.solvers.exact.greedy import Picker, greedy_proof

_SHORTLIST = 512  # items


@dataclass(frozen=True)
class LazyGreedy:
    """Greedy's answer on an exact submodular score, for far fewer gains. Takes any constraint.

    Guarantee: as `Greedy`. Cost: at most greedy's; often a few times n in all.
    Source: Minoux (1978). In Python, stale gains are refreshed in blocks that double.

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
        if picker.looks_ahead:
            yield from _compiled_picks(picker)
        else:
            yield from lazy_picks(picker, np.ones(feasible.n))
        proof = greedy_proof(feasible)
        yield picker.answer(proof and replace(proof, loss_per_error=None))


def _compiled_picks(picker: Picker) -> Iterator[Answer]:
    """Where a gain costs less than a line of Python, the objective runs the loop."""
    if not (len(items := picker.candidates()) and picker.take_best(items)):
        return
    yield picker.answer()  # every gain has now been seen, and bounds the later ones
    while len(items := picker.candidates()):
        for pick in picker.lookahead(items):
            if not picker.take(pick):
                return
            yield picker.answer()


def lazy_picks(picker: Picker, costs: Values) -> Iterator[Answer]:
    """Keep taking the largest gain per cost. An old gain bounds the new one from above.

    Most steps look only at a shortlist of the highest bounds. Ties go to the earliest item.
    """
    bounds, block = np.full(len(costs), np.inf), len(costs)
    fresh_at = np.full(len(costs), -1)  # the number of picks when each bound was measured
    while len(items := picker.candidates()):
        items, rival = _shortlist(items, bounds, max(_SHORTLIST, block))
        while len(items := picker.candidates(items)):
            known, stale = bounds[items], fresh_at[items] < picker.size
            best, refreshed = known.max(initial=-np.inf, where=~stale), 0
            while stale[first := known.argmax()] and (known[first], -items[first]) > rival:
                rivals = (stale & (known >= best)).nonzero()[0]
                if block < len(rivals):
                    rivals = rivals[(-known[rivals]).argpartition(block)[:block]]
                    rivals[0] = rivals[0] if first in rivals else first
                asked = items[rivals]
                known[rivals] = bounds[asked] = fresh = picker.gains(asked) / costs[asked]
                stale[rivals], fresh_at[asked] = False, picker.size
                block, best, refreshed = 2 * block, max(best, fresh.max()), refreshed + len(rivals)
            if (known[first], -items[first]) < rival:
                break
            block = min(max(8, refreshed // 2), 128)
            if not picker.take(int(items[first])):
                return
            yield picker.answer()
            if len(items) > 2 * _SHORTLIST and picker.size == 1:  # the first pick measured all
                break


def _shortlist(items: Indices, bounds: Values, count: int) -> tuple[Indices, tuple[float, float]]:
    """In order, the `count` items of highest bound; and the bound and minus the next best item."""
    if len(items) <= count:
        return items, (-np.inf, -np.inf)
    known = bounds[items]
    bar = np.partition(known, -count - 1)[-count - 1]
    is_listed, ties = known > bar, (known == bar).nonzero()[0]
    room = count - np.count_nonzero(is_listed)
    is_listed[ties[:room]] = True
    return items[is_listed], (bar, -items[ties[room]])
