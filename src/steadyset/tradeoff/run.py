"""A frontier from start to end: the search, and then its points on the hidden cases."""

from collections.abc import Collection
from functools import partial

import numpy as np

from steadyset._sets import Values
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.errors import FAILURES_BEFORE_GIVING_UP, insist_on_a_value
from steadyset.evaluation.interrupts import deferred_interrupts
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.sampling import CaseSampling, Sampling
from steadyset.run.kinds import take
from steadyset.run.problem import Problem
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.strategy import DefaultStrategy
from steadyset.tradeoff.conclusions import MOST_ON_HIDDEN_CASES, conclude, frontier_of
from steadyset.tradeoff.points import Reading
from steadyset.tradeoff.result import Frontier
from steadyset.tradeoff.search import next_phase


class FrontierRun:
    """Says what to evaluate next, and what the result is so far. It evaluates nothing itself."""

    def __init__(
        self, problem: Problem, table: Observations, seed: int, clock: Clock | None, costs: Values
    ) -> None:
        self._problem, self._table, self._seed, self._costs = problem, table, seed, costs
        limit = problem.finite_cost_limit
        self._budget = Budget(table, limit, clock, problem.assumed_cost)
        self._search_sampling = sampling = self._sampling(MOST_ON_HIDDEN_CASES)
        if not table.cost and not sampling.can_pay_for(1):
            raise ValueError(
                f"A budget of {limit:,} case values leaves nothing for the search, once each point "
                "is scored on the hidden cases. Raise it, or lower batch."
            )
        self._strategy = DefaultStrategy(
            sampling,
            problem.feasible,
            problem.noisy,
            Settings(),
            problem.guidance,
            np.random.default_rng(seed),
            plan=partial(next_phase, costs=costs),
        )
        self._reading: Reading | None = None  # fixed before the hidden cases are scored
        self._hidden_requests: list[Request] = []
        self._stop_reason = "running"

    @property
    def is_searching(self) -> bool:
        return self._reading is None

    @property
    def has_proposed_all(self) -> bool:
        return not self.is_searching and not self._hidden_requests

    def should_pause(self) -> bool:
        """Once the time that is left is needed for the hidden cases, or is gone."""
        if not self.is_searching or not self._budget.is_short_of_time:
            return False
        return self._budget.is_out_of_time or not self._search_sampling.affordable()

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        insist_on_a_value(self._table, least=FAILURES_BEFORE_GIVING_UP)
        if self.is_searching:
            with deferred_interrupts():
                if self.should_pause():
                    self._strategy.drop_queue()
                requests = self._strategy.propose(pending, count)
            if requests or pending or not self._strategy.is_finished:
                return requests
            self._end_search()
        return take(self._hidden_requests, count)

    def result(
        self, reason: str | None = None, observations: Observations | None = None
    ) -> Frontier:
        table = observations or self._table
        reading = self._reading or frontier_of(self._problem, table, self._costs)
        reason, has_ended = reason or self._stop_reason, not self.is_searching
        return conclude(self._problem, table, reading, self._seed, reason, has_ended)

    def _end_search(self) -> None:
        insist_on_a_value(self._table)
        self._stop_reason = "time" if self._budget.is_short_of_time else "finished"
        self._reading = frontier_of(self._problem, self._table, self._costs)
        if masks := [point.mask for point in self._reading.best]:
            keys = self._table.keys_of(np.array(masks))
            self._hidden_requests = self._sampling(len(keys)).hidden_requests(keys)

    def _sampling(self, points: int) -> Sampling:
        """It keeps a share of the budget for this many points on the hidden cases."""
        budget, table, repeats = self._budget, self._table, self._problem.options.repeats
        if not isinstance(table, CaseObservations):
            return Sampling(budget, repeats)
        if not np.ptp(self._costs):  # at most one point for each size, and one for `include` alone
            points = min(points, self._problem.feasible.largest + int(table.include.any()))
        return CaseSampling(budget, table, self._seed, points, hides_all=False, repeats=repeats)
