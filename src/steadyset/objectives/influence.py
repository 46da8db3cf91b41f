"""Influence under the independent cascade model."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from steadyset._checks import real, whole
from steadyset._jit import in_threads, kernel
from steadyset._sets import Indices, Mask, Sets, Values, ragged
from steadyset.objectives._inputs import compressed, item_labels, square
from steadyset.objectives.base import Objective
from steadyset.oracles.base import Marginals


class Influence(Objective):
    """The mean number of nodes that a cascade from the chosen ones reaches. Monotone.

    The mean is over a fixed sample of worlds, in each of which every arc is live or not. So the
    function is exact and submodular, and itself an estimate of the expected reach.

    Parameters
    ----------
    adjacency
        A dense or sparse matrix whose entry (i, j) is the chance that i activates j.
    probability
        If given, the chance for every arc, whatever its positive entry.
    simulations, seed
        How many worlds to draw, and from which seed.

    Examples
    --------
    >>> Influence([[0, 1, 0], [0, 0, 1], [0, 0, 0]])([0])
    3.0
    """

    monotone = submodular = nonnegative = submodular_information = True

    def __init__(
        self,
        adjacency: Any,
        probability: float | None = None,
        *,
        simulations: int = 200,
        seed: int = 0,
        items: Iterable[Hashable] | None = None,
    ) -> None:
        adjacency, items = self._matched("adjacency", adjacency, items, is_square=True)
        graph = compressed("adjacency", adjacency, high=1 if probability is None else np.inf)
        square("adjacency", graph.shape)
        super().__init__(item_labels(items, graph.shape[0]))
        chances = graph.data if probability is None else real("probability", probability, high=1)
        rng = np.random.default_rng(whole("seed", seed))
        starts, targets, stored = [], [], 0
        for _ in range(whole("simulations", simulations, least=1)):
            live = np.flatnonzero(rng.random(graph.nnz) < chances)
            starts.append(stored + np.searchsorted(live, graph.indptr))
            targets.append(graph.indices[live].astype(np.int32))
            stored += len(live)
        self._starts, self._targets = np.array(starts), np.concatenate(targets)
        self.effort = 10 * self.n * (stored + simulations)

    def values(self, sets: Sets) -> Values:
        return self._spread(*ragged(sets), self._nobody(), keep=False)

    def marginals(self, start: Mask) -> Marginals:
        return _InfluenceMarginals(self, start)

    def _nobody(self) -> Sets:
        return np.zeros((len(self._starts), self.n), dtype=bool)

    def _spread(self, bounds: Indices, seeds: Indices, reached: Sets, keep: bool) -> Values:
        """How many more nodes each list of seeds reaches, beyond `reached`, on average."""
        counts: list[Indices] = []
        seeds = np.ascontiguousarray(seeds, dtype=np.intp)
        in_threads(
            lambda worlds: counts.append(
                _cascades(bounds, seeds, self._starts[worlds], self._targets, reached[worlds], keep)
            ),
            len(reached),
            (len(bounds) - 1) * len(self._targets),
        )
        return np.asarray(np.sum(counts, axis=0) / len(reached))


class _InfluenceMarginals(Marginals):
    def __init__(self, objective: Influence, start: Mask) -> None:
        super().__init__(start)
        self._objective = objective
        self._restart()

    def gains(self, items: Indices) -> Values:
        f, leaving = self._objective, self.mask[items]
        gains = f._spread(np.arange(len(items) + 1), items, self._reached, keep=False)
        if leaving.any():
            gains[leaving] = Objective.marginals(f, self.mask).gains(items[leaving])
        return gains

    def flip(self, item: int) -> None:
        super().flip(item)
        if self.mask[item]:
            self._objective._spread(np.array([0, 1]), np.array([item]), self._reached, keep=True)
        else:
            self._restart()

    def _restart(self) -> None:
        self._reached = self._objective._nobody()
        self._objective._spread(*ragged(self.mask[None]), self._reached, keep=True)


@kernel
def _cascades(
    bounds: Indices, seeds: Indices, starts: Indices, targets: Indices, reached: Sets, keep: bool
) -> Indices:
    counts = np.zeros(len(bounds) - 1, dtype=np.int64)
    queue = np.empty(reached.shape[1], dtype=np.int64)
    for world in range(len(reached)):
        seen = reached[world]
        for s in range(len(counts)):
            head = tail = 0
            for node in seeds[bounds[s] : bounds[s + 1]]:
                if not seen[node]:
                    seen[node], queue[tail] = True, node
                    tail += 1
            while head < tail:
                for arc in range(starts[world, queue[head]], starts[world, queue[head] + 1]):
                    if not seen[targets[arc]]:
                        seen[targets[arc]], queue[tail] = True, targets[arc]
                        tail += 1
                head += 1
            counts[s] += tail
            if not keep:
                for at in range(tail):
                    seen[queue[at]] = False
    return counts
