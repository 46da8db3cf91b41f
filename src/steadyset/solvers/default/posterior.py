"""The process fitted to a part of the record: the best set under it, and what is known of that."""

from itertools import islice

import numpy as np
from numpy.random import Generator

from steadyset._jit import one_blas_thread
from steadyset._sets import Indices, Mask, Sets, Values, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.models.gains import Hints
from steadyset.models.process import SetProcess
from steadyset.models.warp import without_penalties
from steadyset.solvers.base import RUNNERS_UP, Answer, Estimate
from steadyset.solvers.default.acquisition import FEWEST_CANDIDATES, bound, climb, distinct
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.pruning import pruned
from steadyset.solvers.default.record import Batch, Record
from steadyset.solvers.default.settings import Settings

_FIRST_STEPS = 6  # of the amplitudes' fit; later fits start from the last
_FEWEST_FOR_INTERVAL = 20
_MOST_BAD_LUCK = 3.0  # noise deviations
_DEVIATIONS = 2.2  # for 95%: more than 1.96, since the amplitudes are only estimates


class Posterior:
    """Its sets have a column for each item of `pool`, and no other.

    Attributes
    ----------
    leaders
        The rows of the best few sets that are feasible, best first.
    """

    def __init__(
        self, record: Record, settings: Settings, known: Batch, hints: Hints, guidance: Guidance
    ) -> None:
        self.record, self.settings, self.tolerance = record, settings, guidance.tolerance
        self.sets, self.pool, self.values = known
        self._hints, pool = hints.means, known.items
        features = None if guidance.features is None else guidance.features[pool]
        self.model = SetProcess(
            settings.beliefs, hints.means[pool], hints.variances[pool], features
        )
        self._baseline = None if guidance.baseline is None else guidance.baseline[pool]
        self._source: FeasibleSets | None = None
        self.leaders: list[int] = []
        if self._baseline is not None and not len(self._rows_of(self._baseline)):
            self.add(self._baseline[None], record.recall(self._baseline[None], pool))
        self.fit(_FIRST_STEPS)

    @property
    def noise(self) -> float:
        """Its deviation, relative to that of the values."""
        return float(self.model.noise**0.5 * self.record.oracle.noisy)

    @property
    def is_exact(self) -> bool:
        return self.noise < self.settings.nearly_exact

    @property
    def leader(self) -> Mask | None:
        return self.sets[self.leaders[0]] if self.leaders else None

    @property
    def feasible(self) -> FeasibleSets:
        if self._source is not self.record.feasible:  # an item has been blamed for failures
            self._source = self.record.feasible
            self._within = self._source.restrict(self.pool)
        return self._within

    def known(self, sets: Sets) -> Mask:
        return self.record.known(sets, self.pool)

    def add(self, sets: Sets, values: Values) -> None:
        self.sets, self.values = np.vstack([self.sets, sets]), np.append(self.values, values)

    def fit(self, steps: int = 1) -> None:
        model = self.model
        weights: Values | float = 1.0
        if self.record.oracle.has_cases:
            self.values = self.record.recall(self.sets, self.pool)
            weights = self.record.weights(self.sets, self.pool)
        if not len(worked := np.flatnonzero(~np.isnan(self.values))):
            return
        with one_blas_thread():
            model.fit(self.sets, without_penalties(self.values), steps, weights)
        # The model takes a value far below its fit for noise, but the answer should not risk it.
        ceiling = model.warped + _MOST_BAD_LUCK * self.noise / weights**0.5
        self._smoothed = model.warp.inverse(np.minimum(model.fitted, ceiling))
        self._merits = self.values if self.is_exact else self._smoothed
        ranked = worked[
            np.lexsort((-(self.sets @ model.gain_means)[worked], -self._merits[worked]))
        ]
        self.leaders = list(islice(filter(self._is_eligible, ranked.tolist()), RUNNERS_UP + 1))

    def smallest(self, best: Mask, is_final: bool) -> Mask:
        """The smallest set that is estimated to be within `tolerance` of the best."""
        warp, tolerance = self.model.warp, self.tolerance or 0.0
        is_resolved = self.noise * warp.scale * warp.spread <= tolerance / 8
        merits = self.values if is_resolved else self._smoothed
        floor = merits[rows[0] if len(rows := self._rows_of(best)) else self.leaders[0]] - tolerance
        near = np.flatnonzero(merits >= floor)
        near = near[np.lexsort((-merits[near], self.sets[near].sum(axis=1)))]
        if (row := next(filter(self._is_eligible, near.tolist()), None)) is None:
            return best
        mask = pruned(self.model, self.feasible, self.sets[row], merits[row] - floor)
        if not is_resolved:  # its idle members flatter the best set, so start from that too
            mask = min(mask, pruned(self.model, self.feasible, best, tolerance), key=np.sum)
        if is_final and is_resolved:  # then an evaluation can tell, and a guess must not stand in
            is_known = self.known(mask[None])[0]
            is_near = is_known and self.record.recall(mask[None], self.pool)[0] >= floor
            return mask if is_near else self.sets[row]
        return mask

    def answer(self, rng: Generator | None = None) -> Answer:
        """With `rng`, the final answer, which takes longer to find."""
        mask = self.sets[self.leaders[0]] if rng is None else self._polished(rng)
        if self._baseline is not None and not self._beats(mask, self._baseline):
            mask = self._baseline
        if rng is not None and self.tolerance is not None:
            mask = self.smallest(mask, is_final=True)
        estimate, runners_up = self._estimate(mask), []
        for row in self.leaders:
            if not np.array_equal(self.sets[row], mask):
                runners_up.append((self._whole(self.sets[row]), self._merits[row] - estimate.value))
        return Answer(
            self._whole(mask),
            self._importance(mask),
            estimate=estimate,
            improvement=None if self._baseline is None else self._improvement(mask, self._baseline),
            runners_up=tuple(runners_up[:RUNNERS_UP]),
        )

    def _whole(self, mask: Mask) -> Mask:
        return mask_of(self.pool[mask], len(self._hints))

    def _rows_of(self, mask: Mask) -> Indices:
        return np.flatnonzero((self.sets == mask).all(axis=1) & ~np.isnan(self.values))

    def _is_eligible(self, row: int) -> bool:
        return bool(self.sets[row].any()) and self.feasible.holds(self.sets[row])

    def _polished(self, rng: Generator) -> Mask:
        """Under noise, the best set may be one that was never evaluated."""
        leader, model, caution = self.sets[self.leaders[0]], self.model, -self.settings.caution
        if self.is_exact:
            return np.asarray(leader)
        found = [(leader[None], model.predict(leader[None]))]
        heaviest = self.feasible.heaviest(model.gain_means - model.gain_means.min(), leader.sum())
        found.append((heaviest[None], model.predict(heaviest[None])))
        for start in (leader, heaviest):
            steps = climb(model, self.feasible, start, caution, FEWEST_CANDIDATES, rng)
            found += islice(steps, 2 * self.settings.moves)
        sets, predicted = distinct(found, self.sets)
        merits = np.where(self.known(sets), -np.inf, bound(predicted, caution))
        is_better = np.any(merits > bound(found[0][1], caution))
        return np.asarray(sets[merits.argmax()] if is_better else leader)

    def _beats(self, mask: Mask, baseline: Mask) -> bool:
        if not len(rows := self._rows_of(baseline)):  # its evaluation failed
            return True
        if self.is_exact:
            return bool(self.values[self.leaders[0]] > self.values[rows[0]])
        mean, variance = self.model.differences(baseline, mask[None])
        return bool(mean > self.settings.loyalty * variance**0.5)

    def _estimate(self, mask: Mask) -> Estimate:
        mean, variance, _ = self.model.predict(mask[None])
        # Some of what passes for noise is the set's own worth, and more so in a small set.
        half = _DEVIATIONS * np.sqrt(variance + self.model.noise / max(1, mask.sum()) ** 2)
        low, value, high = self.model.warp.inverse(
            mean + half * [-1, 0, 1] - [self._luck, 0, 0]
        ).tolist()
        is_rough = len(self.values) < _FEWEST_FOR_INTERVAL
        if len(rows := self._rows_of(mask)) and (self.is_exact or is_rough):
            value = float(self.values[rows[0]])
        interval = None if is_rough else (min(low, value), max(high, value))
        return Estimate(value, interval, self.noise < self.settings.loud and not is_rough)

    @property
    def _luck(self) -> float:
        """If the process holds only a part of the record, that part is lucky."""
        return (self.record.paid > self.settings.most_values) * 3 * self.noise

    def _improvement(self, mask: Mask, baseline: Mask) -> Estimate:
        if np.array_equal(mask, baseline):
            return Estimate(0.0, (0.0, 0.0))
        ours, theirs = self._estimate(mask), self._estimate(baseline)
        value, level = ours.value - theirs.value, self.model.predict(baseline[None]).mean
        mean, variance = self.model.differences(baseline, mask[None])
        half = _DEVIATIONS * np.sqrt(variance + 2 * self.model.noise / max(1, mask.sum()) ** 2)
        ends = self.model.warp.inverse(level + mean + half * [-1, 1] - [self._luck / 2, 0])
        low, high = (ends - self.model.warp.inverse(level)).tolist()
        return Estimate(value, ours.interval and (min(low, value), max(high, value)))

    def _importance(self, mask: Mask) -> Values:
        """A member's loss if dropped; another item's gain in the place of the weakest member."""
        members, others, model = np.flatnonzero(mask), np.flatnonzero(~mask), self.model
        changes = model.after_swaps(mask, members, others)
        values = model.warp.inverse(model.predict(mask[None]).mean + changes)
        weakest, gains = values[:-1, -1].argmax() if len(members) else -1, np.empty(len(mask))
        gains[members] = values[-1, -1] - values[:-1, -1]
        gains[others] = values[weakest, :-1] - values[weakest, -1]
        order = np.argsort(self._hints[self.pool])  # items outside the pool follow their hints
        importance = np.interp(self._hints, self._hints[self.pool][order], np.sort(gains))
        if not np.ptp(self._hints[self.pool]):
            importance = np.full(len(self._hints), np.median(gains))
        importance[self.pool] = gains
        return np.where(self.record.feasible.ground, importance, 0)
