"""Relevance with diversity, as retrieval has it."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyset._checks import real
from steadyset._sets import Indices, Mask, Sets, Values, blocks
from steadyset.objectives._distances import Distances
from steadyset.objectives._inputs import dense, item_labels, vector
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals

_SAMPLED_POINTS = 1_000


class MarginalRelevance(Objective):
    """Maximal marginal relevance (Carbonell and Goldstein, 1998), for lazy greedy to maximize.

    A pick gains ``1 - diversity`` times its relevance, plus `diversity` times its distance to the
    nearest earlier pick. Relevance is scaled to run from 0 to 1. A distance is a share of the
    largest one in a sample of the points, and at most 1. A set is worth the sum of these gains
    when its members are picked greedily.

    Parameters
    ----------
    points
        One per row. The rows after the last that has a relevance are held already: they count as
        earlier picks.
    """

    nonnegative = approximate = True  # a gain is true only of a pick that would come last

    def __init__(
        self,
        points: Any,
        relevance: ArrayLike,
        diversity: float = 0.5,
        *,
        metric: str = "euclidean",
        items: Iterable[Hashable] | None = None,
    ) -> None:
        points = dense("points", points)
        scores = vector("relevance", relevance, np.size(relevance), "point", low=-np.inf)
        super().__init__(item_labels(items, len(scores)))
        self._diversity = real("diversity", diversity, high=1)
        self._relevance = (1 - diversity) * (scores - scores.min()) / (np.ptp(scores) or 1)
        self._distances = Distances(points, points, metric, "f8")
        sample = slice(None, None, len(points) // _SAMPLED_POINTS + 1)
        self._farthest = float(np.abs(self._distances.negated(sample, sample)).max()) or 1.0
        self._held = np.arange(self.n, len(points))

    def values(self, sets: Sets) -> Values:
        return np.array([self._value(np.flatnonzero(mask)) for mask in sets])

    def marginals(self, start: Mask) -> Marginals:
        return _RelevanceMarginals(self, start)

    def _novelty(self, items: Indices, picks: Indices) -> Values:
        """Each item's weighted distance to the nearest of the picks and the held points."""
        picks, shares = np.append(picks, self._held), np.ones(len(items))
        for part in blocks(len(items), len(picks)) if len(picks) else ():
            nearest = np.abs(self._distances.negated(items[part], picks)).min(axis=1)
            shares[part] = np.minimum(nearest / self._farthest, 1)
        return self._diversity * shares

    def _value(self, members: Indices) -> float:
        apart = self._diversity * np.abs(self._distances.negated(members, members)) / self._farthest
        relevance, novelty = self._relevance[members], self._novelty(members, members[:0])
        total = 0.0
        for _ in members:
            pick = np.argmax(relevance + novelty)
            total += relevance[pick] + novelty[pick]
            relevance[pick], novelty = -np.inf, np.minimum(novelty, apart[pick])
        return total


class _RelevanceMarginals(Marginals):
    def __init__(self, objective: MarginalRelevance, start: Mask) -> None:
        super().__init__(start)
        self._f = objective

    def gains(self, items: Indices) -> Values:
        f, leaving = self._f, self.mask[items]
        gains = f._relevance[items] + f._novelty(items, np.flatnonzero(self.mask))
        if leaving.any():
            gains[leaving] = Objective.marginals(f, self.mask).gains(items[leaving])
        return np.asarray(gains)
