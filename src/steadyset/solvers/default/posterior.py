"""The process fitted to a part of the table: the best set under it, and what is known of that."""

from itertools import islice

import numpy as np
from numpy.random import Generator

from steadyset._jit import one_blas_thread
from steadyset._sets import Indices, Mask, Sets, Values, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.models.process import Beliefs, SetProcess
from steadyset.models.warp import without_penalties
from steadyset.solvers.base import RUNNERS_UP, Answer, Estimate
from steadyset.solvers.default.acquisition import FEWEST_CANDIDATES, bound, climb, distinct
from steadyset.solvers.default.design import training_keys
from steadyset.solvers.default.evidence import Batch, widened
from steadyset.solvers.default.phase import State
from steadyset.solvers.default.pruning import pruned
from steadyset.solvers.default.settings import ROUND

_FIRST_STEPS = 6  # of the amplitudes' fit; later fits start from the last
_FINAL_STEPS = 12
_GROWTH_FOR_STEP = 0.01
_FEWEST_FOR_INTERVAL = 20
_MOST_BAD_LUCK = 3.0  # noise deviations
_DEVIATIONS = 2.2  # for 95%: more than 1.96, since the amplitudes are only estimates


def posterior_of(
    state: State,
    items: Indices,
    best: int,
    beliefs: Beliefs | None = None,
    is_final: bool = False,
) -> "Posterior":
    """Over `items` and the members of the sets that it is fitted to, the `best` highest among them.

    It leaves room for the sets that are still to come.
    """
    evidence, settings, baseline = state.evidence, state.settings, state.guidance.baseline
    room = settings.most_values if is_final else max(settings.most_values - state.remaining, ROUND)
    keys = training_keys(evidence, room, best, state.is_annealed or state.surveyed > 0)
    if baseline is not None:
        (key,) = evidence.observations.keys_of(baseline[None])
        if key in evidence.observations and key not in keys:
            keys.append(key)
    if not is_final:
        items = np.union1d(items, evidence.pending_sets().items)
    posterior = Posterior(state, keys, items, beliefs or settings.beliefs)
    posterior.fit(_FINAL_STEPS if is_final else _FIRST_STEPS)
    return posterior


class Posterior:
    """Its sets have a column for each of `items`, and no other.

    Attributes
    ----------
    best_rows
        The rows of the best few sets that are feasible, best first.
    """

    def __init__(self, state: State, keys: list[bytes], items: Indices, beliefs: Beliefs) -> None:
        self.evidence, self.settings, guidance = state.evidence, state.settings, state.guidance
        self.tolerance, self._keys = guidance.tolerance, keys
        self.sets, self.items, self.values = self.evidence.batch(keys, also=items)
        self._hints, doubts = state.hints
        if not (state.is_annealed and doubts.all()):
            doubts = np.ones(len(doubts))
        features = guidance.features
        if features is None and state.single_leads is not None:
            # In small sets overlap matters most, and items that score alike alone may be alike.
            is_small = state.size.peak <= self.settings.few_members
            features = state.single_leads[:, None] if is_small else None
        items = self.items
        self.model = SetProcess(
            beliefs,
            self._hints[items],
            doubts[items],
            None if features is None else features[items],
        )
        self._baseline = None if guidance.baseline is None else guidance.baseline[items]
        self._restricted: tuple[FeasibleSets, FeasibleSets] | None = None
        self._sets_read, self._rows_read, self._rows_at_step = len(self.evidence.keys), 0, 0
        self._admitted: list[bytes] = []
        self.best_rows: list[int] = []

    @property
    def noise(self) -> float:
        """Its deviation, relative to that of the values."""
        return float(self.model.noise**0.5) if self.evidence.noisy else 0.0

    @property
    def is_exact(self) -> bool:
        return self.noise < self.settings.nearly_exact

    @property
    def best_set(self) -> Mask | None:
        return self.sets[self.best_rows[0]] if self.best_rows else None

    @property
    def feasible(self) -> FeasibleSets:
        whole = self.evidence.feasible  # it changes when an item is blamed for failures
        if self._restricted is None or self._restricted[0] is not whole:
            self._restricted = whole, whole.restrict(self.items)
        return self._restricted[1]

    def known(self, sets: Sets) -> Mask:
        return self.evidence.known(sets, self.items)

    def pending_sets(self) -> Sets:
        return self._within_items(self.evidence.pending_sets())[0]

    def admit(self, sets: Sets) -> None:
        """With the next update, also take in these evaluated sets."""
        keys = self.evidence.keys_of(sets, self.items)
        self._admitted += [key for key in keys if key in self.evidence.observations]

    def update(self) -> None:
        """Refit, if anything has arrived."""
        if len(self.evidence.observations.rows) == self._rows_read:
            return
        keys = list(dict.fromkeys(self.evidence.keys[self._sets_read :] + self._admitted))
        self._sets_read, self._admitted = len(self.evidence.keys), []
        sets, rows = self._within_items(self.evidence.batch(keys))
        self.sets = np.vstack([self.sets, sets])
        self._keys += [keys[row] for row in rows.tolist()]
        # Values that arrive one by one hardly move the amplitudes of a large model.
        growth = len(self.evidence.observations.rows) - self._rows_at_step
        self.fit(steps=1 if growth >= _GROWTH_FOR_STEP * len(self._keys) else 0)

    def fit(self, steps: int = 1) -> None:
        model, observations = self.model, self.evidence.observations
        self._rows_read = len(observations.rows)
        if steps:
            self._rows_at_step = self._rows_read
        self.values = observations.values_of(self._keys)
        if not len(worked := np.flatnonzero(~np.isnan(self.values))):
            return
        weights = self.evidence.sampling.weights(self._keys)
        with one_blas_thread():
            model.fit(self.sets, without_penalties(self.values), steps, weights)
        # The model takes a value far below its fit for noise, but the answer should not risk it.
        ceiling = model.warped + _MOST_BAD_LUCK * self.noise / weights**0.5
        self._smoothed = model.warp.inverse(np.minimum(model.fitted, ceiling))
        self._merits = self.values if self.is_exact else self._smoothed
        ranked = worked[
            np.lexsort((-(self.sets @ model.gain_means)[worked], -self._merits[worked]))
        ]
        self.best_rows = list(islice(filter(self._is_eligible, ranked.tolist()), RUNNERS_UP + 1))

    def _within_items(self, batch: Batch) -> tuple[Sets, Indices]:
        """Those of the sets that hold no other item, and their rows."""
        is_modelled = np.isin(batch.items, self.items)
        rows = np.flatnonzero(~batch.sets[:, ~is_modelled].any(axis=1))
        sets = batch.sets[rows][:, is_modelled]
        return widened(sets, batch.items[is_modelled], self.items), rows

    def smallest(self, best: Mask, is_final: bool) -> Mask:
        """The smallest set that is estimated to be within `tolerance` of the best."""
        warp, tolerance = self.model.warp, self.tolerance or 0.0
        is_resolved = self.noise * warp.scale * warp.spread <= tolerance / 8
        merits = self.values if is_resolved else self._smoothed
        floor = (
            merits[rows[0] if len(rows := self._rows_of(best)) else self.best_rows[0]] - tolerance
        )
        near = np.flatnonzero(merits >= floor)
        near = near[np.lexsort((-merits[near], self.sets[near].sum(axis=1)))]
        if (row := next(filter(self._is_eligible, near.tolist()), None)) is None:
            return best
        mask = pruned(self.model, self.feasible, self.sets[row], merits[row] - floor)
        if not is_resolved:  # its idle members flatter the best set, so start from that too
            mask = min(mask, pruned(self.model, self.feasible, best, tolerance), key=np.sum)
        if is_final and is_resolved:  # then an evaluation can tell, and a guess must not stand in
            keys = self.evidence.keys_of(mask[None], self.items)
            return (
                mask if self.evidence.observations.values_of(keys)[0] >= floor else self.sets[row]
            )
        return mask

    def answer(self, rng: Generator | None = None) -> Answer:
        """With `rng`, the final answer, which takes longer to find."""
        mask = self.sets[self.best_rows[0]] if rng is None else self._polished(rng)
        if self._baseline is not None and not self._beats(mask, self._baseline):
            mask = self._baseline
        if rng is not None and self.tolerance is not None:
            mask = self.smallest(mask, is_final=True)
        estimate, runners_up = self._estimate(mask), []
        for row in self.best_rows:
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
        return mask_of(self.items[mask], len(self._hints))

    def _rows_of(self, mask: Mask) -> Indices:
        return np.flatnonzero((self.sets == mask).all(axis=1) & ~np.isnan(self.values))

    def _is_eligible(self, row: int) -> bool:
        return bool(self.sets[row].any()) and self.feasible.holds(self.sets[row])

    def _polished(self, rng: Generator) -> Mask:
        """Under noise, the best set may be one that was never evaluated."""
        best, model, margin = (
            self.sets[self.best_rows[0]],
            self.model,
            -self.settings.answer_margin_sd,
        )
        if self.is_exact:
            return np.asarray(best)
        found = [(best[None], model.predict(best[None]))]
        heaviest = self.feasible.heaviest(model.gain_means - model.gain_means.min(), best.sum())
        found.append((heaviest[None], model.predict(heaviest[None])))
        for start in (best, heaviest):
            steps = climb(model, self.feasible, start, margin, FEWEST_CANDIDATES, rng)
            found += islice(steps, 2 * self.settings.moves)
        sets, predicted = distinct(found, self.sets)
        merits = np.where(self.known(sets), -np.inf, bound(predicted, margin))
        is_better = np.any(merits > bound(found[0][1], margin))
        return np.asarray(sets[merits.argmax()] if is_better else best)

    def _beats(self, mask: Mask, baseline: Mask) -> bool:
        if not len(rows := self._rows_of(baseline)):  # its evaluation failed
            return True
        if self.is_exact:
            return bool(self.values[self.best_rows[0]] > self.values[rows[0]])
        mean, variance = self.model.differences(baseline, mask[None])
        return bool(mean > self.settings.baseline_margin_sd * variance**0.5)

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
        return Estimate(value, interval, self.noise < self.settings.high_noise and not is_rough)

    @property
    def _luck(self) -> float:
        """If the process holds only a part of the table, that part is lucky."""
        return 3 * self.noise if len(self.evidence.keys) > self.settings.most_values else 0.0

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
        order = np.argsort(
            self._hints[self.items]
        )  # items that are not modelled follow their hints
        importance = np.interp(self._hints, self._hints[self.items][order], np.sort(gains))
        if not np.ptp(self._hints[self.items]):
            importance = np.full(len(self._hints), np.median(gains))
        importance[self.items] = gains
        return np.where(self.evidence.feasible.ground, importance, 0)
