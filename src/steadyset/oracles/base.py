"""The oracle protocol: batches of sets in, values out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from steadyset._sets import Indices, Mask, Sets, Values, blocks, toggled

# Of lazy greedy. Each has the items measured, their gains, and the pick.
Steps: TypeAlias = Iterator[tuple[Indices, Values, int]]


class BudgetExhausted(Exception):
    """A batch needs more evaluations than are left. None of it was evaluated.

    A solver lets this pass: the run then ends with the last set that the solver yielded.
    """


class Marginals(ABC):
    """A set that changes an item at a time, and what each next change would gain."""

    def __init__(self, mask: Mask) -> None:
        self.mask = mask.copy()

    @abstractmethod
    def gains(self, items: Indices) -> Values:
        """The change in value from adding each item, or from removing it if it is a member."""

    def flip(self, item: int) -> None:
        """Add the item, or remove it if it is a member."""
        self.mask[item] ^= True


class Lookahead(Marginals):
    """Marginals of a submodular function that can run lazy greedy ahead, in compiled code."""

    @abstractmethod
    def lookahead(self, items: Indices, bounds: Values, count: int) -> Steps:
        """Its next steps among `items`: at least one, and at most `count`. The set is unchanged.

        `bounds` has an upper bound on every item's gain.
        """


class Oracle(ABC):
    """What a solver knows of the score. Asking again about a set is free.

    Attributes
    ----------
    n
        The number of items.
    noisy
        False if the values are exact.
    monotone
        True if the true function is declared never to fall when an item is added.
    is_flawless
        False once any value or gain has failed to be a finite number.
    has_cases
        True if a value is a mean over a sample of cases. It is then revised as the cases'
        difficulties are learned, and hidden cases estimate the answer's value.
    """

    n: int
    noisy: bool = True
    monotone: bool = False
    has_cases: bool = False
    is_flawless: bool = True

    @abstractmethod
    def __call__(self, sets: Sets) -> Values:
        """The value of each row of a boolean matrix. A failed set gets the worst value seen."""

    @property
    @abstractmethod
    def remaining(self) -> int:
        """How many new sets the solver should plan to ask about."""

    def measure(self, sets: Sets) -> Values:
        """Like a call, but NaN for a set whose evaluation failed."""
        return self(sets)

    def known(self, sets: Sets) -> Mask:
        """Which rows repeat an earlier row or an earlier evaluation."""
        known = np.ones(len(sets), dtype=bool)
        known[np.unique(sets, axis=0, return_index=True)[1]] = False
        return known

    def earlier(self) -> Iterator[tuple[Sets, Values]]:
        """Batches of what was measured before this run started, oldest first."""
        return iter(())

    @property
    def least_batch(self) -> int:
        """Under a time limit, a smaller batch takes as long as one of this many sets."""
        return 1

    def charge(self, count: int) -> None:  # noqa: B027
        """Pay for gains that were computed without asking for values."""

    def plan_to_refine(self) -> None:  # noqa: B027
        """Leave a share of the budget out of `remaining`, if `refine` can use it."""

    def refine(self, sets: Sets, count: int) -> bool:
        """Score the first `count` of these known sets on more cases. False if none can be."""
        return False

    def weights(self, sets: Sets) -> Values:
        """The precision of each known set's value, where that of a new set is 1."""
        return np.ones(len(sets))

    def marginals(self, start: Mask) -> Marginals:
        """Gains around `start`: incremental for a built-in objective, else from values."""
        return MarginalsFromValues(self, start)


class Charged(Marginals):
    """Counts each incremental gain as one evaluation."""

    def __init__(self, inner: Marginals, start: Mask, payer: Oracle) -> None:
        super().__init__(start)
        self._inner, self._payer = inner, payer

    @property
    def looks_ahead(self) -> bool:
        return isinstance(self._inner, Lookahead)

    def gains(self, items: Indices) -> Values:
        self._payer.charge(len(items))
        return self._finite(self._inner.gains(items))

    def lookahead(self, items: Indices, bounds: Values, count: int) -> Steps:
        assert isinstance(self._inner, Lookahead)
        for measured, gains, pick in self._inner.lookahead(items, bounds, count):
            self._payer.charge(len(measured))
            yield measured, self._finite(gains), pick

    def flip(self, item: int) -> None:
        super().flip(item)
        self._inner.flip(item)

    def _finite(self, gains: Values) -> Values:
        if math.isfinite(gains.sum()):
            return gains
        self._payer.is_flawless = False
        return np.where(np.isfinite(gains), gains, -np.inf)


class MarginalsFromValues(Marginals):
    def __init__(self, values: Callable[[Sets], Values], start: Mask) -> None:
        super().__init__(start)
        self._values = values

    def gains(self, items: Indices) -> Values:
        gains = np.empty(len(items))
        for part in blocks(len(items), len(self.mask)):
            values = self._values(np.vstack([self.mask, toggled(self.mask, items[part])]))
            gains[part] = values[1:] - values[0]
        return gains
