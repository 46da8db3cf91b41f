"""Hints from small sets, which are quiet under multiplicative noise and show every item."""

import numpy as np
from numpy.random import Generator

from steadyset._sets import Values
from steadyset.constraints import FeasibleSets
from steadyset.models.gains import Hints
from steadyset.models.robust import robust_deviation
from steadyset.solvers.default.record import FEWEST, Batch, Record

_ITEMS_AT_ONCE = 4_096


class Survey:
    """How far the small sets that hold an item lie above the others of their size.

    Attributes
    ----------
    size, values
        Of those sets.
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        self.size = max(1, record.feasible.rank() // 3)  # the largest that counts as small
        self.values = np.empty(0)
        self._totals, self._counts = np.zeros((2, record.feasible.n))
        for batch in record.earlier():
            self._add(batch)

    def run(self, count: int, rng: Generator) -> None:
        """Evaluate each item not yet seen: alone, or in groups if `count` sets are too few."""
        record, feasible = self._record, self._record.feasible
        items = rng.permutation(np.flatnonzero(feasible.ground & (self._counts == 0)))
        if not has_small_sets(feasible) or count < FEWEST or not len(items):
            return
        size = self.size if len(self.values) else min(-(-len(items) // count), self.size)
        groups = items[: min(count, len(items) // size) * size].reshape(-1, size)
        for part in np.array_split(groups, groups.size // _ITEMS_AT_ONCE + 1):
            members = np.sort(part.ravel())
            orders = np.searchsorted(members, part)
            sets = feasible.restrict(members).fill(orders, np.full(len(part), size))
            self._add(record.evaluate(sets[~record.known(sets, members)], members))

    def hints(self) -> Hints:
        seen = self._counts > 0
        means: Values = self._totals / np.maximum(self._counts, 1)
        unseen = ~seen & self._record.feasible.ground
        return Hints(means, unseen * (means[seen].var() if seen.any() else 0.0))

    def check_outliers(self, wild: float, rng: Generator) -> None:
        """Try each item that scored wildly alone in three pairs, to tell luck from merit.

        Under heavy tails a lucky item would set the scale of every gain, and be in every set,
        where nothing can be learned about it.
        """
        record, means, seen = self._record, self.hints().means, np.flatnonzero(self._counts)
        if self.size > 1 or len(seen) < 20:
            return
        tail = min(0.1, record.feasible.rank() / len(seen))
        reach = wild * np.abs(np.quantile(means[seen], [tail, 1 - tail])).max()
        ranked = seen[np.argsort(-np.abs(means[seen]), kind="stable")]
        suspects = ranked[np.abs(means[ranked]) > reach][: min(record.remaining // 60, 1_000)]
        if not (reach and len(suspects)):
            return
        controls, partners = np.split(rng.permutation(ranked[len(seen) // 2 :])[:36], [6])
        tried = np.append(suspects.repeat(3), controls)
        pairs = np.column_stack([tried, np.resize(partners, len(tried))])
        items = np.unique(pairs)
        sets = record.feasible.restrict(items).fill(items.searchsorted(pairs), 0 * tried + 2)
        sets, _, values = record.scaled(record.evaluate(sets[sets.sum(axis=1) == 2], items))
        holds = sets[:, items.searchsorted(suspects)]
        for item, rows in zip(suspects, holds.T, strict=True):
            if rows.any() and len(usual := values[~holds.any(axis=1)]):
                second, edge = (
                    np.median(values[rows]) - np.median(usual),
                    np.sign(means[item]) * reach,
                )
                self._totals[item] = np.median([means[item], second, edge]) * self._counts[item]

    def _add(self, batch: Batch) -> None:
        """Keep the sets of the smallest size that is common."""
        sizes = batch.sets.sum(axis=1)
        common = np.flatnonzero(np.bincount(sizes[~np.isnan(batch.values)])[1:] >= FEWEST) + 1
        if not len(common) or common[0] > self.size:
            return
        if common[0] < self.size:
            self.size, self.values, self._totals[:], self._counts[:] = common[0], np.empty(0), 0, 0
        sets, items, values = self._record.scaled(batch.rows(sizes == self.size))
        rows, columns = sets.nonzero()
        np.add.at(self._totals, items[columns], (values - np.median(values))[rows])
        np.add.at(self._counts, items[columns], 1)
        self.values = np.append(self.values, values) if values.any() else self.values


def has_small_sets(feasible: FeasibleSets) -> bool:
    return feasible.min_size <= 1 and feasible.quotas is None


def with_prior(hints: Hints, prior: Values) -> Hints:
    """A guess and what was measured, as one hint with no unit. The guess counts double."""
    means = (prior - prior.mean()) / (prior.std() or 1)
    if spread := hints.means.std():
        deviation = max(robust_deviation(hints.means), spread / 5)
        means[hints.means > 2.5 * deviation] = means.max()  # the guess has missed these
        means += hints.means / spread / 2
    return Hints(means, np.zeros(len(prior)))
