"""Tells an outage of the score from sets that fail for reasons of their own."""

import math
from collections.abc import Collection

import numpy as np

from steadyset._keys import decode, members_of
from steadyset._sets import blocks
from steadyset.evaluation.observations import Observation, Observations
from steadyset.evaluation.outcomes import has_failed

_SHORTEST = 10  # failed calls in a row
_CHANCE = 1e-5  # that so many in a row fail by chance, at the rate seen before them


class OutageWatch:
    """An outage is a run of failed calls that neither chance nor the sets explain.

    While the failed sets share an item, that item may be what broke, so the verdict waits for a set
    without it, or for the end of the run.

    `withdrawn` counts the failures that earlier calls took for an outage, with no value since.
    Such a run must then be that much longer, so that a wrong verdict cannot stop every call.

    Attributes
    ----------
    failures
        The rows of the calls that have failed since the last value, in order of arrival.
    is_outage
        Whether to stop now.
    items_may_be_needed
        Whether a failure is also explained by the lack of an item that every working set holds.
    """

    def __init__(self, observations: Observations, withdrawn: int = 0) -> None:
        self._observations, self._withdrawn = observations, withdrawn
        self.failures: list[Observation] = []
        self.is_outage = self.items_may_be_needed = False
        self._calls_in_a_row = 0
        self._shared = ~observations.include  # the items that all of their sets hold
        self._earlier_failures = sum(map(observations.gives_no_value, observations.rows))
        self._earlier_calls = len(observations.rows)
        self._unfiled: list[bytes] = []  # sets that have worked, and may not be in the table yet

    def ends_in_outage(self) -> bool:
        """The verdict when the run has nothing more to ask."""
        if self._withdrawn and self.failures:  # nothing has worked since the last outage
            return True
        return self._calls_in_a_row >= self._too_many() and not self._sets_explain_it()

    def note(self, call: list[Observation]) -> None:
        if all(map(self._observations.gives_no_value, call)):
            self._note_failure(call)
        else:
            self._note_success(call)

    def note_replayed(self, rows: Collection[Observation]) -> None:
        """They tell how often the score fails, but nothing of how it is doing now."""
        self._earlier_calls += len(rows)
        self._earlier_failures += sum(map(self._observations.gives_no_value, rows))
        self._unfiled += [row.request.key for row in rows if not has_failed(row.outcome)]

    def note_filed(self) -> None:
        """The table has caught up with the calls so far."""
        self._unfiled.clear()

    def _note_success(self, call: list[Observation]) -> None:
        if self.failures:
            self.failures, self._shared = [], ~self._observations.include
        self._earlier_failures += self._calls_in_a_row
        self._earlier_calls += self._calls_in_a_row + 1
        self._calls_in_a_row = self._withdrawn = 0
        self.is_outage = False
        self._unfiled += [row.request.key for row in call if not has_failed(row.outcome)]

    def _note_failure(self, call: list[Observation]) -> None:
        self.failures += call
        self._calls_in_a_row += 1
        self._shared &= decode([row.request.key for row in call], self._observations.n).all(axis=0)
        is_due = self._calls_in_a_row % self._too_many() == 0
        if is_due and not self._shared.any():
            self.is_outage = not self._sets_explain_it()

    def _too_many(self) -> int:
        """Failed calls in a row, for chance to explain."""
        rate = (self._earlier_failures + 0.5) / (self._earlier_calls + 2)
        return max(_SHORTEST, math.ceil(math.log(_CHANCE) / math.log(rate))) + self._withdrawn

    def _sets_explain_it(self) -> bool:
        """Whether the failed sets share some items, or a size, that no working set has had."""
        observations, n = self._observations, self._observations.n
        worked = [key for key in observations.keys if key not in observations.failures]
        worked += self._unfiled
        has_worked, sizes = False, set[int]()
        always_held = np.ones(n, dtype=bool)
        for part in blocks(len(worked), n):
            sets = decode(worked[part], n)
            has_worked |= bool(sets[:, self._shared].all(axis=1).any())
            sizes.update(np.count_nonzero(sets, axis=1).tolist())
            always_held &= sets.all(axis=0)
        if not has_worked:
            return True
        if self.items_may_be_needed:
            failed = decode([row.request.key for row in self.failures], n)
            if not failed[:, always_held].all(axis=1).any():
                return True
        failed_sizes = [len(members_of(row.request.key, n)) for row in self.failures]
        return min(failed_sizes) > max(sizes) or max(failed_sizes) < min(sizes)
