"""Objectives with a gain per item and a penalty per chosen pair."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from steadyset._checks import real
from steadyset._jit import kernel
from steadyset._sets import Indices, Mask, Sets, Values, ragged
from steadyset.objectives._inputs import item_labels, square
from steadyset.objectives._rows import Rows
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals


class _Pairwise(Objective):
    """The chosen rows' sums, less `penalty` times the entries among the chosen."""

    def __init__(
        self, name: str, rows: Rows, penalty: float, items: Iterable[Hashable] | None
    ) -> None:
        square(name, (rows.height, rows.width))
        super().__init__(item_labels(items, rows.height))
        matrix = rows.matrix()
        self._rows, self._penalty = rows, penalty
        self._transposed = matrix.T if isinstance(matrix, np.ndarray) else Rows.of(matrix.T.tocsr())
        self.submodular_information = True  # it is modular
        self.effort = 8 * self.n
        self._sums = np.asarray(matrix.sum(axis=1, dtype=float))
        self._diagonal = matrix.diagonal().astype(float)

    def values(self, sets: Sets) -> Values:
        starts, members = ragged(sets)
        within = _within(np.ascontiguousarray(sets), starts, members, *self._rows.arrays)
        return np.asarray(np.einsum("si,i->s", sets, self._sums) - self._penalty * within)

    def marginals(self, start: Mask) -> Marginals:
        return _PairwiseMarginals(self, start)

    def _column(self, item: int) -> tuple[Indices | slice, Values]:
        if isinstance(self._transposed, Rows):
            return self._transposed.row(item)
        return slice(None), self._transposed[item]


class Cut(_Pairwise):
    """The weight of the edges that leave the chosen nodes. Not monotone.

    Parameters
    ----------
    adjacency
        A dense or sparse matrix whose entry (i, j) weighs the arc from i to j. An undirected graph
        is a symmetric matrix. With a negative weight the cut is no longer submodular.

    Examples
    --------
    >>> Cut([[0, 1, 1], [1, 0, 0], [1, 0, 0]])([0])
    2.0
    """

    def __init__(self, adjacency: Any, *, items: Iterable[Hashable] | None = None) -> None:
        adjacency, items = self._matched("adjacency", adjacency, items, is_square=True)
        rows = Rows.checked("adjacency", adjacency, low=-np.inf)
        super().__init__("adjacency", rows, 1.0, items)
        self.submodular = self.nonnegative = bool(rows.entries.min(initial=0) >= 0)


class GraphCut(_Pairwise):
    """The chosen items' similarity to all items, less `redundancy` times that among themselves.

    The second sum is over ordered pairs, and includes each item with itself. The function is
    monotone for a symmetric similarity when `redundancy` is at most 0.5.

    Examples
    --------
    >>> GraphCut([[2, 1], [1, 2]], redundancy=0.5)([0])
    2.0
    """

    submodular = True

    def __init__(
        self, similarity: Any, redundancy: float = 0.5, *, items: Iterable[Hashable] | None = None
    ) -> None:
        similarity, items = self._matched("similarity", similarity, items, is_square=True)
        rows = Rows.checked("similarity", similarity)
        super().__init__("similarity", rows, real("redundancy", redundancy), items)
        both_ways = self._sums + rows.matrix().sum(axis=0, dtype=float)
        last_gains = self._sums - redundancy * (both_ways - self._diagonal)
        self.monotone = bool(np.all(last_gains >= -1e-12 * self._sums))
        self.nonnegative = self.monotone or redundancy <= 1


class _PairwiseMarginals(Marginals):
    def __init__(self, objective: _Pairwise, start: Mask) -> None:
        super().__init__(np.zeros_like(start))
        self._objective = objective
        self._worth = objective._sums - objective._penalty * objective._diagonal
        for item in np.flatnonzero(start).tolist():
            self.flip(item)

    def gains(self, items: Indices) -> Values:
        worth: Values = self._worth[items]
        return np.negative(worth, out=worth, where=self.mask[items])

    def flip(self, item: int) -> None:
        super().flip(item)
        f = self._objective
        own = self._worth[item]
        step = -f._penalty if self.mask[item] else f._penalty
        for others, entries in (f._rows.row(item), f._column(item)):
            self._worth[others] += np.multiply(entries, step, dtype=float)
        self._worth[item] = own


@kernel
def _within(
    sets: Sets,
    bounds: Indices,
    members: Indices,
    starts: Indices,
    columns: Indices,
    entries: Values,
) -> Values:
    is_dense = len(columns) < len(entries)
    totals = np.zeros(len(sets))
    for s in range(len(sets)):
        chosen = members[bounds[s] : bounds[s + 1]]
        total = 0.0
        for item in chosen:
            if is_dense:
                for other in chosen:
                    total += entries[starts[item] + other]
            else:
                for entry in range(starts[item], starts[item + 1]):
                    total += entries[entry] * sets[s, columns[entry]]
        totals[s] = total
    return totals
