"""Search under a Gaussian process, which also gives the answer, its value and the importances."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.random import Generator

from steadyset._jit import one_blas_thread
from steadyset._sets import Mask, Sets, Values, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.models.gains import Hints
from steadyset.models.process import SetProcess
from steadyset.models.warp import without_penalties
from steadyset.solvers.base import Answer, Estimate
from steadyset.solvers.default.acquisition import batch_of, bound, climb, distinct, posterior_draws
from steadyset.solvers.default.record import BATCH, Batch, Record
from steadyset.solvers.default.settings import Settings

_FIRST_STEPS = 6  # of the amplitudes' fit; later fits start from the last
_FEWEST_CANDIDATES = 16
_FEWEST_FOR_INTERVAL = 20
_DEVIATIONS = 2.2  # for 95%: more than 1.96, since the amplitudes are only estimates


class Surrogate:
    """The process over a pool of items: the members of `known`, and the likeliest others."""

    def __init__(
        self,
        record: Record,
        settings: Settings,
        known: Batch,
        hints: Hints,
        features: Values | None,
        rng: Generator,
    ) -> None:
        self._record, self._settings, self._rng, self._hints = record, settings, rng, hints.means
        self._pool, self._sets, self._values = known.items, known.sets, known.values
        self._model = SetProcess(
            settings.beliefs,
            hints.means[self._pool],
            hints.variances[self._pool],
            None if features is None else features[self._pool],
        )
        self._source: FeasibleSets | None = None
        self._leader = self._fit(_FIRST_STEPS)

    @property
    def noise(self) -> float:
        """Its deviation, relative to that of the values."""
        return float(self._model.noise**0.5 * self._record.oracle.noisy)

    def search(self) -> Iterator[Answer]:
        record, (first, last) = self._record, self._settings.optimism
        budget = record.paid + record.remaining
        wanted = min((budget / self._settings.serial_budget) ** 2, max(8, budget / 30), 2 * BATCH)
        batch_size = 1 << int(np.log2(max(wanted, 1)))
        total, exhausted = record.remaining + len(self._values), False
        while record.remaining and not exhausted:
            if self._leader is not None:
                yield self._answer(self._leader)
            optimism = np.interp(record.remaining / total, [0, 0.5], [last, first])
            with one_blas_thread():
                sets, free = self._propose(float(optimism), min(batch_size, record.remaining))
            values = record.evaluate(sets, self._pool).values, record.recall(free, self._pool)
            self._sets = np.vstack([self._sets, sets, free])
            self._values = np.concatenate([self._values, *values])
            exhausted = not len(sets)
            if exhausted or not record.remaining:
                record.drop_what_never_worked()
            self._leader = self._fit(1)
            record.reserve *= not self._is_exact  # then the model's own estimate is the better
        if self._leader is not None:
            yield self._answer(self._polished(self._leader))

    @property
    def _feasible(self) -> FeasibleSets:
        if self._source is not self._record.feasible:  # an item has been blamed for failures
            self._source = self._record.feasible
            self._within = self._source.restrict(self._pool)
        return self._within

    @property
    def _is_exact(self) -> bool:
        return self.noise < self._settings.nearly_exact

    def _fit(self, steps: int) -> Mask | None:
        """Refit, and return the best evaluated set that is feasible, if there is one."""
        model, worked = self._model, np.flatnonzero(~np.isnan(self._values))
        if not len(worked):
            return None
        with one_blas_thread():
            model.fit(self._sets, without_penalties(self._values), steps)
        # A value far below its fit was clipped as an outlier, but the answer should not risk it.
        ceiling = model.warped + model.beliefs.outlier * self.noise
        merits = self._values if self._is_exact else np.minimum(model.fitted, ceiling)
        ties = self._sets @ model.gain_means
        ranked = self._sets[worked[np.lexsort((-ties[worked], -merits[worked]))]]
        least = max(1, self._feasible.min_size)
        return next((x for x in ranked if x.sum() >= least and self._feasible.allows(x)), None)

    def _known(self, sets: Sets) -> Mask:
        return self._record.known(sets, self._pool)

    def _propose(self, optimism: float, count: int) -> tuple[Sets, Sets]:
        """New sets, and promising ones that were evaluated but left out of the process."""
        model, feasible, settings, rng = self._model, self._feasible, self._settings, self._rng
        sets = free = np.empty((0, feasible.n), dtype=bool)
        if not np.isnan(self._values).all():
            size = feasible.rank() if self._leader is None else int(self._leader.sum())
            found = [posterior_draws(model, feasible, size, settings.draws, rng)]
            starts = [found[0][0][bound(found[0][1], optimism).argmax()]]
            width = max(_FEWEST_CANDIDATES, 2 * count)
            for start in starts if self._leader is None else [self._leader, *starts]:
                found += islice(climb(model, feasible, start, optimism, width, rng), settings.moves)
            candidates, predicted = distinct(found, self._sets)
            known = self._known(candidates)
            sets = batch_of(model, (candidates, predicted), known, optimism, count)
            free = candidates[known][np.argsort(-bound(predicted, optimism)[known])[:count]]
        if len(sets) < count:
            sizes = rng.integers(1, feasible.largest + 1, 8 * BATCH)
            others = feasible.heaviest(rng.random((len(sizes), feasible.n)), sizes)
            sets = np.vstack([sets, others])
            sets = sets[~self._known(sets)][:count]
        return sets, free

    def _polished(self, leader: Mask) -> Mask:
        """Under noise, the best set may be one that was never evaluated."""
        if self._is_exact:
            return leader
        model, caution = self._model, -self._settings.caution
        found = [(leader[None], model.predict(leader[None]))]
        heaviest = self._feasible.heaviest(model.gain_means - model.gain_means.min(), leader.sum())
        found.append((heaviest[None], model.predict(heaviest[None])))
        for start in (leader, heaviest):
            steps = climb(model, self._feasible, start, caution, _FEWEST_CANDIDATES, self._rng)
            found += islice(steps, 2 * self._settings.moves)
        sets, predicted = distinct(found, self._sets)
        merits = np.where(self._known(sets), -np.inf, bound(predicted, caution))
        is_better = np.any(merits > bound(found[0][1], caution))
        return sets[merits.argmax()] if is_better else leader

    def _answer(self, mask: Mask) -> Answer:
        whole = mask_of(self._pool[mask], len(self._hints))
        mean, variance, _ = self._model.predict(mask[None])
        # Some of what passes for noise is the set's own worth, and more so in a small set.
        half = _DEVIATIONS * np.sqrt(variance + self._model.noise / mask.sum() ** 2)
        # If the process holds only a part of the record, that part is lucky.
        luck = (self._record.paid > self._settings.most_values) * 3 * self.noise
        low, value, high = self._model.warp.inverse(
            mean + half * [-1, 0, 1] - [luck, 0, 0]
        ).tolist()
        interval = (low, high) if len(self._values) >= _FEWEST_FOR_INTERVAL else None
        own = self._values[(self._sets == mask).all(axis=1)]
        if len(own) and (self._is_exact or interval is None):
            value = float(own[0])
            interval = interval and (min(low, value), max(high, value))
        estimate = Estimate(value, interval, self.noise < self._settings.loud)
        return Answer(whole, self._importance(mask, mean), estimate=estimate)

    def _importance(self, mask: Mask, mean: Values) -> Values:
        """A member's loss if dropped; another item's gain in the place of the weakest member."""
        members, others = np.flatnonzero(mask), np.flatnonzero(~mask)
        values = self._model.warp.inverse(mean + self._model.after_swaps(mask, members, others))
        weakest, gains = values[:-1, -1].argmax(), np.empty(len(mask))
        gains[members] = values[-1, -1] - values[:-1, -1]
        gains[others] = values[weakest, :-1] - values[weakest, -1]
        order = np.argsort(self._hints[self._pool])  # items outside the pool follow their hints
        importance = np.interp(self._hints, self._hints[self._pool][order], np.sort(gains))
        importance[self._pool] = gains
        return np.where(self._record.feasible.ground, importance, 0)
