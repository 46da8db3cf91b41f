"""The process fitted to a part of the table, and the best sets under it."""

import copy
from itertools import islice

import numpy as np

from steadyset._jit import one_blas_thread
from steadyset._sets import Indices, Mask, Sets, Values, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.models.process import Beliefs, SetProcess
from steadyset.models.warp import without_penalties
from steadyset.solvers.base import RUNNERS_UP
from steadyset.solvers.default.design import training_keys
from steadyset.solvers.default.evidence import Batch, widened
from steadyset.solvers.default.phase import State
from steadyset.solvers.default.settings import ROUND

_FIRST_STEPS = 6  # of the amplitudes' fit; later fits start from the last
_FINAL_STEPS = 8
_GROWTH_FOR_STEP = 0.01
_MOST_BAD_LUCK = 3.0  # noise deviations


def posterior_of(
    state: State,
    items: Indices,
    best: int,
    beliefs: Beliefs | None = None,
    is_final: bool = False,
) -> "Posterior":
    """Over `items` and the members of the sets that it is fitted to, the `best` highest among them.

    It leaves room for the sets that are still to come. A final one is left for `refitted` to fit.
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
    if not is_final:
        posterior.fit(_FIRST_STEPS)
    return posterior


class Posterior:
    """Its sets have a column for each of `items`, and no other.

    Attributes
    ----------
    merits
        Each set's estimated value, by which the sets are ranked.
    best_rows
        The rows of the best few sets that are feasible, best first.
    """

    def __init__(self, state: State, keys: list[bytes], items: Indices, beliefs: Beliefs) -> None:
        self.evidence, self.settings, guidance = state.evidence, state.settings, state.guidance
        self._is_annealed = state.is_annealed
        self.tolerance, self._keys = guidance.tolerance, keys
        self.sets, self.items, self.values = self.evidence.batch(keys, also=items)
        hints, doubts = state.hints
        if not (state.is_annealed and doubts.all()):
            doubts = np.ones(len(doubts))
        features = guidance.features
        if features is None and state.single_leads is not None:
            # In small sets overlap matters most, and items that score alike alone may be alike.
            is_small = state.size.peak <= self.settings.few_members
            features = state.single_leads[:, None] if is_small else None
        items = self.items
        features = None if features is None else features[items]
        self._side_information = hints[items], doubts[items], features
        self.model = SetProcess(beliefs, *self._side_information)
        self.baseline = None if guidance.baseline is None else guidance.baseline[items]
        self._restricted: tuple[FeasibleSets, FeasibleSets] | None = None
        self._sets_read, self._rows_read, self._rows_at_step = len(self.evidence.keys), 0, 0
        self._admitted: list[bytes] = []
        self.errors: Values | None = None
        self.best_rows: list[int] = []

    @property
    def noise(self) -> float:
        """Its deviation, relative to that of the values."""
        return float(self.model.noise**0.5) if self.evidence.noisy else 0.0

    @property
    def is_exact(self) -> bool:
        return self.noise < self.settings.nearly_exact and self.errors is None

    @property
    def is_quiet(self) -> bool:
        """Whether similar sets score so alike that the score may be repeatable."""
        if self.evidence.sampling.repeats > 1 and not self.evidence.observations.repeated_keys():
            return False  # it is said to be random, and nothing has shown otherwise
        if self._is_annealed:
            return self.noise < self.settings.late_repeatable_noise
        return self.noise < self.settings.repeatable_noise

    @property
    def real_share(self) -> float:
        """How much of the noise counts as the sets' real worth.

        Where the score's error has been measured, all that is left over does. Else, the
        fewer members a set has, the likelier it is that they interact in a way of their own. After
        annealing none does: the highest of so many noisy values is nearly always luck.
        """
        if self.errors is not None or self.is_quiet:
            return 1.0
        if self._is_annealed:
            return 0.0
        size = max(1.0, float(np.median(self.sets.sum(axis=1))))
        return min(self.settings.real_members / size, 1.0)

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
        self.errors = observations.errors_of(self._keys)
        with one_blas_thread():
            model.fit(self.sets, without_penalties(self.values), steps, self.errors)
        # The model takes a value far below its fit for noise, but the answer should not risk it.
        ceiling = model.warped + _MOST_BAD_LUCK * self.noise if self.errors is None else np.inf
        self.smoothed = model.warp.inverse(np.minimum(model.fitted()[0], ceiling))
        self.merits = model.warp.inverse(np.minimum(model.fitted(self.real_share)[0], ceiling))
        if self.real_share == 1 and self.errors is None:
            self.merits = self.values
        order = np.lexsort((-self.smoothed, -self._checked_members(), -self.merits))
        ranked = order[np.isin(order, worked)]
        self.best_rows = list(islice(filter(self.is_eligible, ranked.tolist()), RUNNERS_UP + 1))

    def _checked_members(self) -> Values:
        """For each set that ties for the best: without how many of its members it was evaluated.

        So the check of one answer's members does not move the answer to another that is no better.
        """
        counts, sizes = np.zeros(len(self.sets)), self.sets.sum(axis=1)
        if len(tied := np.flatnonzero(self.merits == np.nanmax(self.merits))) > 1:
            shared = self.sets[tied].astype(float) @ self.sets.T
            counts[tied] = np.sum((shared == sizes) & (sizes[tied, None] == sizes + 1), axis=1)
        return counts

    def _within_items(self, batch: Batch) -> tuple[Sets, Indices]:
        """Those of the sets that hold no other item, and their rows."""
        is_modelled = np.isin(batch.items, self.items)
        rows = np.flatnonzero(~batch.sets[:, ~is_modelled].any(axis=1))
        sets = batch.sets[rows][:, is_modelled]
        return widened(sets, batch.items[is_modelled], self.items), rows

    def whole(self, mask: Mask) -> Mask:
        """With a column for every item."""
        return mask_of(self.items[mask], self.evidence.feasible.n)

    def measured(self, sets: Sets) -> Values:
        """Each set's value in the table; NaN if it has none."""
        return self.evidence.observations.values_of(self.evidence.keys_of(sets, self.items))

    def is_eligible(self, row: int) -> bool:
        return self.evidence.is_a_set(self.sets[row]) and self.feasible.holds(self.sets[row])

    def refitted(self, beliefs: Beliefs) -> "Posterior":
        """A copy whose fit starts afresh, from these beliefs."""
        other = copy.copy(self)
        other.model = SetProcess(beliefs, *self._side_information)
        other.fit(_FINAL_STEPS)
        return other
