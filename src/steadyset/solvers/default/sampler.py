"""Draws fresh feasible sets around some weights, and has them evaluated."""

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Sets, Values
from steadyset.solvers.default.record import Batch, Record

_REACH = 4.5  # noise deviations: an item further below the bar than this is left out of a batch
_SHORTLIST = (150, 2_048)  # items: how many need no shortlist, and the usual most on one
_ATTEMPTS = 10
_SCARCE = 0.25  # a share of new sets among those drawn, below which the noise is raised


class Sampler:
    """A sample is the heaviest set under randomly perturbed weights, so any constraint works.

    Attributes
    ----------
    noise_boost
        By how much the last batch's noise had to grow to find fresh sets.
    """

    def __init__(self, record: Record, rng: Generator) -> None:
        self.record, self.rng = record, rng
        self.noise_boost = self._fresh_share = 1.0

    def draw(self, weights: Values, noise: Values, sizes: Indices, keep: int = 0) -> Batch:
        """Evaluate a new set of each size, as far as any can be found. Values are scaled.

        With `keep`, only that many random members of each set, or one more, are evaluated.
        """
        feasible, rng = self.record.feasible, self.rng
        items = self._shortlist(weights, noise, int(sizes.max()))
        within = feasible if len(items) == len(weights) else feasible.restrict(items)
        centre, noise = weights[items].astype(np.float32), noise[items].astype(np.float32)

        def propose(asked: Indices) -> Sets:
            draws = rng.standard_normal((len(asked), len(items)), dtype=np.float32)
            perturbed = centre + self.noise_boost * noise * draws
            sets = within.heaviest(perturbed, asked)
            if keep:
                order = np.where(sets, rng.random(sets.shape, dtype=np.float32), -1)
                sets &= within.heaviest(order, keep + np.arange(len(asked)) % 2)
            return sets

        found, self.noise_boost = np.empty((0, len(items)), dtype=bool), 1.0
        for _ in range(_ATTEMPTS):
            asked = np.resize(sizes, int(len(sizes) / self._fresh_share))  # usually enough
            before, found = len(found), np.vstack([found, propose(asked)])
            found = found[~self.record.known(found, items)]
            fresh = (len(found) - before) / len(asked)
            self._fresh_share = 1.0 if fresh == 1 else max(0.8 * fresh, _SCARCE)
            if len(found) >= len(sizes):
                break
            if fresh < _SCARCE:
                self.noise_boost *= 1.5
        return self.record.scaled(self.record.evaluate(found[: len(sizes)], items))

    def _shortlist(self, weights: Values, noise: Values, size: int) -> Indices:
        """The items with a real chance, so that a batch's cost does not grow with their number."""
        feasible = self.record.feasible
        if feasible.n <= _SHORTLIST[0]:
            return np.arange(feasible.n)
        base = feasible.heaviest(weights, size)
        costs = 1.0 if feasible.costs is None else np.maximum(feasible.costs, 1e-12)
        bar = ((weights - 0.7 * noise) / costs)[base].min() * costs
        lead = (weights - bar) / noise
        items = np.flatnonzero(feasible.ground & ((lead > -_REACH) | base))
        most = max(_SHORTLIST[1], 8 * size)
        if len(items) > most:  # a random part, favouring the likely
            luck = self.rng.gumbel(size=len(items)) - np.minimum(lead[items], 0) ** 2 / 2
            items = np.union1d(items[np.argpartition(luck, -most)[-most:]], np.flatnonzero(base))
        return items
