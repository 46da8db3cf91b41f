"""Samples sets of a few items under the pair model, so that their items do not overlap."""

import numpy as np

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.solvers.annealed.gains import Gains
from steadyset.solvers.annealed.pairs import Pairs, members_of
from steadyset.solvers.annealed.sampler import Round, Sampler

POOL = 40  # items
FIRST_HEAT, LAST_HEAT = 1.7, 0.8  # over a run, in deviations of an item's term
FRESH = 0.5  # the share of new sets among those proposed, below which sampling warms up
COOLING = 0.95  # per round, of that extra warmth
FITS = 15  # over a run
STARTS = 64  # of the last search for the model's best set


class Swaps:
    """Thompson sampling on the likeliest items: perturb their terms, then swap to a good set.

    With few items in a set, much of an item's gain depends on which others are there. Sampling
    each item on its own merit then settles on one arrangement early, and cannot leave it.

    Attributes
    ----------
    mean
        Each item's gain in the company now being sampled.
    is_spent
        Whether the sets of these items have run out.
    """

    def __init__(self, sampler: Sampler, gains: Gains, size: int, batch: int) -> None:
        pool = _pool(sampler.feasible, gains.mean + gains.variance**0.5, size)
        self._sampler, self._within = sampler, sampler.feasible.restrict(pool)
        self._pairs, self._earlier = Pairs(pool, gains, size), gains.mean
        for done in sampler.recent:
            for part in done.near(size, batch):
                self._pairs.add(part)
        self._latest = self._within.heaviest(gains.mean[pool], size)[None]
        self._rates = self._latest[0].astype("f4")
        self._warmth, self.is_spent = 1.0, False
        self._pairs.fit()
        self._fit()

    @property
    def noise(self) -> float:
        return self._pairs.noise

    @property
    def is_sound(self) -> bool:
        """False once one of its items has been blamed for failures."""
        return bool(self._sampler.feasible.ground[self._pairs.pool].all())

    def draw(self, sizes: Indices, time: float) -> Round:
        self._warmth = max(1.0, COOLING * self._warmth)
        heat = self._warmth * (FIRST_HEAT + (LAST_HEAT - FIRST_HEAT) * time)
        done = self._sampler.evaluate_fresh(
            lambda asked, extra: self._proposed(asked, extra * heat), self._pairs.pool, sizes
        )
        self._warmth *= done.heat**0.5 * max(1, FRESH / self._sampler.fresh_share) ** 0.3
        self.is_spent = self._warmth > 30
        if len(done.values):
            self._latest = np.vstack([self._leader(self._latest), done.sets])
            self._rates = done.sets.mean(axis=0, dtype="f4")
        return done

    def learn(self, done: Round, share: float) -> Values:
        """As `Gains.learn`."""
        deviations = self._pairs.add(done)
        self._unfitted += share
        if self._unfitted * FITS >= 1:
            self._fit()
        return deviations

    def polish(self, size: int) -> None:
        """Fit to the last evaluation, and search the model from many starts."""
        self._pairs.fit()
        self._fit()
        latest = self._latest[self._latest.sum(axis=1) <= size]
        self._latest = np.vstack([latest, self._proposed(np.full(STARTS, size), FIRST_HEAT)])
        for _ in range(3):
            self._latest = self._swept(self._latest, 0)

    def best(self) -> Mask:
        mask = np.zeros(len(self._earlier), dtype=bool)
        mask[self._pairs.pool] = self._leader(self._latest)
        return mask

    def gains_beside(self, mask: Mask) -> Values:
        """Each item's gain in this company, in the score's own units."""
        gains = self._pairs.own + self._pairs.shared @ mask[self._pairs.pool]
        return self._with_outsiders(gains) * self._sampler.unit

    def _leader(self, sets: Sets) -> Mask:
        return np.asarray(sets[self._pairs.values(sets).argmax()])

    def _fit(self) -> None:
        pairs, self._unfitted = self._pairs, 0.0
        pairs.fit()
        self._gains = pairs.own + pairs.shared @ self._rates
        self.mean = self._with_outsiders(self._gains)

    def _with_outsiders(self, gains: Values) -> Values:
        """An item outside the pool keeps its old gain, less the pool's usual fall since."""
        pool, gains = self._pairs.pool, gains.astype(float) * self._pairs.unit
        every = self._earlier + float(np.median(gains - self._earlier[pool]))
        every[pool] = gains
        return every

    def _proposed(self, sizes: Indices, heat: float) -> Sets:
        doubt = self._pairs.doubt
        luck = heat * doubt * self._sampler.rng.standard_normal((len(sizes), len(doubt)), "f4")
        weights = self._gains + luck
        return self._swept(self._within.heaviest(weights - weights.min(), sizes), luck)

    def _swept(self, sets: Sets, luck: Values | float) -> Sets:
        """Take out each member in turn, and put in the item that then gains most."""
        count, rows = sets.shape[1], np.arange(len(sets))
        members = self._sampler.rng.permuted(members_of(sets), axis=1)
        shared = np.vstack([self._pairs.shared, np.zeros(count, "f4")])  # the padding does nothing
        gains = sets.astype("f4") @ self._pairs.shared + self._pairs.own + luck
        held = np.column_stack([sets, np.zeros(len(sets), dtype=bool)])
        for old in members.T:
            held[rows, old] = False
            gains -= shared[old]
            new = self._best_addition(held[:, :count], gains)
            new[old == count] = count
            held[rows, new] = True
            gains += shared[new]
        return held[:, :count]

    def _best_addition(self, sets: Sets, gains: Values) -> Indices:
        if self._within.is_size_limit:
            return np.asarray(np.where(sets, -np.inf, gains).argmax(axis=1))
        orders = np.argsort(np.where(sets, -np.inf, -gains), axis=1)
        return np.asarray((self._within.fill(orders, sets.sum(axis=1) + 1) > sets).argmax(axis=1))


def _pool(feasible: FeasibleSets, promise: Values, size: int) -> Indices:
    """The heaviest set, then the heaviest of the rest, and so on: each group gets its share."""
    pool, weights = np.zeros(feasible.n, dtype=bool), promise - promise.min()
    while pool.sum() < POOL and (rest := feasible.without(pool)).ground.any():
        pool |= rest.heaviest(weights, size)
    return np.flatnonzero(pool)
