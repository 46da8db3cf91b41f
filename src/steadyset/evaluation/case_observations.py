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

_BY_CHANCE = 1e-3
_ALWAYS_REFITTED = 1_024  # calls: a longer table is refitted each time it has grown by 3% to 6%
_NO_CASE_WORKED = Failure("it gave no finite number for any of its cases")


class CaseObservations(Observations):
    """A set's value is its mean on the search's cases, with their difficulty allowed for.

    Rows on hidden cases take no part in that value, nor in `keys`. `hidden_were_shown` says
    that an earlier run has ended with a value from them.
    """

    def __init__(
        self,
        items: Labels,
        include: Mask,
        sign: int,
        given: dict[bytes, float],
        cases: CaseTable,
        hidden: Mask,
        hidden_were_shown: bool = False,
    ) -> None:
        super().__init__(items, include, sign, given)
        self.cases, self.hidden, self.hidden_were_shown = cases, hidden, hidden_were_shown
        self.hidden_rows: dict[bytes, list[Observation]] = defaultdict(list)
        self._asked: dict[bytes, list[int]] = defaultdict(list)  # the search's cases, by set
        self._calls: list[Cells] = []
        self._set_numbers: dict[bytes, int] = {}
        self._means: CaseMeans | None = None
        self._fitted_calls = self._valued_calls = 0
        self._cells = self._failed_cells = 0  # of the search, in calls that did not fail as a whole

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

    def is_failed_call(self, row: Observation) -> bool:
        """Also if all its cases failed, where chance would hardly do that at the rate so far."""
        if isinstance(row.outcome, Failure):
            return True
        rate = (self._failed_cells + 0.5) / (self._cells + 1)
        return has_failed(row.outcome) and rate ** len(row.request.cases) < _BY_CHANCE

    def failed_hidden_calls(self) -> list[Observation]:
        return [x for rows in self.hidden_rows.values() for x in rows if self.is_failed_call(x)]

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

    def gives_no_value(self, row: Observation) -> bool:
        return has_failed(row.outcome) if self.cases.if_failed is None else self.is_failed_call(row)

    def errors_of(self, keys: Sequence[bytes]) -> Values | None:
        """Each value is a mean over a sample of cases, whose spread has been measured."""
        if (means := self.means) is None:
            return None
        return np.asarray(means.deviation / np.sqrt(np.maximum(self.precisions_of(keys), 1)))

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
        for row in self.rows:
            if isinstance(row.outcome, np.ndarray) and not self.is_failed_call(row):
                tried[list(row.request.cases)] += 1
                failed[list(row.request.cases)] += np.isnan(row.outcome)
        return np.flatnonzero((failed >= 2) & (2 * failed > tried))

    def _emptied(self) -> Self:
        about_cases = self.cases, self.hidden, self.hidden_were_shown
        return type(self)(self.items, self.include, self.sign, self.given, *about_cases)

    def _index(self, row: Observation) -> None:
        key, cases = row.request.key, np.array(row.request.cases)
        if self.hidden[cases].any():
            self.hidden_rows[key].append(row)
            return
        self._asked[key].extend(row.request.cases)
        if isinstance(row.outcome, Failure):
            self._index_failure(key, row.outcome)
            return
        if not self.is_failed_call(row):
            self._cells += len(cases)
            self._failed_cells += int(np.isnan(row.outcome).sum())
        elif self.cases.if_failed is None:
            self._index_failure(key, _NO_CASE_WORKED)
            return
        values = self.case_values(row)
        number = self._set_numbers.setdefault(key, len(self._set_numbers))
        self._calls.append(Cells(np.full(len(cases), number), cases, values))
        if has_failed(values):
            self._index_failure(key, _NO_CASE_WORKED)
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
