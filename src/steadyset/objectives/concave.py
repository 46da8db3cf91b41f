"""Objectives that add up, over columns, a concave curve of the chosen rows' total."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyset._checks import one_of, real
from steadyset._jit import in_threads, kernel
from steadyset._sets import Indices, Mask, Sets, Values, blocks
from steadyset.objectives._inputs import compressed, indicator, item_labels, vector
from steadyset.objectives._rows import Rows
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals

_CAPPED, _SQRT, _LOG, _HAZARD = range(4)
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
        self.effort = len(rows.entries) * (2 if curve in (_CAPPED, _SQRT) else 20)
        self.submodular_information = caps is None
        self.rounding = (
            1e-8 if curve == _SQRT else self.rounding
        )  # a root magnifies an error near 0
        self._caps = np.ones(rows.width) if caps is None else caps

    def values(self, sets: Sets) -> Values:
        values = np.empty(len(sets))
        for part in blocks(len(sets), self._rows.width):
            heights = self._heights(self._totals(sets[part]))
            values[part] = np.einsum("sc,c->s", heights, self._weights)
        return values

    def marginals(self, start: Mask) -> Marginals:
        return _ConcaveMarginals(self, start)

    def _totals(self, sets: Sets) -> Values:
        matrix = self._rows.matrix()
        if isinstance(matrix, np.ndarray):
            return np.array([matrix[mask].sum(axis=0, dtype=float) for mask in sets])
        return np.asarray((indicator(sets) @ matrix).toarray())

    def _heights(self, totals: Values, columns: Indices | slice = slice(None)) -> Values:
        if self._curve == _CAPPED:
            return np.minimum(totals, self._caps[columns])
        if self._curve == _HAZARD:
            return -np.expm1(-totals)
        return np.sqrt(totals) if self._curve == _SQRT else np.log1p(totals)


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
        covers = compressed("items_by_elements", items_by_elements)
        covers.data[:] = 1
        super().__init__(Rows.of(covers), _CAPPED, weights, items)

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
        hazards = compressed("probabilities", probabilities, high=1)
        with np.errstate(divide="ignore"):
            hazards.data = np.minimum(-np.log1p(-hazards.data), _CERTAIN)
        super().__init__(Rows.of(hazards), _HAZARD, weights, items)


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
        rows = Rows.checked("similarity", similarity)
        caps = real("saturation", saturation, high=1) * rows.matrix().sum(axis=0, dtype=float)
        super().__init__(rows, _CAPPED, weights, items, caps)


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
        curves = {"sqrt": _SQRT, "log": _LOG}
        one_of("concave", concave, curves)
        super().__init__(Rows.checked("features", features), curves[concave], weights, items)


class _ConcaveMarginals(Marginals):
    def __init__(self, objective: _ConcaveOverSums, start: Mask) -> None:
        super().__init__(start)
        self._objective = objective
        self._totals = objective._totals(start[None])[0]
        self._heights = objective._heights(self._totals)

    def gains(self, items: Indices) -> Values:
        f, gains = self._objective, np.empty(len(items))
        items = np.ascontiguousarray(items, dtype=np.intp)

        def fill(part: slice) -> None:
            starts, columns, entries = f._rows.arrays
            state = (self.mask, self._totals, self._heights, f._weights, f._caps, f._curve)
            _gains(items[part], starts, columns, entries, *state, gains[part])

        in_threads(fill, len(items), f._rows.cells(len(items)))
        return gains

    def flip(self, item: int) -> None:
        super().flip(item)
        columns, entries = self._objective._rows.row(item)
        change = entries if self.mask[item] else -entries
        self._totals[columns] = totals = np.maximum(self._totals[columns] + change, 0)
        self._heights[columns] = self._objective._heights(totals, columns)


@kernel
def _gains(
    items: Indices,
    starts: Indices,
    columns: Indices,
    entries: Values,
    mask: Mask,
    totals: Values,
    heights: Values,
    weights: Values,
    caps: Values,
    curve: int,
    gains: Values,
) -> None:
    is_dense = len(columns) < len(entries)
    for at, item in enumerate(items):
        sign = -1.0 if mask[item] else 1.0
        row = entries[starts[item] : starts[item + 1]]
        gain = 0.0
        if is_dense and curve == _CAPPED:  # the two dense loops are apart so that they vectorize
            for c in range(len(row)):
                gain += weights[c] * (min(totals[c] + sign * row[c], caps[c]) - heights[c])
        elif is_dense and curve == _SQRT:
            for c in range(len(row)):
                gain += weights[c] * (np.sqrt(max(totals[c] + sign * row[c], 0.0)) - heights[c])
        else:
            for entry in range(len(row)):
                c = entry if is_dense else columns[starts[item] + entry]
                total = max(totals[c] + sign * row[entry], 0.0)
                if curve == _CAPPED:
                    height = min(total, caps[c])
                elif curve == _HAZARD:
                    height = -np.expm1(-total)
                else:
                    height = np.sqrt(total) if curve == _SQRT else np.log1p(total)
                gain += weights[c] * (height - heights[c])
        gains[at] = gain
