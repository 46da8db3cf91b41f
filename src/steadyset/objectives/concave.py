"""Objectives that add up, over columns, a concave curve of the chosen rows' total."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyset._checks import one_of, real
from steadyset._sets import Mask, Sets, Values
from steadyset.objectives._concave_sums import (
    CAPPED,
    HAZARD,
    LOG,
    SQRT,
    ConcaveMarginals,
    ConcaveSums,
)
from steadyset.objectives._inputs import by_column, compressed, item_labels, vector
from steadyset.objectives._rows import Rows
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals

_CERTAIN = 40.0  # the hazard of a sure cover: exp(-40) is below the rounding error of 1


class _ConcaveOverSums(Objective):
    monotone = submodular = nonnegative = True

    def __init__(
        self,
        rows: Rows,
        curve: int,
        weights: ArrayLike | None,
        items: Iterable[Hashable] | None,
        caps: Values | None = None,
    ) -> None:
        super().__init__(item_labels(items, rows.height))
        self._rows, self._curve = rows, curve
        self._weights = vector("weights", weights, rows.width, "column")
        self.effort = len(rows.entries) * (2 if curve in (CAPPED, SQRT) else 20)
        self.submodular_information = caps is None
        if curve == SQRT:  # a root magnifies an error near 0
            self.rounding = 1e-8
        self._caps = np.ones(rows.width) if caps is None else caps

    def values(self, sets: Sets) -> Values:
        return self._sums().values(sets)

    def marginals(self, start: Mask) -> Marginals:
        return ConcaveMarginals(self._sums(), start)

    def _sums(self) -> ConcaveSums:
        return ConcaveSums(self._rows, self._weights, self._caps, self._curve)


class Coverage(_ConcaveOverSums):
    """The weight of the elements that some chosen item covers. Monotone.

    Parameters
    ----------
    items_by_elements
        A dense or sparse matrix, positive where the row's item covers the column's element.
    weights
        One per element; 1 by default.

    Examples
    --------
    >>> Coverage([[1, 1, 0], [0, 1, 1]], weights=[1, 10, 100])([0, 1])
    111.0
    """

    def __init__(
        self,
        items_by_elements: Any,
        weights: ArrayLike | None = None,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        items_by_elements, items = self._matched("items_by_elements", items_by_elements, items)
        weights = by_column("weights", weights, items_by_elements)
        covers = compressed("items_by_elements", items_by_elements)
        covers.data[:] = 1
        super().__init__(Rows.of(covers), CAPPED, weights, items)

    def incidence(self) -> tuple[Any, Values]:
        """The sparse matrix of ones, items by elements, and the elements' weights."""
        return self._rows.matrix(), self._weights


class ProbabilisticCoverage(_ConcaveOverSums):
    """The expected weight covered, when items cover elements independently. Monotone.

    Parameters
    ----------
    probabilities
        A dense or sparse matrix: the chance that the row's item covers the column's element.

    Examples
    --------
    >>> ProbabilisticCoverage([[0.5], [0.5]])([0, 1])
    0.75
    """

    def __init__(
        self,
        probabilities: Any,
        weights: ArrayLike | None = None,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        probabilities, items = self._matched("probabilities", probabilities, items)
        weights = by_column("weights", weights, probabilities)
        hazards = compressed("probabilities", probabilities, high=1)
        with np.errstate(divide="ignore"):
            hazards.data = np.minimum(-np.log1p(-hazards.data), _CERTAIN)
        super().__init__(Rows.of(hazards), HAZARD, weights, items)


class SaturatedCoverage(_ConcaveOverSums):
    """Each client's total similarity to the chosen items, up to a cap. Monotone.

    Parameters
    ----------
    similarity
        A dense or sparse matrix of items by clients, with no negative entry.
    saturation
        A client's cap, as a share of its total similarity to all items.

    Examples
    --------
    >>> SaturatedCoverage([[4, 1], [4, 7]], saturation=0.25)([0])
    3.0
    """

    def __init__(
        self,
        similarity: Any,
        saturation: float = 0.1,
        weights: ArrayLike | None = None,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        similarity, items = self._matched("similarity", similarity, items)
        weights = by_column("weights", weights, similarity)
        rows = Rows.checked("similarity", similarity)
        caps = real("saturation", saturation, high=1) * rows.matrix().sum(axis=0, dtype=float)
        super().__init__(rows, CAPPED, weights, items, caps)


class FeatureBased(_ConcaveOverSums):
    """A concave function of each feature's total over the chosen items, summed. Monotone.

    Parameters
    ----------
    features
        A dense or sparse matrix of items by features, with no negative entry.
    concave
        ``"sqrt"``, or ``"log"`` for log(1 + x).

    Examples
    --------
    >>> FeatureBased([[4, 0], [5, 1]])([0, 1])
    4.0
    """

    def __init__(
        self,
        features: Any,
        concave: str = "sqrt",
        weights: ArrayLike | None = None,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        curves = {"sqrt": SQRT, "log": LOG}
        one_of("concave", concave, curves)
        features, items = self._matched("features", features, items)
        weights = by_column("weights", weights, features)
        super().__init__(Rows.checked("features", features), curves[concave], weights, items)
