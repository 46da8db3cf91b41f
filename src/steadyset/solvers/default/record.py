"""Has sets evaluated, and keeps what the models need of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from steadyset._keys import encode
from steadyset._sets import Indices, Mask, Sets, Values, blocks
from steadyset.constraints import FeasibleSets
from steadyset.models.warp import without_penalties
from steadyset.oracles import Oracle
from steadyset.solvers.base import UNLIMITED, planned
from steadyset.solvers.default.failures import Failures

BATCH = 32  # large batches are multiples of this, to keep a pool of workers busy
FEWEST = 4  # values below which a batch teaches nothing
_USUAL_BUDGET = 20_000
_KEPT_CELLS = 1 << 25


class Batch(NamedTuple):
    """Evaluated sets, with a column only for each of `items`, which are in order."""

    sets: Sets
    items: Indices
    values: Values

    def rows(self, rows: Indices | Mask) -> "Batch":
        return Batch(self.sets[rows], self.items, self.values[rows])

    def columns(self, items: Indices) -> Sets:
        """The sets, with a column for each of other `items`, which include every member."""
        if len(items) == len(self.items) and np.array_equal(items, self.items):
            return self.sets
        wide = np.zeros((len(self.sets), len(items)), dtype=bool)
        rows, columns = np.divmod(np.flatnonzero(self.sets), max(1, len(self.items)))
        wide[rows, np.searchsorted(items, self.items[columns])] = True
        return wide


class Record:
    """The oracle, as the stages of the default method share it.

    Attributes
    ----------
    feasible
        The feasible sets, less the items that make evaluations fail.
    batches
        As many of the latest as are cheap to keep, with the score's own values; NaN for a failure.
    paid
        How many evaluations there have been, an earlier run's included.
    inherited
        How many of those came from an earlier run.
    best
        The highest value of a feasible set, and that set.
    reserve
        Evaluations left out of `remaining`, for the final estimate.
    unit
        What `scaled` divides the values by, so that none is too large or small to square.
    """

    def __init__(self, oracle: Oracle, feasible: FeasibleSets) -> None:
        self.oracle, self.feasible, self._allowed = oracle, feasible, feasible
        self.batches: list[Batch] = []
        self.paid, self.reserve, self.unit = 0, 0, 0.0
        self.best: tuple[float, Mask | None] = (-np.inf, None)
        self._failures, self._everything = Failures(feasible.n), np.arange(feasible.n)
        self._cells = 0
        for batch in self.earlier():
            self._keep(batch)
        self.inherited = self.paid
        self._most = self.paid + _USUAL_BUDGET if planned(oracle, -1) < 0 else UNLIMITED

    @property
    def remaining(self) -> int:
        return max(0, min(self.oracle.remaining, self._most - self.paid) - self.reserve)

    def limit(self, count: int) -> None:
        """Plan on no more than `count` further evaluations."""
        self._most = min(self._most, self.paid + self.reserve + count)

    def earlier(self) -> Iterator[Batch]:
        """What an earlier run measured."""
        ground = self._allowed.ground
        for sets, values in self.oracle.earlier():
            items = np.flatnonzero(sets.any(axis=0) & ground)
            usable = ~(sets & ~ground).any(axis=1)  # the others would pass for smaller sets
            yield Batch(sets[usable][:, items], items, values[usable])

    def evaluate(self, sets: Sets, items: Indices) -> Batch:
        batch = Batch(sets, items, np.empty(len(sets)))
        for part in blocks(len(sets), self.feasible.n):
            batch.values[part] = self.oracle.measure(self._whole(sets[part], items))
        self._keep(batch)
        return batch

    def recall(self, sets: Sets, items: Indices) -> Values:
        """The values of known sets, which are free."""
        return self.oracle.measure(self._whole(sets, items))

    def weights(self, sets: Sets, items: Indices) -> Values:
        return self.oracle.weights(self._whole(sets, items))

    def refine(self, sets: Sets, items: Indices, count: int) -> bool:
        return self.oracle.refine(self._whole(sets, items), count)

    def scaled(self, batch: Batch) -> Batch:
        """The sets that have a value, in `unit` and without huge penalties."""
        if np.isnan(batch.values).any():
            batch = batch.rows(~np.isnan(batch.values))
        values = without_penalties(
            np.append(batch.values, np.nan if self.best[1] is None else self.best[0])
        )[:-1]
        if not self.unit and len(values) and (half := np.ptp(values / 2)):
            self.unit = float(2 ** np.floor(np.log2(half)))
        return batch._replace(values=values / self.unit if self.unit else 0 * values)

    def known(self, sets: Sets, items: Indices) -> Mask:
        """Which sets repeat an evaluation, or an earlier row."""
        known, parts = np.empty(len(sets), dtype=bool), list(blocks(len(sets), self.feasible.n))
        for part in parts:
            known[part] = self.oracle.known(self._whole(sets[part], items))
        if len(parts) > 1:  # the oracle saw one block at a time
            first: dict[bytes, int] = {}
            known |= [first.setdefault(key, row) != row for row, key in enumerate(encode(sets))]
        return known

    def drop_what_never_worked(self) -> None:
        self._narrow(self.feasible.without(self._failures.never_worked()))

    def _whole(self, sets: Sets, items: Indices) -> Sets:
        return Batch(sets, items, np.empty(0)).columns(self._everything)

    def _keep(self, batch: Batch) -> None:
        failed = np.isnan(batch.values)
        self._failures.count(batch.sets, batch.items, failed)
        if failed.any():
            self._narrow(self._allowed.without(self._failures.culprits()))
        better = np.flatnonzero(batch.values > self.best[0])
        for top in better[np.argsort(-batch.values[better], kind="stable")]:
            mask = self._whole(batch.sets[[top]], batch.items)[0]
            if mask.any() and self._allowed.holds(mask):
                self.best = (float(batch.values[top]), mask)
                break
        self.batches.append(batch)
        self.paid, self._cells = self.paid + len(failed), self._cells + batch.sets.size
        while len(self.batches) > 1 and self._cells > _KEPT_CELLS:
            self._cells -= self.batches.pop(0).sets.size

    def _narrow(self, feasible: FeasibleSets) -> None:
        if feasible.rank() and feasible.suffices(feasible.complete(feasible.basis())):
            self.feasible = feasible
