"""Sums: of item weights, and of other objectives."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from steadyset._checks import real, whole
from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.objectives._inputs import dense, item_labels, vector
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals


class AdditiveQuadraticCost(Objective):
    """The paper's test function (section 5): the chosen weights, less ``cost * size**2``.

    Examples
    --------
    >>> AdditiveQuadraticCost([5, 3, 1], cost=0.5)([0, 1])
    6.0
    """

    submodular = submodular_information = True

    def __init__(
        self, weights: ArrayLike, cost: float, *, items: Iterable[Hashable] | None = None
    ) -> None:
        weights, items = self._matched("weights", weights, items)
        self._weights = dense("weights", weights, ndim=1).astype(float)
        self._cost = real("cost", cost)
        super().__init__(item_labels(items, len(self._weights)))
        self.effort = self.n
        lightest = np.cumsum(np.sort(self._weights))
        self.nonnegative = bool(np.all(lightest >= self._cost * np.arange(1, self.n + 1) ** 2))
        self.monotone = bool(np.all(self._weights >= self._cost * (2 * self.n - 1)))

    @classmethod
    def from_paper(cls, n: int, seed: int | None = None) -> "AdditiveQuadraticCost":
        """Section 5's generator: weights uniform on [0, 20] and a cost of 10/n, never negative.

        Examples
        --------
        >>> AdditiveQuadraticCost.from_paper(50, seed=0).nonnegative
        True
        """
        rng, cost = np.random.default_rng(seed), 10 / whole("n", n, least=1)
        while not (drawn := AdditiveQuadraticCost(rng.uniform(0, 20, n), cost)).nonnegative:
            pass
        return drawn

    @property
    def optimum(self) -> float:
        """The largest value of any set."""
        totals = np.cumsum(np.sort(self._weights)[::-1])
        return float((totals - self._cost * np.arange(1, self.n + 1) ** 2).max(initial=0))

    def values(self, sets: Sets) -> Values:
        sizes = np.count_nonzero(sets, axis=1)
        # Not a matrix product, whose rounding depends on the rest of the batch.
        return np.asarray(np.einsum("si,i->s", sets, self._weights) - self._cost * sizes**2)

    def marginals(self, start: Mask) -> Marginals:
        return _AdditiveMarginals(self._weights, self._cost, start)


class Modular(AdditiveQuadraticCost):
    """The sum of the chosen items' weights, which may be negative.

    Examples
    --------
    >>> Modular([5, -3, 1])([0, 1])
    2.0
    """

    def __init__(self, weights: ArrayLike, *, items: Iterable[Hashable] | None = None) -> None:
        super().__init__(weights, 0.0, items=items)


class WeightedSum(Objective):
    """A sum of objectives over the same items, with weights of 0 or more (default 1).

    Examples
    --------
    >>> WeightedSum([Modular([1, 2]), Modular([10, 20])], weights=[1, 0.5])([1])
    12.0
    """

    def __init__(self, objectives: Sequence[Objective], weights: ArrayLike | None = None) -> None:
        if not objectives or not all(isinstance(part, Objective) for part in objectives):
            raise TypeError("WeightedSum takes a list of one or more objectives, then weights.")
        super().__init__(objectives[0].items)
        for position, part in enumerate(objectives):
            if list(part.items) != list(self.items):
                raise ValueError(
                    f"Objective {position} has other items than objective 0. Give all of them "
                    "the same items, in the same order."
                )
        self._parts = list(objectives)
        self._weights = vector("weights", weights, len(objectives), "objective")
        self.monotone = all(part.monotone for part in objectives)
        self.submodular = all(part.submodular for part in objectives)
        self.nonnegative = all(part.nonnegative for part in objectives)
        self.submodular_information = all(part.submodular_information for part in objectives)
        self.rounding = max(part.rounding for part in objectives)
        self.noisy = any(part.noisy for part in objectives)
        self.approximate = any(part.approximate for part in objectives)
        self.effort = sum(part.effort for part in objectives)
        self.notes = tuple(note for part in objectives for note in part.notes)

    def values(self, sets: Sets) -> Values:
        return _weighted(self._weights, [part.values(sets) for part in self._parts])

    def marginals(self, start: Mask) -> Marginals:
        return _SumMarginals([part.marginals(start) for part in self._parts], self._weights, start)


def _weighted(weights: Values, terms: list[Values]) -> Values:
    return np.asarray((weights[:, None] * np.array(terms)).sum(axis=0))


class _AdditiveMarginals(Marginals):
    def __init__(self, weights: Values, cost: float, start: Mask) -> None:
        super().__init__(start)
        self._weights, self._cost = weights, cost

    def gains(self, items: Indices) -> Values:
        signs = np.where(self.mask[items], -1.0, 1.0)
        size = np.count_nonzero(self.mask)
        return np.asarray(signs * (self._weights[items] - 2 * self._cost * size) - self._cost)


class _SumMarginals(Marginals):
    def __init__(self, parts: list[Marginals], weights: Values, start: Mask) -> None:
        super().__init__(start)
        self._parts, self._weights = parts, weights

    def gains(self, items: Indices) -> Values:
        return _weighted(self._weights, [part.gains(items) for part in self._parts])

    def flip(self, item: int) -> None:
        super().flip(item)
        for part in self._parts:
            part.flip(item)
