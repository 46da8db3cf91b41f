"""Facility location: every client is served by its best chosen item."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from steadyset._checks import positive
from steadyset._jit import in_threads, kernel
from steadyset._labels import in_order, is_pandas
from steadyset._sets import Indices, Mask, Sets, Values, ragged
from steadyset.objectives._client_lists import ClientLists
from steadyset.objectives._distances import Distances
from steadyset.objectives._inputs import by_column, dense, item_labels, same_columns, vector
from steadyset.objectives._rows import Rows
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals

_FLOAT64_CELLS = 1 << 22
_STORED_CELLS = 1 << 28  # 1 GiB of float32
_SAMPLED_CLIENTS = 1 << 14
_BLOCK_CELLS = 1 << 21  # small enough to stay in the processor's cache


class Geometry(NamedTuple):
    """Facility location that is too large to store, as the solver for it needs to see it."""

    distances: Distances
    weights: Values
    ceiling: float
    items: Indices  # where each item stands among the points
    like: Indices = np.empty(0, np.intp)  # points of a query set
    unlike: Indices = np.empty(0, np.intp)  # points that are held already


class FacilityLocation(Objective):
    """The clients' total similarity to their nearest chosen point. Monotone.

    A similarity is `ceiling` less the distance, so maximizing this minimizes the total distance.

    Parameters
    ----------
    points
        The candidates, one per row.
    clients
        The points to be served; by default, the candidates themselves.
    weights
        One per client; 1 by default.
    metric
        ``"sqeuclidean"``, ``"euclidean"``, ``"cosine"``, ``"correlation"`` or ``"manhattan"``.
    ceiling
        Fixes the distance at which a point is of no use to a client, as a `Sieve` needs.

    Attributes
    ----------
    ceiling
        Unless given, the largest distance, or a bound on it when the matrix is not stored.

    Notes
    -----
    Distances are float64 up to 2**22 pairs, and float32 above. Past 2**28 pairs they are computed
    when needed, and the search works on samples; values always use every client.

    Examples
    --------
    >>> f = FacilityLocation([[0.0], [1.0], [2.0]])
    >>> 3 * f.ceiling - f([1])  # the total squared distance to the middle point
    2.0
    """

    monotone = submodular = nonnegative = submodular_information = True
    _singles: Values | None = None  # each item's value alone, where that saves reading the matrix

    def __init__(
        self,
        points: Any,
        clients: Any = None,
        weights: ArrayLike | None = None,
        *,
        metric: str = "sqeuclidean",
        ceiling: float | None = None,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        points, items = self._matched("points", points, items)
        if is_pandas(served := points if clients is None else clients):
            weights = in_order("weights", weights, list(served.index), "client")
        elif clients is None and items is not None:
            weights = in_order("weights", weights, items)
        clients = same_columns("clients", clients, points)
        points = dense("points", points)
        clients = points if clients is None else dense("clients", clients)
        super().__init__(item_labels(items, len(points)))
        cells = len(points) * len(clients)
        ceiling = None if ceiling is None else positive("ceiling", ceiling)
        distances = Distances(points, clients, metric, "f8" if cells <= _FLOAT64_CELLS else "f4")
        self._weights = vector("weights", weights, len(clients), "client")
        self._nearness: Rows | Distances
        if cells <= _STORED_CELLS:
            matrix, farthest = distances.matrix()
            self._nearness, self.effort, self.ceiling = Rows.of(matrix), cells, ceiling or farthest
            if cells > _FLOAT64_CELLS and self.ceiling >= farthest and distances.are_squared:
                self._singles = self.ceiling * self._weights.sum() - distances.totals(self._weights)
            return
        self._nearness, self.ceiling = distances, ceiling or distances.bound()
        self.approximate = len(clients) > _SAMPLED_CLIENTS
        self.notes = ("Distances were computed in blocks, since their matrix would pass 1 GiB.",)
        if self.approximate:
            self.notes += (
                f"Gains were estimated on {_SAMPLED_CLIENTS:,} sampled clients of "
                f"{len(clients):,}. The value counts all of them.",
            )

    @classmethod
    def from_similarity(
        cls,
        matrix: Any,
        weights: ArrayLike | None = None,
        *,
        items: Iterable[Hashable] | None = None,
    ) -> Self:
        """Use a dense or sparse matrix of items by clients as it is. No entry may be negative.

        Examples
        --------
        >>> FacilityLocation.from_similarity([[3, 0, 1], [1, 2, 0]])([0, 1])
        6.0
        """
        self = cls.__new__(cls)
        matrix, items = self._matched("similarity", matrix, items)
        rows, weights = Rows.checked("similarity", matrix), by_column("weights", weights, matrix)
        Objective.__init__(self, item_labels(items, rows.height))
        self._nearness, self.ceiling, self.effort = rows, 0.0, len(rows.entries)
        self._weights = vector("weights", weights, rows.width, "client (column)")
        return self

    def values(self, sets: Sets) -> Values:
        if isinstance(self._nearness, Rows):
            bounds, members = ragged(sets)
            return _values(bounds, members, *self._nearness.arrays, self._weights, -self.ceiling)
        values = np.zeros(len(sets))
        for row, mask in enumerate(sets):
            if len(members := np.flatnonzero(mask)):
                for part, _, best in self._nearness.nearest(members, self._nearness.clients):
                    values[row] += self._weights[part] @ np.maximum(best + self.ceiling, 0)
        return values

    def geometry(self) -> Geometry | None:
        if isinstance(self._nearness, Rows) or type(self).values is not FacilityLocation.values:
            return None
        return Geometry(self._nearness, self._weights, self.ceiling, np.arange(self.n))

    def marginals(self, start: Mask) -> Marginals:
        if isinstance(self._nearness, Rows):
            return _StoredMarginals(
                self._nearness, self._weights, -self.ceiling, start, self._singles
            )
        clients, weights = np.arange(len(self._weights)), self._weights
        if self.approximate and weights.any():
            # Evenly spaced draws along shuffled weights: clients in proportion, with few repeats.
            shuffled = np.random.default_rng(0).permutation(clients)
            edges = np.cumsum(weights[shuffled])
            share = edges[-1] / _SAMPLED_CLIENTS
            clients = shuffled[np.searchsorted(edges, (np.arange(_SAMPLED_CLIENTS) + 0.5) * share)]
            weights = np.full(_SAMPLED_CLIENTS, share)
        return _ComputedMarginals(self._nearness, clients, weights, -self.ceiling, start)


class _StoredMarginals(Marginals):
    _best: Values
    _losses: Values | None  # None once an add has outdated them
    _lists: ClientLists | None = None  # from the first add, and until a member is dropped

    def __init__(
        self, rows: Rows, weights: Values, floor: float, start: Mask, singles: Values | None
    ) -> None:
        super().__init__(start)
        self._rows, self._floor, self._singles = rows, floor, singles
        self._weights = weights.astype(rows.entries.dtype)
        self._may_list = len(rows.entries) > _FLOAT64_CELLS and not len(rows.columns)
        self._serve()

    def gains(self, items: Indices) -> Values:
        if self._singles is not None and not self.mask.any():
            return self._singles[items]
        if self._lists is not None:
            gains = self._lists.gains(items, self._best)
        else:
            gains = _added(self._rows, items, self._best, self._weights)
        members = self.mask[items]
        if members.any():
            if self._losses is None:
                self._serve()
            assert self._losses is not None
            gains[members] = -self._losses[items[members]]
        return gains

    def flip(self, item: int) -> None:
        super().flip(item)
        if self.mask[item]:
            clients, nearness = self._rows.row(item)
            self._best[clients] = np.maximum(self._best[clients], nearness)
            self._losses = None
            if self._may_list and self._lists is None:
                self._lists = ClientLists(self._rows.matrix(), self._weights)
        else:
            self._may_list, self._lists = False, None
            self._serve()

    def _serve(self) -> None:
        self._best, self._losses = _serve(self.mask, *self._rows.arrays, self._weights, self._floor)


class GrowingMarginals(Marginals):
    """For greedy, which only adds. Each client starts from a floor of its own."""

    def __init__(self, nearness: Values, weights: Values, floors: Values) -> None:
        super().__init__(np.zeros(len(nearness), dtype=bool))
        self._rows = Rows.of(nearness)
        self._weights, self._best = weights.astype(nearness.dtype), floors.astype(nearness.dtype)

    def gains(self, items: Indices) -> Values:
        return _added(self._rows, items, self._best, self._weights)

    def flip(self, item: int) -> None:
        super().flip(item)
        np.maximum(self._best, self._rows.row(item)[1], out=self._best)


class _ComputedMarginals(Marginals):
    """Stores only the members' rows."""

    def __init__(
        self, distances: Distances, clients: Indices, weights: Values, floor: float, start: Mask
    ) -> None:
        super().__init__(start)
        self._distances, self._clients, self._floor = distances, clients, floor
        self._weights = weights.astype(np.float32)
        self._best = self._serve()[0]

    def gains(self, items: Indices) -> Values:
        gains = np.empty(len(items))
        step = max(256, _BLOCK_CELLS // len(self._clients))
        for start in range(0, len(items), step):
            rows = self._rows(items[start : start + step])
            gains[start : start + step] = _added(
                rows, np.arange(rows.height), self._best, self._weights
            )
        members = self.mask[items]
        if members.any():
            ranks = np.searchsorted(np.flatnonzero(self.mask), items[members])
            gains[members] = -self._serve()[1][ranks]
        return gains

    def flip(self, item: int) -> None:
        super().flip(item)
        if self.mask[item]:
            self._best = np.maximum(self._best, self._rows(np.array([item])).entries)
        else:
            self._best = self._serve()[0]

    def _rows(self, items: Indices) -> Rows:
        return Rows.of(self._distances.negated(items, self._clients))

    def _serve(self) -> tuple[Values, Values]:
        rows = self._rows(np.flatnonzero(self.mask))
        return _serve(np.ones(rows.height, dtype=bool), *rows.arrays, self._weights, self._floor)


def _added(rows: Rows, items: Indices, best: Values, weights: Values) -> Values:
    gains, items = np.empty(len(items)), np.ascontiguousarray(items, dtype=np.intp)
    in_threads(
        lambda part: _gains(items[part], *rows.arrays, best, weights, gains[part]),
        len(items),
        rows.cells(len(items)),
    )
    return gains


@kernel
def _gains(
    items: Indices,
    starts: Indices,
    columns: Indices,
    entries: Values,
    best: Values,
    weights: Values,
    gains: Values,
) -> None:
    is_dense = len(columns) < len(entries)
    for at, item in enumerate(items):
        row = entries[starts[item] : starts[item + 1]]
        gain = 0.0
        if is_dense:
            for c in range(len(row)):
                gain += weights[c] * (max(row[c], best[c]) - best[c])
        else:
            for entry, c in enumerate(columns[starts[item] : starts[item + 1]]):
                gain += weights[c] * (max(row[entry], best[c]) - best[c])
        gains[at] = gain


@kernel
def _serve(
    mask: Mask, starts: Indices, columns: Indices, entries: Values, weights: Values, floor: float
) -> tuple[Values, Values]:
    """Each client's best nearness, and what the clients would lose without each member."""
    is_dense = len(columns) < len(entries)
    best = np.full(len(weights), floor, dtype=entries.dtype)
    second, server = best.copy(), np.full(len(weights), -1)
    for item in np.flatnonzero(mask):
        for entry in range(starts[item], starts[item + 1]):
            c = entry - starts[item] if is_dense else columns[entry]
            second[c] = max(second[c], min(best[c], entries[entry]))
            if entries[entry] > best[c]:
                best[c], server[c] = entries[entry], item
    losses = np.zeros(len(mask))
    for c in np.flatnonzero(server >= 0):
        losses[server[c]] += weights[c] * (best[c] - second[c])
    return best, losses


@kernel
def _values(
    bounds: Indices,
    members: Indices,
    starts: Indices,
    columns: Indices,
    entries: Values,
    weights: Values,
    floor: float,
) -> Values:
    is_dense = len(columns) < len(entries)
    values, best = np.zeros(len(bounds) - 1), np.empty(len(weights), dtype=entries.dtype)
    for s in range(len(values)):
        best[:] = floor
        for item in members[bounds[s] : bounds[s + 1]]:
            row = entries[starts[item] : starts[item + 1]]
            if is_dense:
                for c in range(len(row)):
                    best[c] = max(best[c], row[c])
            else:
                for entry, c in enumerate(columns[starts[item] : starts[item + 1]]):
                    best[c] = max(best[c], row[entry])
        value = 0.0
        for c in range(len(best)):
            value += weights[c] * (best[c] - floor)
        values[s] = value
    return values
