"""Draws fresh feasible sets around some weights."""

import numpy as np

from steadyset._sets import Indices, Sets, Values
from steadyset.evaluation.observations import Request
from steadyset.solvers.default.phase import State

_REACH = 4.5  # noise deviations: an item further below the bar than this is left out of a round
_SHORTLIST = (150, 2_048)  # items: how many need no shortlist, and the usual most on one
_ATTEMPTS = 10
_SCARCE = 0.25  # a share of new sets among those drawn, below which the noise is raised


class Sampler:
    """A sample is the heaviest set under randomly perturbed weights, so any constraint works.

    Attributes
    ----------
    noise_boost
        By how much the last round's noise had to grow to find fresh sets.
    """

    def __init__(self, state: State) -> None:
        self._state, self._evidence, self._rng = state, state.evidence, state.rng
        self.noise_boost = self._fresh_share = 1.0

    def draw(self, weights: Values, noise: Values, sizes: Indices, keep: int = 0) -> list[Request]:
        """A new set of each size, as far as any can be found.

        With `keep`, only that many random members of each set, or one more, are evaluated.
        """
        feasible, rng = self._evidence.feasible, self._rng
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
            found = found[~self._evidence.known(found, items)]
            fresh = (len(found) - before) / len(asked)
            self._fresh_share = 1.0 if fresh == 1 else max(0.8 * fresh, _SCARCE)
            if len(found) >= len(sizes):
                break
            if fresh < _SCARCE:
                self.noise_boost *= 1.5
        return self._state.requests(found[: len(sizes)], items)

    def _shortlist(self, weights: Values, noise: Values, size: int) -> Indices:
        """The items with a real chance, so that a round's cost does not grow with their number."""
        feasible = self._evidence.feasible
        if feasible.n <= _SHORTLIST[0]:
            return np.arange(feasible.n)
        base = feasible.heaviest(weights, size)
        costs = 1.0 if feasible.costs is None else np.maximum(feasible.costs, 1e-12)
        bar = ((weights - 0.7 * noise) / costs)[base].min() * costs
        lead = (weights - bar) / noise
        items = np.flatnonzero(feasible.ground & ((lead > -_REACH) | base))
        most = max(_SHORTLIST[1], 8 * size)
        if len(items) > most:  # a random part, favouring the likely
            luck = self._rng.gumbel(size=len(items)) - np.minimum(lead[items], 0) ** 2 / 2
            items = np.union1d(items[np.argpartition(luck, -most)[-most:]], np.flatnonzero(base))
        return items
