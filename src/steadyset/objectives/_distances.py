"""Distances from candidate points to client points, a block at a time.

The points are never copied whole, so they may be a memory-mapped file.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from steadyset._checks import one_of
from steadyset._jit import in_threads
from steadyset._sets import Indices, Values

METRICS = ("sqeuclidean", "euclidean", "cosine", "correlation", "manhattan")
_BLOCK_CELLS = 1 << 21  # small enough to stay in the processor's cache
_FEW_COLUMNS = 4  # up to which differences are as quick as a matrix product
_DIGITS = 1e3  # by how much a near neighbour's squared distance must exceed its rounding error

Part = Indices | slice


class Distances:
    """Gives distances negated, so that more is better, as with a similarity.

    One matrix product gives ``2 p.c - p.p - c.c``, but with an error in proportion to the squared
    distance from the centre. Where near neighbours would drown in that, as with tight clusters
    that lie far apart, the product is in float64, or gives way to plain differences.
    """

    def __init__(self, points: Values, clients: Values, metric: str, dtype: str) -> None:
        one_of("metric", metric, METRICS)
        if points.shape[1] != clients.shape[1]:
            raise ValueError(
                f"points have {points.shape[1]} columns and clients have {clients.shape[1]}. "
                "Give both the same coordinates."
            )
        self.points, self.clients, self.metric, self.dtype = points, clients, metric, dtype
        self._centre: Any = 0.0
        sample = self.placed(clients, slice(None, None, len(clients) // 1_024 + 1))
        self._centre = sample.mean(axis=0).astype(clients.dtype) if len(sample) else 0.0
        distinct = [points] if points is clients else [points, clients]
        self._radii = [self._radius(rows) for rows in distinct]
        self._working = self._precision(sample - self._centre)

    def placed(self, rows: Values, part: Part, dtype: str = "f8") -> Values:
        """Some points or clients, centred; for an angle, on a sphere of diameter root 2."""
        block = rows[part]
        if self.metric in ("cosine", "correlation"):
            block = block.astype(np.result_type(block, dtype))
            if self.metric == "correlation":
                block -= block.mean(axis=1, keepdims=True)
            lengths = np.sqrt(2 * _squares(block))
            for at in np.flatnonzero(lengths == 0):
                name, row = (
                    "points" if rows is self.points else "clients",
                    np.arange(len(rows))[part][at],
                )
                fault = "all zeros" if self.metric == "cosine" else "constant"
                raise ValueError(
                    f"Row {row} of {name} is {fault}, so it has no {self.metric}. Drop that row."
                )
            block /= lengths[:, None]
        return np.asarray(
            np.subtract(block, self._centre, dtype=np.result_type(block, dtype)), dtype
        )

    def negated(self, points: Part, clients: Part = slice(None)) -> Values:
        """A row for each point, and a column for each client."""
        left, right = self._left(self.points, points), self._right(self.clients, clients)
        block = np.empty((len(left), len(right)), self.dtype)
        step = len(left) if self._working == self.dtype else _BLOCK_CELLS // max(len(right), 1)
        for start in range(0, len(left), step + 1):
            self._between(left[start : start + step + 1], right, block[start : start + step + 1])
        return block

    def matrix(self) -> tuple[Values, float]:
        """Every row of `negated`, and the largest distance, found while a block is in the cache."""
        left, right = self._left(self.points, slice(None)), self._right(self.clients, slice(None))
        matrix, farthest = np.empty((len(left), len(right)), self.dtype), 0.0
        step = 2 * _BLOCK_CELLS // max(len(right), 1) + 1
        for start in range(0, len(left), step):
            block = self._between(left[start : start + step], right, matrix[start : start + step])
            farthest = max(farthest, -float(block.min(initial=0)))
        return matrix, farthest

    @property
    def are_squared(self) -> bool:
        """Whether each distance is the squared length between two `placed` points."""
        return self.metric not in ("euclidean", "manhattan")

    def totals(self, weights: Values) -> Values:
        """Each point's weighted total of squared distances, which needs no pass over the pairs."""
        points, clients = (self.placed(rows, slice(None)) for rows in (self.points, self.clients))
        across = np.einsum("ij,j->i", points, weights @ clients)  # equal rows get equal totals
        return np.asarray(
            weights.sum() * _squares(points) - 2 * across + weights @ _squares(clients)
        )

    def nearest(self, points: Indices, rows: Values) -> Iterator[tuple[slice, Indices, Values]]:
        """Block by block of `rows`: which of the points is nearest to each, and how near."""
        right, step = (
            self._right(self.points, points),
            _BLOCK_CELLS // max(len(points), rows.shape[1], 1) + 1,
        )
        for start in range(0, len(rows), step):
            left = self._left(rows, part := slice(start, start + step))
            block = self._between(left, right, np.empty((len(left), len(right)), self.dtype))
            best = block.argmax(axis=1)
            yield part, best, block[np.arange(len(best)), best].astype(float)

    def bound(self) -> float:
        """A distance that none exceeds, by the triangle inequality through the centre."""
        reach = self._radii[0] + self._radii[-1]
        return reach if self.metric in ("euclidean", "manhattan") else reach**2

    def _radius(self, rows: Values) -> float:
        step, largest = _BLOCK_CELLS // max(rows.shape[1], 1) + 1, 0.0
        for start in range(0, len(rows), step):
            block = self.placed(rows, slice(start, start + step), self.dtype)
            is_sum = self.metric == "manhattan"
            lengths = np.abs(block).sum(axis=1) if is_sum else np.sqrt(_squares(block))
            largest = max(largest, float(lengths.max()))
        return largest * (1 + 1e-6)

    def _precision(self, sample: Values) -> str | None:
        """The type for a matrix product, or None for plain differences."""
        from scipy.spatial.distance import cdist  # slow to import

        if self.metric == "manhattan" or sample.shape[1] <= _FEW_COLUMNS:
            return None
        apart = cdist(sample[:: len(sample) // 32 + 1], sample, "sqeuclidean")
        near = np.where(apart > 0, apart, np.inf).min(axis=1, initial=np.inf)
        usual = np.sort(near)[len(near) // 4] if len(near) else np.inf
        for dtype in (self.dtype, "f8"):
            if usual > _DIGITS * np.finfo(dtype).eps * max(self._radii) ** 2:
                return dtype
        return None

    def _left(self, rows: Values, part: Part) -> Values:
        block = self.placed(rows, part, self._working or "f8")
        ones = np.ones(len(block), block.dtype)
        return np.column_stack([block, -_squares(block), -ones]) if self._working else block

    def _right(self, rows: Values, part: Part) -> Values:
        block = self.placed(rows, part, self._working or "f8")
        ones = np.ones(len(block), block.dtype)
        return np.column_stack([2 * block, ones, _squares(block)]) if self._working else block

    def _between(self, left: Values, right: Values, block: Values) -> Values:
        if self._working:
            np.matmul(left, right.T, out=block)
        else:
            _by_differences(
                left, right, "cityblock" if self.metric == "manhattan" else "sqeuclidean", block
            )
        if self.metric == "euclidean":
            np.negative(np.sqrt(np.abs(block, out=block), out=block), out=block)
        return block


def _squares(points: Values) -> Any:
    return np.einsum("ij,ij->i", points, points)


def _by_differences(left: Values, right: Values, metric: str, block: Values) -> None:
    from scipy.spatial.distance import cdist

    def fill(rows: slice) -> None:
        np.negative(cdist(left[rows], right, metric), out=block[rows], casting="same_kind")

    in_threads(fill, len(left), block.size * left.shape[1])
