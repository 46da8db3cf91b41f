"""How far apart the chosen points lie."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from steadyset._checks import one_of
from steadyset._sets import Indices, Mask, Sets, Values, blocks
from steadyset.objectives._distances import Distances
from steadyset.objectives._inputs import dense, item_labels, same_columns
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
    unlike
        Points that are held already, one per row. The distances from the chosen points to them
        count too, and those between two held points do not.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.maximize(Dispersion([[0.0], [1.0], [4.0], [9.0]], "min"), constraint=3).selected
    [0, 2, 3]
    """

    nonnegative = True
    _to_held: Values | None = None  # each point's total or least distance to the held points

    def __init__(
        self,
        points: Any,
        kind: str = "sum",
        *,
        metric: str = "euclidean",
        unlike: Any = None,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        one_of("kind", kind, ("sum", "min"))
        points, items = self._matched("points", points, items)
        unlike, points = same_columns("unlike", unlike, points), dense("points", points)
        super().__init__(item_labels(items, len(points)))
        self.kind, self.monotone = kind, kind == "sum"
        self._distances = Distances(points, points, metric, "f8")
        if unlike is not None:
            self._to_held = _distances_to_held(points, dense("unlike", unlike), kind, metric)

    def distances(self, first: Indices, second: Indices | slice = slice(None)) -> Values:
        return np.abs(self._distances.negated(first, second))

    def values(self, sets: Sets) -> Values:
        members = map(np.flatnonzero, sets)
        return np.array([self._value(at, self.distances(at, at)) for at in members])

    def of_pairs(self, distances: Values) -> float:
        return self._combined(distances[np.triu_indices(len(distances), 1)])

    def _value(self, members: Indices, among: Values) -> float:
        """`among` holds the distances between the members."""
        if self._to_held is None:
            return self.of_pairs(among)
        pairs = among[np.triu_indices(len(members), 1)]
        return self._combined(np.append(pairs, self._to_held[members]))

    def _combined(self, counted: Values) -> float:
        if len(counted) == 0:
            return 0.0
        return float(counted.sum() if self.kind == "sum" else counted.min())

    def marginals(self, start: Mask) -> Marginals:
        return _DispersionMarginals(self, start)


def _distances_to_held(points: Values, held: Values, kind: str, metric: str) -> Values | None:
    if held.shape[1] != points.shape[1]:
        raise ValueError(
            f"points have {points.shape[1]} columns and unlike has {held.shape[1]}. "
            "Give both the same coordinates."
        )
    if len(held) == 0:
        return None
    distances, combined = Distances(points, held, metric, "f8"), np.empty(len(points))
    for part in blocks(len(points), len(held)):
        block = np.abs(distances.negated(part))
        combined[part] = block.sum(axis=1) if kind == "sum" else block.min(axis=1)
    return combined


class _DispersionMarginals(Marginals):
    def __init__(self, objective: Dispersion, start: Mask) -> None:
        super().__init__(start)
        self._f = objective

    def gains(self, items: Indices) -> Values:
        f, members = self._f, np.flatnonzero(self.mask)
        among, across = f.distances(members, members), f.distances(members, items)
        if f._to_held is not None:
            across = np.vstack([across, f._to_held[items]])
        if f.kind == "sum":
            return np.asarray(np.where(self.mask[items], -1, 1) * across.sum(axis=0))
        if len(across) == 0:  # a first point has nothing to be far from
            return np.zeros(len(items))
        now, after = f._value(members, among), across.min(axis=0)
        if len(across) > 1:  # the set has a distance already
            after = np.minimum(after, now)
        for at in np.flatnonzero(self.mask[items]):
            rest = members != items[at]
            after[at] = f._value(members[rest], among[rest][:, rest])
        return np.asarray(after - now)
