"""Draws fresh feasible sets around some weights, and has them evaluated."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values, blocks
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.oracles.history import encode
from steadyset.solvers.annealed.failures import Failures
from steadyset.solvers.base import planned

BATCH = 32
FEWEST = 4  # values below which a round teaches nothing
_USUAL_BUDGET = 20_000
_KEPT_CELLS = 1 << 25
_REACH = 4.5  # noise deviations: an item further below the bar than this is left out of a round
_FEW_ITEMS = 150
_SHORTLIST = 2_048
_ATTEMPTS = 10


class Round(NamedTuple):
    """Evaluated sets, with a column only for each of `items`, which are in order."""

    sets: Sets
    items: Indices
    values: Values
    heat: float = 1.0  # by how much the noise had to grow to find fresh sets

    def rates(self, n: int) -> Values:
        """The share of the sets that hold each of all `n` items."""
        rates = np.zeros(n)
        rates[self.items] = self.sets.mean(axis=0)
        return rates

    def columns(self, items: Indices) -> Sets:
        at = np.minimum(np.searchsorted(self.items, items), len(self.items) - 1)
        return np.asarray(self.sets[:, at] & (self.items[at] == items))

    def near(self, size: int, batch: int) -> Iterator["Round"]:
        """The sets of about this size, in rounds of up to `batch` that are worth learning from."""
        near = np.flatnonzero(np.abs(self.sets.sum(axis=1) - size) <= 0.35 * size + 0.5)
        for rows in np.array_split(near, len(near) // batch + 1):
            if len(rows) >= FEWEST:
                yield self._replace(sets=self.sets[rows], values=self.values[rows])

    def widened(self, n: int, rows: Indices) -> Sets:
        return _widened(self.sets[rows], self.items, n)


class Sampler:
    """Values come back divided by `unit`, so that no score is too large or small to square.

    Attributes
    ----------
    feasible
        The feasible sets, less the items that make evaluations fail.
    recent
        As many of the latest rounds as are cheap to keep.
    fresh_share
        A cautious guess at the share of proposed sets that will be new.
    """

    def __init__(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> None:
        self.oracle, self.rng = oracle, rng
        self.feasible = self._allowed = feasible
        self.unit = 0.0
        self.recent: list[Round] = []
        self._held_back = oracle.remaining - planned(oracle, _USUAL_BUDGET)
        self.fresh_share = 1.0
        self._failures = Failures(feasible.n)
        self._best: tuple[float, Mask | None] = (-np.inf, None)

    @property
    def items(self) -> Mask:
        return self._allowed.ground

    @property
    def remaining(self) -> int:
        return max(0, self.oracle.remaining - self._held_back)

    def limit(self, count: int) -> None:
        """Plan on no more than `count` further evaluations."""
        self._held_back = max(self._held_back, self.oracle.remaining - count)

    def earlier(self, again: bool = False) -> Iterator[Round]:
        """What an earlier run measured. Pass `again` after the first time through."""
        for sets, values in self.oracle.earlier():
            items = np.flatnonzero(sets.any(axis=0) & self.items)
            # A set with a barred item would pass for a smaller one; items in every set are forced.
            usable = ~(sets & ~self.items & ~sets.all(axis=0)).any(axis=1)
            sets, values = sets[usable][:, items], values[usable]
            yield self._scaled(sets, items, values) if again else self._record(sets, items, values)

    def draw(
        self,
        weights: Values,
        noise: Values,
        sizes: Indices,
        keep: int | None = None,
        guests: float = 0.0,
    ) -> Round:
        """Evaluate the heaviest set of each size under randomly perturbed weights.

        With `keep`, only that many random members of each set, or one more, are evaluated.
        `guests` is the share of sets that also get one item at random, however poor it seems.
        """
        if not len(sizes):
            return Round(np.empty((0, 0), dtype=bool), np.empty(0, np.intp), np.empty(0))
        items = self._shortlist(weights, noise, int(sizes.max()))
        if guests:
            ground = np.flatnonzero(self.feasible.ground)
            invited = self.rng.choice(ground, int(guests * len(sizes)))
            items = np.union1d(items, invited)
        within = self.feasible if len(items) == len(weights) else self.feasible.restrict(items)
        centre, noise = weights[items].astype(np.float32), noise[items].astype(np.float32)

        def propose(asked: Indices, heat: float) -> Sets:
            draws = self.rng.standard_normal((len(asked), len(items)), dtype=np.float32)
            perturbed = centre + heat * noise * draws
            if guests:
                rows = self.rng.permutation(len(sizes))[: len(invited)]
                perturbed[rows, np.searchsorted(items, invited)] = perturbed.max()
            sets = within.heaviest(perturbed, asked)
            if keep is not None:
                order = np.where(sets, self.rng.random(sets.shape, dtype=np.float32), -1)
                sets &= within.heaviest(order, keep + np.arange(len(asked)) % 2)
            return sets

        return self.evaluate_fresh(propose, items, sizes)

    def evaluate_fresh(
        self, propose: Callable[[Indices, float], Sets], items: Indices, sizes: Indices
    ) -> Round:
        """Evaluate a new set of each size from `propose(sizes, heat)`, hotter if it repeats."""
        found, heat, count = np.empty((0, len(items)), dtype=bool), 1.0, len(sizes)
        for _ in range(_ATTEMPTS):
            asked = np.resize(sizes, int(count / self.fresh_share))  # one pass is usually enough
            sets = propose(asked, heat)
            before, found = len(found), np.vstack([found, sets])
            found = found[~self.known(found, items)]
            fresh = (len(found) - before) / len(asked)
            self.fresh_share = 1.0 if fresh == 1 else max(0.8 * fresh, 0.25)
            if len(found) >= count:
                break
            if fresh < 0.25:
                heat *= 1.5
        return self.evaluate(found[:count], items)._replace(heat=heat)

    def evaluate(self, sets: Sets, items: Indices) -> Round:
        n, values = self.feasible.n, np.empty(len(sets))
        for part in blocks(len(sets), n):
            values[part] = self.oracle.measure(_widened(sets[part], items, n))
        return self._record(sets, items, values)

    def drop_what_never_worked(self) -> None:
        self._narrow(self.feasible.without(self._failures.never_worked()))

    def best_exactly(self, mask: Mask) -> Mask:
        """For an exact score: the best set evaluated, once `mask` has had its turn."""
        if self.oracle.remaining:
            self.evaluate(mask[None], np.arange(len(mask)))
        return mask if self._best[1] is None else self._best[1]

    def known(self, sets: Sets, items: Indices) -> Mask:
        """Which sets repeat an evaluation, or an earlier row."""
        n, known = self.feasible.n, np.empty(len(sets), dtype=bool)
        parts = list(blocks(len(sets), n))
        for part in parts:
            known[part] = self.oracle.known(_widened(sets[part], items, n))
        if len(parts) > 1:  # the oracle saw one block at a time
            first: dict[bytes, int] = {}
            known |= [first.setdefault(key, row) != row for row, key in enumerate(encode(sets))]
        return known

    def _record(self, sets: Sets, items: Indices, values: Values) -> Round:
        failed = np.isnan(values)
        self._failures.count(sets, items, failed)
        if failed.any():
            self._narrow(self._allowed.without(self._failures.culprits()))
        if not self.unit and not failed.all() and (span := np.ptp(values[~failed])):
            self.unit, self.recent = float(2 ** np.round(np.log2(span))), []
        done = self._scaled(sets, items, values)
        self.recent.append(done)
        while len(self.recent) > 1 and sum(kept.sets.size for kept in self.recent) > _KEPT_CELLS:
            del self.recent[0]
        if not self.oracle.noisy and np.any(values > self._best[0]):
            mask = _widened(sets[[np.nanargmax(values)]], items, self.feasible.n)[0]
            if mask.sum() >= self._allowed.min_size and self._allowed.allows(mask):
                self._best = (float(np.nanmax(values)), mask)
        return done

    def _scaled(self, sets: Sets, items: Indices, values: Values) -> Round:
        """Only the sets that have a value."""
        worked = ~np.isnan(values)
        return Round(
            sets if worked.all() else sets[worked], items, values[worked] / (self.unit or 1)
        )

    def _narrow(self, feasible: FeasibleSets) -> None:
        if feasible.rank() >= max(1, feasible.min_size):
            self.feasible = feasible

    def _shortlist(self, weights: Values, noise: Values, size: int) -> Indices:
        """The items with a real chance this round, so that a round's cost does not grow with n."""
        feasible = self.feasible
        if feasible.n <= _FEW_ITEMS:
            return np.arange(feasible.n)
        base: Mask = feasible.heaviest(weights, size)
        costs = 1.0 if feasible.costs is None else np.maximum(feasible.costs, 1e-12)
        bar = ((weights - 0.7 * noise) / costs)[base].min() * costs
        lead = (weights - bar) / noise
        items = np.flatnonzero(feasible.ground & ((lead > -_REACH) | base))
        most = max(_SHORTLIST, 8 * size)
        if len(items) > most:  # a random part, favouring the likely
            luck = self.rng.gumbel(size=len(items)) - np.minimum(lead[items], 0) ** 2 / 2
            items = np.union1d(items[np.argpartition(luck, -most)[-most:]], np.flatnonzero(base))
        return items


def _widened(sets: Sets, items: Indices, n: int) -> Sets:
    if len(items) == n:
        return sets
    wide = np.zeros((len(sets), n), dtype=bool)
    rows, columns = np.divmod(np.flatnonzero(sets), max(1, len(items)))
    wide[rows, items[columns]] = True
    return wide
