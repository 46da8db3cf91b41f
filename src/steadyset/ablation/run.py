"""An ablation from start to end: the needed items, the random sets, and the final comparison."""

from collections.abc import Collection, Iterable, Iterator

from steadyset._sets import mask_of
from steadyset.ablation.comparison import Match, compare, plan_comparison, reserve_for, unmeasured
from steadyset.ablation.conclusions import conclude
from steadyset.ablation.design import design_for
from steadyset.ablation.findings import Findings, findings_of
from steadyset.ablation.measurements import Measurements
from steadyset.ablation.needed import Contrast, screen
from steadyset.ablation.result import Ablation
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.errors import FAILURES_BEFORE_GIVING_UP, insist_on_a_value
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.sampling import MOST_FOR_HIDDEN
from steadyset.run.kinds import take
from steadyset.run.problem import Problem

_LONGEST_ROUND = 4_096  # calls
_ROUNDS_WITH_CALLBACK = 10
_MOST_FOR_SCREENING = 0.5  # of what is left, for one of its steps
_MOST_AHEAD = 0.25  # of the design's budget, for blocks that start before the screening has ended


class AblationRun:
    """Says what to evaluate next, and what the result is so far. It evaluates nothing itself."""

    def __init__(
        self, problem: Problem, table: Observations, seed: int, clock: Clock | None, margin: float
    ) -> None:
        self._problem, self._table, self._seed, self._margin = problem, table, seed, margin
        self._repeats, self._is_exact = problem.options.repeats, not problem.noisy
        limit = problem.finite_cost_limit
        self._budget = Budget(table, limit, clock)
        self._measurements = Measurements(table)
        expected = problem.assumed_cost or limit
        self._design = design_for(self._measurements, seed, self._repeats, expected)
        self._reserve = reserve_for(table, self._repeats, limit)
        self._has_earlier_looks = isinstance(table, CaseObservations) and bool(table.hidden_rows)
        self._needed: dict[int, list[Contrast]] = {}
        self._findings: Findings | None = None  # fixed before the comparison starts
        self._matches: list[Match] = []
        self._stop_reason = "finished"
        self._rounds = self._all_rounds()
        self._queue: list[Request] = []
        self._pending: list[Request] = []  # handed out, and not yet in the table
        self._cost_ahead = 0
        self._has_search_paused = False
        self.has_proposed_all = False

    @property
    def is_searching(self) -> bool:
        return self._findings is None

    def should_pause(self) -> bool:
        """Once the time that is left is needed for the comparison, or is gone.

        A search stays paused even if the pace picks up. It has dropped some blocks of the design,
        and those after a gap could not be used.
        """
        clock = self._budget.clock
        if clock is None or not self.is_searching:
            return self._budget.is_out_of_time
        if clock.share_left <= MOST_FOR_HIDDEN and clock.affordable() <= self._reserve:
            self._has_search_paused = True
        return self._has_search_paused

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        insist_on_a_value(self._table, least=FAILURES_BEFORE_GIVING_UP)
        if self.should_pause():
            self._queue.clear()
        requests = take(self._queue, count)
        while len(requests) < (count or 1) and not self.has_proposed_all:
            self._pending = [*pending, *requests]
            following = next(self._rounds, None)
            self._queue, self.has_proposed_all = following or [], following is None
            if not self._queue and self._pending:
                break
            requests += take(self._queue, None if count is None else count - len(requests))
        return requests

    def result(
        self, reason: str | None = None, observations: Observations | None = None
    ) -> Ablation:
        measurements = self._measurements if observations is None else Measurements(observations)
        if self._findings is None:
            findings, comparison = self._find(measurements), unmeasured("the run has not finished")
        else:
            findings = self._findings
            comparison = compare(self._matches, findings, measurements, self._is_exact)
        return conclude(
            self._problem,
            measurements.table,
            findings,
            comparison,
            self._margin,
            self._seed,
            reason or self._stop_reason,
            has_earlier_looks=self._has_earlier_looks and bool(self._matches),
        )

    def hold_needed_items(self) -> None:
        """Those that the table shows so far."""
        self._needed = screen(self._design, self._measurements).needed
        self._design = self._design.holding(mask_of(list(self._needed), self._table.n))

    def _find(self, measurements: Measurements) -> Findings:
        return findings_of(self._design, self._needed, measurements, self._margin, self._is_exact)

    def _all_rounds(self) -> Iterator[list[Request]]:
        """In an asynchronous run, a round is asked for while earlier ones are pending.

        An empty round then waits for the next arrival.
        """
        self._check_budget()
        yield from self._screening_rounds()
        self.hold_needed_items()
        yield from self._design_rounds()
        while self._pending:  # the proposal rests on the whole design
            yield []
        if self.should_pause():
            self._stop_reason = "time"
        insist_on_a_value(self._table)
        self._findings = self._find(self._measurements)
        allowance = self._budget.left
        self._matches = plan_comparison(
            self._findings, self._measurements, self._repeats, allowance
        )
        yield self._measurements.lacking(x for match in self._matches for x in match)

    def _screening_rounds(self) -> Iterator[list[Request]]:
        """The whole set comes first: a run gives up if many sets fail before any has worked."""
        whole = self._design.in_short_calls(self._whole_set())
        with_pilot = [*whole, *self._design.pilot()]
        if self._cost_of(with_pilot) > self._left_for_design():
            if self._cost_of(whole) <= self._left_for_design():
                yield from self._until_scored(whole)
            return
        yield from self._until_scored(with_pilot)
        while not self.should_pause():
            lacking = screen(self._design, self._measurements).lacking
            left = self._left_for_design()
            most = min(left, _MOST_FOR_SCREENING * (left + self._cost_ahead))
            if not lacking or self._cost_of(lacking) > most:
                return
            yield from self._until_scored(lacking)

    def _until_scored(self, requests: list[Request]) -> Iterator[list[Request]]:
        """The requests, and then blocks of the design for the workers that would wait for them.

        Most scores need no item, and their design stays as it is. If one is needed, the sets that
        lack it were paid for in vain. So only a share is risked, and none once a set has failed.
        """
        if unasked := self._unasked(requests):
            yield unasked
        most = _MOST_AHEAD * (self._budget.limit - self._reserve)
        blocks = filter(None, map(self._unasked, self._design))
        while self._waits_for(requests) and not (self._table.failures or self.should_pause()):
            block = next(blocks, [])
            cost = self._measurements.cost(block)
            if not 0 < cost <= min(most - self._cost_ahead, self._left_for_design()):
                break
            self._cost_ahead += cost
            yield block
        while self._waits_for(requests):
            yield []

    def _waits_for(self, requests: list[Request]) -> bool:
        return bool(self._pending and self._measurements.lacking(requests))

    def _design_rounds(self) -> Iterator[list[Request]]:
        options, most = self._problem.options, self._budget.limit
        if options.callback is not None and not options.asynchronous:
            most //= _ROUNDS_WITH_CALLBACK
        requests: list[Request] = []
        cost = 0
        for block in self._design:
            unasked = self._unasked(block)
            cost += self._measurements.cost(unasked)
            if unasked and (cost > self._left_for_design() or self.should_pause()):
                break
            requests += unasked
            if cost >= most or len(requests) >= _LONGEST_ROUND:
                yield requests
                requests, cost = [], 0
        else:
            self._stop_reason = "exhausted"
        yield requests

    def _unasked(self, requests: Iterable[Request]) -> list[Request]:
        return self._measurements.lacking(requests, self._pending)

    def _cost_of(self, requests: Iterable[Request]) -> int:
        return self._measurements.cost(self._unasked(requests))

    def _whole_set(self) -> Request:
        return self._design.probe(~mask_of([], self._table.n))

    def _left_for_design(self) -> int:
        return max(0, self._budget.left - self._measurements.cost(self._pending) - self._reserve)

    def _check_budget(self) -> None:
        least = self._measurements.lacking([self._whole_set(), *self._design.pilot()[:4]])
        cost = self._measurements.cost(least)
        if not self._table.cost and cost > self._left_for_design():
            unit = "evaluations" if self._problem.cases is None else "case values"
            raise ValueError(
                f"A budget of {self._budget.limit:,} {unit} is too small to estimate an effect. "
                f"Raise it to at least {max(cost + self._reserve, 4 * cost // 3 + 1):,} {unit}."
            )
