"""Plain greedy, and the bookkeeping that its relatives share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Values
from steadyset.constraints import FeasibleSets
from steadyset.oracles.base import Charged, Oracle
from steadyset.solvers.base import Answer, Proof, greedy_cost, keeps_adding


@dataclass(frozen=True)
class Greedy:
    """Add the item of largest gain, until none fits or none gains. Takes any constraint.

    Guarantee: for an exact monotone submodular score, 1 - 1/e under a size limit and 1/(p + 1)
    under p matroids; none under noise. Cost: n evaluations a pick.
    Source: Nemhauser, Wolsey and Fisher (1978).

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(sum, 5, 2, method=Greedy(), noisy=False).order
    [4, 3]
    """

    def cost(self, feasible: FeasibleSets) -> int:
        return greedy_cost(feasible)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        picker = Picker(oracle, feasible)
        while len(items := picker.candidates()) and picker.take_best(items):
            yield picker.answer()
        yield picker.answer(greedy_proof(feasible))


def greedy_proof(feasible: FeasibleSets) -> Proof | None:
    if feasible.knapsacks:
        return None
    source = "Nemhauser, Wolsey and Fisher 1978"
    if feasible.is_size_limit:
        return Proof(1 - 1 / math.e, source, monotone=True, loss_per_error=2 * feasible.rank())
    # A size limit truncates one of the matroids, which leaves it a matroid.
    return Proof(1 / (feasible.matroids + 1), source, monotone=True)


class Picker:
    """A set that grows from empty, with its picks and the last gain seen for each item."""

    def __init__(self, oracle: Oracle, feasible: FeasibleSets) -> None:
        self._oracle, self._feasible = oracle, feasible
        self._marginals = oracle.marginals(np.zeros(feasible.n, dtype=bool))
        self._picks: list[tuple[int, float]] = []
        self.seen = np.zeros(feasible.n)
        self.ceiling = math.inf  # a gain counts for no more than this

    @property
    def size(self) -> int:
        return len(self._picks)

    @property
    def looks_ahead(self) -> bool:
        gains = self._marginals
        return self._feasible.is_size_limit and isinstance(gains, Charged) and gains.looks_ahead

    def lookahead(self, items: Indices) -> Iterator[int]:
        """Lazy greedy's next few picks, once all gains have been seen. Take each in turn."""
        assert isinstance(self._marginals, Charged)
        room = self._feasible.max_size - self.size
        for measured, gains, pick in self._marginals.lookahead(items, self.seen, room):
            self.seen[measured] = gains
            yield pick

    def candidates(self, among: Indices | None = None) -> Indices:
        """The items that can be added: all of them, or those of some earlier candidates."""
        mask = self._marginals.mask
        if among is None:
            return np.flatnonzero(self._feasible.addable(mask))
        if self._feasible.is_size_limit:
            return among[~mask[among]] if self.size < self._feasible.max_size else among[:0]
        return among[self._feasible.addable(mask)[among]]

    def gains(self, items: Indices) -> Values:
        self.seen[items] = gains = np.minimum(self._marginals.gains(items), self.ceiling)
        return gains

    def take_best(self, items: Indices) -> bool:
        return self.take(int(items[self.gains(items).argmax()]))

    def take(self, item: int) -> bool:
        """Add an item whose gain was just measured, unless greedy should stop at that gain."""
        gain = float(self.seen[item])
        if not keeps_adding(self._oracle, self._feasible, self._marginals.mask, gain):
            return False
        self._marginals.flip(item)
        self._picks.append((item, gain))
        return True

    def answer(self, proof: Proof | None = None) -> Answer:
        return Answer(self._marginals.mask.copy(), self.seen.copy(), tuple(self._picks), proof)
