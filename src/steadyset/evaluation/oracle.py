"""The table of observations, as the oracle that a solver calls."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from steadyset._sets import Mask, Sets, Values
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Request
from steadyset.evaluation.sampling import Sampling
from steadyset.oracles.base import BudgetExhausted, Charged, Marginals, Oracle

Evaluate = Callable[[list[Request]], None]  # returns once the table has them, or the time is up

REFINED = 0.15  # the share of the budget for more cases on the best sets


class TableOracle(Oracle):
    """Answers from the table, and has the missing sets evaluated if the budget allows.

    Parameters
    ----------
    evaluate
        With None, nothing new can be evaluated.
    reserve
        Evaluations held back for the final estimate. Solvers plan without them, but one whose
        cost is fixed may use them.
    incremental
        Builds an exact objective's own marginals, which need no evaluation of a set.
    on_charge
        Called when such gains have been paid for.
    """

    def __init__(
        self,
        sampling: Sampling,
        evaluate: Evaluate | None,
        *,
        noisy: bool,
        monotone: bool = False,
        reserve: int = 0,
        incremental: Callable[[Mask], Marginals] | None = None,
        on_charge: Callable[[], None] = lambda: None,
    ) -> None:
        self.budget, self.observations = sampling.budget, sampling.budget.observations
        self.n, self.noisy, self.monotone = self.observations.n, noisy, monotone
        self.has_cases = isinstance(self.observations, CaseObservations)
        self.is_flawless = not self.observations.failures
        self.reserve, self.incremental = reserve, incremental
        self.sampling, self._evaluate, self._on_charge = sampling, evaluate, on_charge
        self._earlier = len(self.observations.keys)
        self._for_refining = 0

    @property
    def remaining(self) -> int:
        if self.incremental is not None:  # the clock times no gain, so it can tell nothing
            return max(0, self.budget.left - self.reserve)
        affordable = self.sampling.affordable() - self._for_refining
        return max(0, affordable // self.sampling.cost_of_a_set() - self.reserve)

    @property
    def least_batch(self) -> int:
        return self.budget.least_round

    def __call__(self, sets: Sets) -> Values:
        values = self.measure(sets)
        if self.observations.failures and np.isnan(values).any():
            seen = self.observations.values_of(self.observations.keys)
            values[np.isnan(values)] = np.nanmin(seen) if self.observations.has_a_value else 0.0
        return values

    def measure(self, sets: Sets) -> Values:
        keys = self._keys_of(sets)
        new = [key for key in dict.fromkeys(keys) if key not in self.observations]
        if new:
            if not self.sampling.can_pay_for(len(new)):
                raise BudgetExhausted
            self._have_evaluated(self.sampling.first_requests(new))
        return self.observations.values_of(keys)

    def known(self, sets: Sets) -> Mask:
        keys = self._keys_of(sets)
        first_rows = {key: row for row, key in reversed(list(enumerate(keys)))}
        known = [key in self.observations or first_rows[key] < row for row, key in enumerate(keys)]
        return np.array(known, dtype=bool)

    def earlier(self) -> Iterator[tuple[Sets, Values]]:
        for keys, sets in self.observations.in_blocks(self.observations.keys[: self._earlier]):
            yield sets, self.observations.values_of(keys)

    def marginals(self, start: Mask) -> Marginals:
        if self.incremental is None:
            return super().marginals(start)
        return Charged(self.incremental(start | self.observations.include), start, self)

    def charge(self, count: int) -> None:
        if count > self.budget.left or self.budget.is_out_of_time:
            raise BudgetExhausted
        self.observations.add_gains(count)
        self._on_charge()

    def plan_to_refine(self) -> None:
        if self.sampling.can_refine:
            self._for_refining = int(REFINED * self.sampling.affordable())

    def refine(self, sets: Sets, count: int) -> bool:
        requests = self.sampling.refining_requests(self._keys_of(sets), count)
        if requests:
            self._have_evaluated(requests)
        return bool(requests)

    def weights(self, sets: Sets) -> Values:
        return self.sampling.weights(self._keys_of(sets))

    def count_all_as_earlier(self) -> None:
        """Let a solver that starts now learn from everything so far."""
        self._earlier = len(self.observations.keys)

    def recall(self, mask: Mask) -> float:
        """The value of a set if it has one; else NaN."""
        (key,) = self._keys_of(mask[None])
        return (
            float(self.observations.values_of([key])[0]) if key in self.observations else math.nan
        )

    def _keys_of(self, sets: Sets) -> list[bytes]:
        sets = np.asarray(sets)
        if sets.dtype != bool or sets.ndim != 2 or sets.shape[1] != self.n:
            raise ValueError(
                f"An oracle takes a boolean matrix with {self.n} columns, not {sets.dtype} of "
                f"shape {sets.shape}. For one set, pass mask[None]."
            )
        return self.observations.keys_of(sets)

    def _have_evaluated(self, requests: list[Request]) -> None:
        if self._evaluate is None or self.budget.is_out_of_time:
            raise BudgetExhausted
        rows = len(self.observations.rows)
        self._evaluate(requests)
        if self.observations.failures:
            self.is_flawless = False
        if len(self.observations.rows) < rows + len(requests):  # the time ran out
            raise BudgetExhausted
