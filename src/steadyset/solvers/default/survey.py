"""Hints from small sets, which are quiet under multiplicative noise and show every item."""

from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Mask, Values, blocks
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.observations import Request
from steadyset.models.gains import Hints
from steadyset.models.robust import robust_deviation
from steadyset.solvers.default.evidence import Batch
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.settings import FEWEST_TO_LEARN, ROUND

_ITEMS_AT_ONCE = 4_096
_FEWEST_FOR_TAILS = 20  # items
_PAIRS_EACH, _CONTROLS, _PARTNERS = 3, 6, 30


class SmallSets(NamedTuple):
    """The evaluated sets of one small size, and how far those with each item lie above the rest."""

    size: int
    values: Values
    leads: Values
    is_seen: Mask


def small_sets(state: State) -> SmallSets:
    """Those of the smallest size that is common enough to have been a survey.

    Only a survey ahead of annealing puts items in groups.
    """
    evidence = state.evidence
    feasible, sizes = evidence.feasible, np.array(evidence.sizes, dtype=int)
    largest = max(1, feasible.rank() // 3) if state.is_annealed else 1
    totals, counts = np.zeros((2, feasible.n))
    for size, count in enumerate(np.bincount(sizes)[1 : largest + 1].tolist(), 1):
        if count >= max(FEWEST_TO_LEARN, min(feasible.ground.sum() / size / 2, ROUND)):
            keys = [evidence.keys[row] for row in np.flatnonzero(sizes == size).tolist()]
            values = evidence.observations.values_of(keys)
            keys = [key for key, value in zip(keys, values, strict=True) if not np.isnan(value)]
            if len(keys) < FEWEST_TO_LEARN:
                continue
            values = evidence.in_unit(values[~np.isnan(values)])
            leads = values - np.median(values)
            for part in blocks(len(keys), feasible.n):
                rows, members = evidence.observations.sets_of(keys[part]).nonzero()
                np.add.at(totals, members, leads[part][rows])
                np.add.at(counts, members, 1)
            values = values if values.any() else values[:0]
            return SmallSets(size, values, totals / np.maximum(counts, 1), counts > 0)
    return SmallSets(largest, np.empty(0), totals, counts > 0)


class Survey(Phase):
    """Evaluates each item not yet seen: alone, or in groups if `most` sets are too few."""

    def __init__(self, state: State, most: int) -> None:
        super().__init__(state)
        feasible = state.evidence.feasible
        self.applies = most > 0 and (state.guidance.prior is None or feasible.ground.sum() <= most)
        self._groups: list[Indices] = []
        if self.applies and has_small_sets(feasible) and most >= FEWEST_TO_LEARN:
            earlier = small_sets(state)
            items = state.rng.permutation(np.flatnonzero(feasible.ground & ~earlier.is_seen))
            size = earlier.size
            if not len(earlier.values):
                size = max(1, min(-(-len(items) // most), earlier.size))
            groups = items[: min(most, len(items) // size) * size].reshape(-1, size)
            if len(groups):
                self._groups = np.array_split(groups, groups.size // _ITEMS_AT_ONCE + 1)

    def propose(self, count: int | None) -> list[Request]:
        requests: list[Request] = []
        while self._groups and not requests:
            groups = self._groups.pop(0)
            members = np.sort(groups.ravel())
            within = self.state.evidence.feasible.restrict(members)
            sizes = np.full(len(groups), groups.shape[1])
            sets = within.fill(np.searchsorted(members, groups), sizes)
            requests = self.state.requests(sets, members)
        return requests


class OutlierCheck(Phase):
    """Tries each item that scored wildly alone in three pairs, to tell luck from merit.

    Under heavy tails a lucky item would set the scale of every gain, and be in every set, where
    nothing can be learned about it. The phase leaves the survey's hints in the state.
    """

    def __init__(self, state: State, survey: Survey) -> None:
        super().__init__(state)
        self._found = small_sets(state)
        self._suspects, self._reach = np.empty(0, int), 0.0
        self._is_due = survey.applies and self._found.size == 1
        use_survey(state, self._found)

    def propose(self, count: int | None) -> list[Request]:
        state, leads, seen = self.state, self._found.leads, np.flatnonzero(self._found.is_seen)
        if not self._is_due or len(seen) < _FEWEST_FOR_TAILS:
            return []
        self._is_due, feasible = False, state.evidence.feasible
        tail = min(0.1, feasible.rank() / len(seen))
        usual = np.abs(np.quantile(leads[seen], [tail, 1 - tail])).max()
        self._reach = state.settings.outlier_ratio * usual if usual else np.inf
        ranked = seen[np.argsort(-np.abs(leads[seen]), kind="stable")]
        most = min(state.remaining // 60, 1_000)
        self._suspects = ranked[np.abs(leads[ranked]) > self._reach][:most]
        if not len(self._suspects):
            return []
        ordinary = state.rng.permutation(ranked[len(seen) // 2 :])[: _CONTROLS + _PARTNERS]
        controls, partners = np.split(ordinary, [_CONTROLS])
        tried = np.append(self._suspects.repeat(_PAIRS_EACH), controls)
        pairs = np.column_stack([tried, np.resize(partners, len(tried))])
        items = np.unique(pairs)
        sets = feasible.restrict(items).fill(items.searchsorted(pairs), np.full(len(pairs), 2))
        return state.requests(sets[sets.sum(axis=1) == 2], items)

    def learn(self, batch: Batch) -> None:
        sets, items, values = self.state.evidence.scaled(batch.rows(batch.sets.sum(axis=1) == 2))
        is_suspect, leads = np.isin(items, self._suspects), self._found.leads
        controls = values[~sets[:, is_suspect].any(axis=1)]
        for item, rows in zip(items[is_suspect], sets[:, is_suspect].T, strict=True):
            if rows.any() and len(controls):
                in_pairs = np.median(values[rows]) - np.median(controls)
                leads[item] = np.median([leads[item], in_pairs, np.sign(leads[item]) * self._reach])
        use_survey(self.state, self._found)


def use_survey(state: State, found: SmallSets) -> None:
    """Set the state's hints from these sets, and from the user's prior."""
    is_unseen = ~found.is_seen & state.evidence.feasible.ground
    spread = found.leads[found.is_seen].var() if found.is_seen.any() else 0.0
    state.hints = Hints(found.leads, np.where(is_unseen, spread, 0.0))
    if state.guidance.prior is not None:
        state.hints = _with_prior(state.hints, state.guidance.prior)
    state.surveyed = len(found.values)
    if found.size == 1 and len(found.values):
        state.singles, state.single_leads = found.values, found.leads


def has_small_sets(feasible: FeasibleSets) -> bool:
    return feasible.min_size <= 1 and feasible.quotas is None


def _with_prior(hints: Hints, prior: Values) -> Hints:
    """A guess and what was measured, as one hint with no unit. The guess counts double."""
    means = (prior - prior.mean()) / (prior.std() or 1)
    if spread := hints.means.std():
        deviation = max(robust_deviation(hints.means), spread / 5)
        means[hints.means > 2.5 * deviation] = means.max()  # the guess has missed these
        means += hints.means / spread / 2
    return Hints(means, np.zeros(len(prior)))
