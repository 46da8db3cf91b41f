"""The table, looked up by set, repeat and case."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from steadyset._sets import Values
from steadyset.ablation.regression import ROUNDING
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.outcomes import Failure


def cases_of(request: Request) -> tuple[int, ...]:
    """A score without cases is treated as having one."""
    return request.cases or (0,)


class Measurements:
    """Follows the table as it grows. Higher values are better, and NaN stands for a failure."""

    def __init__(self, table: Observations) -> None:
        self.table = table
        self._values: dict[tuple[bytes, int], dict[int, float]] = defaultdict(dict)
        self._rows_read = 0

    def has(self, request: Request) -> bool:
        """Whether all of it was asked, with or without success."""
        known = self._known(request)
        return all(case in known for case in cases_of(request))

    def values(self, request: Request) -> Values:
        """One for each of its cases. NaN also for a case that was not asked."""
        known = self._known(request)
        return np.array([known.get(case, math.nan) for case in cases_of(request)])

    def mean(self, request: Request) -> float:
        values = self.values(request)
        return math.nan if np.isnan(values).all() else float(np.nanmean(values))

    def lacking(
        self, requests: Iterable[Request], pending: Iterable[Request] = ()
    ) -> list[Request]:
        """The requests, cut down to what is not in the table, in `pending` or in an earlier one."""
        listed: dict[tuple[bytes, int], set[int]] = defaultdict(set)
        for request in pending:
            listed[request.key, request.repeat].update(cases_of(request))
        lacking = []
        for request in requests:
            known, taken = self._known(request), listed[request.key, request.repeat]
            new = tuple(x for x in cases_of(request) if x not in known and x not in taken)
            if new:
                taken.update(new)
                lacking.append(request._replace(cases=new) if request.cases else request)
        return lacking

    def cost(self, requests: Iterable[Request]) -> int:
        return sum(map(self.table.cost_of, requests))

    def is_pass_or_fail(self) -> bool:
        return bool(np.isin(np.abs(self.seen()), (0, 1)).all())

    def rounding(self) -> float:
        """A smaller difference between values is no difference."""
        return ROUNDING * float(np.abs(self.seen()).max(initial=0))

    def seen(self) -> Values:
        """Every value so far, without the failures."""
        self._catch_up()
        values = np.array([x for known in self._values.values() for x in known.values()])
        return np.asarray(values[~np.isnan(values)])

    def _known(self, request: Request) -> dict[int, float]:
        self._catch_up()
        return self._values.get((request.key, request.repeat), {})

    def _catch_up(self) -> None:
        for row in self.table.rows[self._rows_read :]:
            if isinstance(self.table, CaseObservations):
                values = self.table.case_values(row).tolist()
            elif isinstance(row.outcome, Failure):
                values = [math.nan]
            else:
                values = [self.table.sign * float(row.outcome)]
            known = self._values[row.request.key, row.request.repeat]
            known.update(zip(cases_of(row.request), values, strict=True))
        self._rows_read = len(self.table.rows)
