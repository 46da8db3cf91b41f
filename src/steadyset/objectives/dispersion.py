"""How far apart the chosen points lie."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from steadyset._checks import one_of
from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.objectives._distances import Distances
from steadyset.objectives._inputs import dense, item_labels
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals


class Dispersion(Objective):
    """The sum, or the least, of the distances between chosen points. Not submodular.

    Fewer than two points are worth 0. The least distance only falls as a set grows, so for it a
    size limit is taken as the size wanted.

    Parameters
    ----------
    points
        One per row.
    kind
        ``"sum"`` or ``"min"``.
    metric
        As for `FacilityLocation`.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(Dispersion([[0.0], [1.0], [4.0], [9.0]], "min"), constraint=3).selected
    [0, 2, 3]
    """

    nonnegative = True

    def __init__(
        self,
        points: Any,
        kind: str = "sum",
        *,
        metric: str = "euclidean",
        items: Iterable[Hashable] | None = None,
    ) -> None:
        one_of("kind", kind, ("sum", "min"))
        points = dense("points", points)
        super().__init__(item_labels(items, len(points)))
        self.kind, self.monotone = kind, kind == "sum"
        self._distances = Distances(points, points, metric, "f8")

    def distances(self, first: Indices, second: Indices | slice = slice(None)) -> Values:
        return np.abs(self._distances.negated(first, second))

    def values(self, sets: Sets) -> Values:
        members = map(np.flatnonzero, sets)
        return np.array([self.of_pairs(self.distances(at, at)) for at in members])

    def of_pairs(self, distances: Values) -> float:
        pairs = distances[np.triu_indices(len(distances), 1)]
        return float(pairs.sum() if self.kind == "sum" or not len(pairs) else pairs.min())

    def marginals(self, start: Mask) -> Marginals:
        return _DispersionMarginals(self, start)


class _DispersionMarginals(Marginals):
    def __init__(self, objective: Dispersion, start: Mask) -> None:
        super().__init__(start)
        self._f = objective

    def gains(self, items: Indices) -> Values:
        f, members = self._f, np.flatnonzero(self.mask)
        among, across = f.distances(members, members), f.distances(members, items)
        if f.kind == "sum":
            return np.asarray(np.where(self.mask[items], -1, 1) * across.sum(axis=0))
        now = f.of_pairs(among)
        after = across.min(
            axis=0, initial=now if len(members) > 1 else np.inf if len(members) else 0
        )
        for at in np.flatnonzero(self.mask[items]):
            rest = members != items[at]
            after[at] = f.of_pairs(among[rest][:, rest])
        return np.asarray(after - now)
