"""The observations and the budget, in the forms that the default method's phases need."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Mask, Sets, Values, blocks
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Request
from steadyset.evaluation.sampling import Sampling
from steadyset.models.warp import without_penalties
from steadyset.solvers.default.failures import Failures


class Batch(NamedTuple):
    """Evaluated sets, with a column only for each of `items`, which are in order."""

    sets: Sets
    items: Indices
    values: Values

    def rows(self, rows: Indices | Mask) -> "Batch":
        return Batch(self.sets[rows], self.items, self.values[rows])


def widened(sets: Sets, items: Indices, onto: Indices) -> Sets:
    """Sets with a column for each of `items`, given one for each of `onto`, which has them all."""
    if len(onto) == len(items):
        return sets
    wide = np.zeros((len(sets), len(onto)), dtype=bool)
    rows, columns = np.divmod(np.flatnonzero(sets), max(1, len(items)))
    wide[rows, np.searchsorted(onto, items[columns])] = True
    return wide


class Evidence:
    """A view of the table of observations. It holds no value of its own.

    Attributes
    ----------
    feasible
        The feasible sets, less the items that make evaluations fail.
    keys, sizes
        Of the evaluated sets that can be learned from, oldest first.
    inherited
        How many of those there were before this plan started.
    pending
        The requests that have been made and not answered.
    unit
        What `scaled` divides the values by, so that none is too large or small to square.
    """

    def __init__(self, sampling: Sampling, feasible: FeasibleSets, noisy: bool) -> None:
        self.sampling, self.observations = sampling, sampling.budget.observations
        self.feasible, self._allowed, self.noisy = feasible, feasible, noisy
        self.keys: list[bytes] = []
        self.sizes: list[int] = []
        self.pending: Collection[Request] = ()
        self.unit = 0.0
        self.best_set: Mask | None = None  # the feasible set with the highest value
        self.best_value = -np.inf
        self._failures, self._keys_read = Failures(feasible.n), 0
        self._pending_keys: set[bytes] = set()
        self.update(())
        self.inherited = len(self.keys)

    @property
    def has_cases(self) -> bool:
        return isinstance(self.observations, CaseObservations)

    @property
    def has_grouped_cases(self) -> bool:
        table = self.observations
        return isinstance(table, CaseObservations) and table.cases.has_groups

    @property
    def was_tried(self) -> Mask:
        return self._failures.was_tried

    @property
    def asked(self) -> int:
        """How many sets have been evaluated, or are pending."""
        return len(self.keys) + len(self._pending_keys)

    def is_a_set(self, mask: Mask) -> bool:
        """Many scores are undefined on the empty set. With `include`, no set is empty."""
        return bool(mask.any() or self.observations.include.any())

    def update(self, pending: Collection[Request]) -> None:
        """Read what has arrived."""
        observations = self.observations
        for keys, sets in observations.in_blocks(observations.keys[self._keys_read :]):
            self._read(keys, sets)
        self._keys_read = len(observations.keys)
        self.pending = pending
        self._pending_keys = {x.key for x in pending if x.key not in observations}

    def keys_of(self, sets: Sets, items: Indices) -> list[bytes]:
        everything, keys = np.arange(self.feasible.n), []
        for part in blocks(len(sets), len(everything)):
            keys += self.observations.keys_of(widened(sets[part], items, everything))
        return keys

    def known(self, sets: Sets, items: Indices) -> Mask:
        """Which sets repeat an evaluation, a pending set, or an earlier row."""
        known, seen = np.zeros(len(sets), dtype=bool), set(self._pending_keys)
        for row, key in enumerate(self.keys_of(sets, items)):
            known[row] = key in seen or key in self.observations
            seen.add(key)
        return known

    def pending_sets(self) -> Batch:
        return self.batch([x.key for x in self.pending if x.key in self._pending_keys])

    def batch(self, keys: Sequence[bytes], also: Indices | None = None) -> Batch:
        """These sets and their values, with columns for their members and for the items `also`."""
        parts = []
        for part in blocks(len(keys), self.feasible.n):
            sets = self.observations.sets_of(keys[part])
            members = np.flatnonzero(sets.any(axis=0))
            parts.append((sets[:, members], members))
        items = np.empty(0, int) if also is None else also
        items = np.unique(np.concatenate([items, *(members for _, members in parts)]))
        sets = np.vstack([np.empty((0, len(items)), bool), *(widened(*x, items) for x in parts)])
        return Batch(sets, items, self.observations.values_of(keys))

    def inherited_batches(self) -> Iterator[Batch]:
        for part in blocks(self.inherited, self.feasible.n):
            yield self.batch(self.keys[part])

    def scaled(self, batch: Batch) -> Batch:
        """The sets that have a value, in `unit` and without huge penalties."""
        batch = batch.rows(~np.isnan(batch.values))
        return batch._replace(values=self.in_unit(batch.values))

    def in_unit(self, values: Values) -> Values:
        best = np.nan if self.best_set is None else self.best_value
        values = without_penalties(np.append(values, best))[:-1]
        if not self.unit and len(values) and (half := np.ptp(values / 2)):
            self.unit = float(2 ** np.floor(np.log2(half)))
        return values / self.unit if self.unit else np.zeros(len(values))

    def drop_what_never_worked(self) -> None:
        self._narrow(self.feasible.without(self._failures.never_worked()))

    def _read(self, keys: list[bytes], sets: Sets) -> None:
        # A set with an item that no feasible set can hold would pass for a smaller set.
        usable = np.flatnonzero(~sets[:, ~self._allowed.ground].any(axis=1))
        keys, sets = [keys[row] for row in usable.tolist()], sets[usable]
        values = self.observations.values_of(keys)
        self.keys += keys
        self.sizes += np.count_nonzero(sets, axis=1).tolist()
        self._failures.count(sets, np.isnan(values))
        if np.isnan(values).any():
            self._narrow(self._allowed.without(self._failures.culprits()))
        better = np.flatnonzero(values > self.best_value)
        for row in better[np.argsort(-values[better], kind="stable")]:
            if self.is_a_set(sets[row]) and self._allowed.holds(sets[row]):
                self.best_value, self.best_set = float(values[row]), sets[row].copy()
                break

    def _narrow(self, feasible: FeasibleSets) -> None:
        if feasible.rank() and feasible.suffices(feasible.complete(feasible.basis())):
            self.feasible = feasible
