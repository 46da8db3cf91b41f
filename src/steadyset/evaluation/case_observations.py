"""The table of a run whose score is a mean over cases."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Self

import numpy as np

from steadyset._sets import Indices, Labels, Mask, Values
from steadyset.evaluation.case_means import CaseMeans, Cells, case_means
from steadyset.evaluation.cases import CaseTable
from steadyset.evaluation.observations import Observation, Observations, Request
from steadyset.evaluation.outcomes import Failure, has_failed

_ALWAYS_REFITTED = 1_024  # calls: a longer table is refitted each time it has grown by 3% to 6%


class CaseObservations(Observations):
    """A set's value is its mean on the search's cases, with their difficulty allowed for.

    Rows on hidden cases take no part in that value, nor in `keys`.
    """

    def __init__(
        self,
        items: Labels,
        include: Mask,
        sign: int,
        given: dict[bytes, float],
        cases: CaseTable,
        hidden: Mask,
    ) -> None:
        super().__init__(items, include, sign, given)
        self.cases, self.hidden = cases, hidden
        self.hidden_rows: dict[bytes, list[Observation]] = defaultdict(list)
        self._asked: dict[bytes, list[int]] = defaultdict(list)  # the search's cases, by set
        self._calls: list[Cells] = []
        self._set_numbers: dict[bytes, int] = {}
        self._means: CaseMeans | None = None
        self._fitted_calls = self._valued_calls = 0

    @property
    def evaluations(self) -> int:
        return -(-self.cost // len(self.cases))

    @property
    def case_evaluations(self) -> int:
        return sum(len(row.request.cases) for row in self.rows)

    @property
    def means(self) -> CaseMeans | None:
        """The fit behind the sets' values; None until a case has a value."""
        self._own_values()
        return self._means

    def cost_of(self, request: Request) -> int:
        return len(self.cases) if self.cases.batch == "all" else len(request.cases)

    def cases_asked(self, key: bytes) -> list[int]:
        """The search's cases on which the set was scored, with or without success."""
        return self._asked.get(key, [])

    def precisions_of(self, keys: Sequence[bytes]) -> Values:
        """A value that the user gave counts as a mean over all of the search's cases."""
        means, searched = self.means, int(np.count_nonzero(~self.hidden))
        if means is None:
            return np.full(len(keys), float(searched))
        numbers = [self._set_numbers.get(key) for key in keys]
        return np.array([searched if at is None else means.counts[at] for at in numbers], float)

    def cells(self) -> Cells:
        """Every value of a search's case, with higher for better."""
        return Cells.joined(self._calls)

    def case_values(self, row: Observation) -> Values:
        """Higher is better. NaN for a case that failed and has no `if_failed` value."""
        if isinstance(row.outcome, Failure):
            return np.full(len(row.request.cases), np.nan)
        values = np.asarray(row.outcome)
        if self.cases.if_failed is not None:
            values = np.where(np.isnan(values), self.cases.if_failed, values)
        return np.asarray(self.sign * values)

    def failing_cases(self) -> Indices:
        """The cases that failed for two sets or more, and for most of those that tried them."""
        tried, failed = np.zeros((2, len(self.cases)), dtype=int)
        for request, outcome, *_ in self.rows:
            if not isinstance(outcome, Failure):
                tried[list(request.cases)] += 1
                failed[list(request.cases)] += np.isnan(outcome)
        return np.flatnonzero((failed >= 2) & (2 * failed > tried))

    def _emptied(self) -> Self:
        return type(self)(self.items, self.include, self.sign, self.given, self.cases, self.hidden)

    def _index(self, row: Observation) -> None:
        key, cases = row.request.key, np.array(row.request.cases)
        if self.hidden[cases].any():
            self.hidden_rows[key].append(row)
            return
        self._asked[key].extend(row.request.cases)
        if isinstance(row.outcome, Failure):
            self._index_failure(key, row.outcome)
            return
        values = self.case_values(row)
        number = self._set_numbers.setdefault(key, len(self._set_numbers))
        self._calls.append(Cells(np.full(len(cases), number), cases, values))
        if has_failed(values):
            self._index_failure(key, Failure("it gave no finite number for any of its cases"))
        else:
            self._index_value(key, 0.0)  # until `_own_values` has fitted it

    def _own_values(self) -> dict[bytes, float]:
        if self._valued_calls < len(self._calls):
            self._refit()
        return self._values

    def _refit(self) -> None:
        count, spare_bits = len(self._calls), len(self._calls).bit_length() - 5
        fitted_calls = count if count <= _ALWAYS_REFITTED else count >> spare_bits << spare_bits
        if self._means is None or fitted_calls != self._fitted_calls:
            self._means = case_means(Cells.joined(self._calls[:fitted_calls]), ~self.hidden)
            self._fitted_calls = self._valued_calls = fitted_calls
            first_changed = 0
        else:
            first_changed = min(call.sets[0] for call in self._calls[self._valued_calls :])
        if self._means is not None:
            self._means.add(Cells.joined(self._calls[self._valued_calls :]))
            keys = list(self._set_numbers)[first_changed:]
            for key, value in zip(keys, self._means.values[first_changed:].tolist(), strict=True):
                if key not in self._failures:
                    self._values[key] = self.sign * value
        self._valued_calls = count
