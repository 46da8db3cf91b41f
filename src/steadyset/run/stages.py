"""A run from start to end: the search, and then its answer on the hidden cases."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from steadyset._notes import Note, NoteKind
from steadyset.estimation.appraisal import Appraisal
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.errors import FAILURES_BEFORE_GIVING_UP, insist_on_a_value
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.oracle import Evaluate
from steadyset.evaluation.sampling import CaseSampling, Sampling
from steadyset.results.result import Result
from steadyset.run.conclusions import conclude
from steadyset.run.kinds import take
from steadyset.run.problem import Problem
from steadyset.run.remaining_gain import has_nothing_left
from steadyset.run.stopping import is_worth_more, next_limit
from steadyset.run.strategies import AnySolver, DefaultMethod, Strategy, reading

_WORTH_ANOTHER_PLAN = 0.15  # of the time limit


class _PlanOutdated(Exception):
    """Ends a solver in the middle of a step, which only an exception can do."""


class Run:
    """Says what to evaluate next, and what the result is so far. It evaluates nothing itself.

    Under a time limit the search starts again, from all that is known, once the pace shows that
    its plan will not fit. With `min_gain` it starts again for each step of the budget. `evaluate`
    is for the oracle of a solver other than the default.

    Attributes
    ----------
    budget
        That of the current plan: all of the run's, unless `min_gain` holds a part back.
    stop_reason
        Why the search ended; None while it goes on.
    """

    def __init__(
        self,
        problem: Problem,
        observations: Observations,
        seed: int,
        clock: Clock | None = None,
        evaluate: Evaluate | None = None,
        on_charge: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem, self.observations, self.seed = problem, observations, seed
        self._clock = clock
        self.stop_reason: str | None = None
        self._release_budget(above=observations.cost)
        is_new_with_cases = isinstance(observations, CaseObservations) and not observations.cost
        if is_new_with_cases and not self._sampling.can_pay_for(1):
            raise ValueError(
                f"A budget of {problem.cost_limit:,} case values leaves nothing for the "
                "search, once the hidden cases are paid for. Raise it, or lower batch."
            )
        self._evaluate, self._on_charge = evaluate, on_charge
        self._rng, self._appraising_rng = np.random.default_rng(seed).spawn(2)
        self._may_plan_again = clock is not None and not problem.has_own_gains
        self._appraisal: Appraisal | None = None
        self._hidden_requests: list[Request] = []
        self._start_search()

    @property
    def is_searching(self) -> bool:
        return self.stop_reason is None

    @property
    def has_proposed_all(self) -> bool:
        return not self.is_searching and not self._hidden_requests

    def should_pause(self) -> bool:
        """Whether the rest of the current round is no longer wanted."""
        if self.budget.clock is None or not self.is_searching:
            return False
        return self.budget.is_out_of_time or self._is_plan_outdated()

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        """Up to `count` requests; without a count, the next round."""
        insist_on_a_value(self.observations, least=FAILURES_BEFORE_GIVING_UP)
        if self.is_searching:
            requests = self._search(pending, count)
            if requests or self.is_searching:
                return requests
        return take(self._hidden_requests, count)

    def recommend(self) -> Appraisal:
        return self._appraisal or self._strategy.recommend()

    def result(self, reason: str | None = None, observations: Observations | None = None) -> Result:
        """As it stands. `observations` is the table, if some failures have been withdrawn."""
        reason = reason or self.stop_reason or "running"
        table, has_ended = observations or self.observations, not self.is_searching
        # The strategy has learned from the withdrawn failures, so the table is read afresh.
        has_lost_sets = len(table.keys) < len(self.observations.keys)
        if has_lost_sets and self.problem.uses_default_strategy and table.has_a_value:
            appraisal = reading(self.problem, table)
        else:
            appraisal = self.recommend()
        result = conclude(self.problem, table, appraisal, self.seed, reason, has_ended)
        if reason != "min_gain":
            return result
        left = 1 - table.cost / self.problem.cost_limit
        text = f"The last {left:.0%} of the budget was not spent: it would hardly add min_gain."
        return replace(result, notes=(*result.notes, Note(NoteKind.STOPPED_EARLY, text)))

    def _release_budget(self, above: int) -> None:
        limit = next_limit(self.problem, self.observations, above, self._sampling_of)
        self.budget = Budget(self.observations, limit, self._clock, self.problem.assumed_cost)
        self._sampling = self._sampling_of(self.budget)

    def _sampling_of(self, budget: Budget) -> Sampling:
        table, options = budget.observations, self.problem.options
        if not isinstance(table, CaseObservations):
            return Sampling(budget, options.repeats)
        finalists, hides_all = self.problem.finalists, options.case_budget is None
        return CaseSampling(budget, table, self.seed, finalists, hides_all, options.repeats)

    def _start_search(self) -> None:
        problem, sampling = self.problem, self._sampling
        self._cost_at_start = self.observations.cost
        self._strategy: Strategy
        if problem.uses_default_strategy:
            self._strategy = DefaultMethod(problem, sampling, self._rng)
        else:
            evaluate, on_charge = self._evaluate_for_solver, self._on_charge
            self._strategy = AnySolver(
                problem, sampling, self._rng, self._appraising_rng, evaluate, on_charge
            )

    def _search(self, pending: Collection[Request], count: int | None) -> list[Request]:
        try:
            if self._is_plan_outdated():
                raise _PlanOutdated
            requests = self._strategy.propose(pending, count)
        except _PlanOutdated:
            self._may_plan_again = False
            self._start_search()
            return []
        if self._strategy.stop_reason is not None:
            if self._holds_budget_back(self._strategy.stop_reason):
                self._end_step()
            elif self._has_time_for_more():
                self._start_search()
            else:
                self._end_search(self._strategy.stop_reason)
        return requests

    def _holds_budget_back(self, reason: str) -> bool:
        """Whether `min_gain` has kept a part of the budget that the search could still use."""
        if self.budget.limit == self.problem.cost_limit:
            return False
        if self.budget.is_out_of_time or self.budget.is_short_of_time:
            return False
        return not has_nothing_left(self.problem, reason)

    def _end_step(self) -> None:
        if is_worth_more(self.problem, self.budget, self._strategy.recommend()):
            self._release_budget(above=self.budget.limit)
            self._start_search()
        else:
            self._end_search("min_gain")

    def _evaluate_for_solver(self, requests: list[Request]) -> None:
        assert self._evaluate is not None
        self._evaluate(requests)
        insist_on_a_value(self.observations, least=FAILURES_BEFORE_GIVING_UP)
        if self._is_plan_outdated():
            raise _PlanOutdated

    def _is_plan_outdated(self) -> bool:
        if not self._may_plan_again or self.budget.is_out_of_time:
            return False
        if isinstance(self._strategy, AnySolver) and self._strategy.is_appraising:
            return False
        clock = self.budget.clock
        was_a_guess = self.budget.assumed is not None and clock is not None and clock.knows_pace
        return was_a_guess or self.budget.is_short_of_time

    def _has_time_for_more(self) -> bool:
        """A method that learns from earlier values can use the time that its plan left over."""
        clock = self.budget.clock
        if clock is None or self._may_plan_again or self._strategy.stop_reason != "finished":
            return False
        has_progressed = self.observations.cost > self._cost_at_start
        learns = getattr(self.problem.method, "estimates", False)
        has_time = clock.share_left >= _WORTH_ANOTHER_PLAN and self._sampling.affordable() > 0
        return bool(learns and has_progressed and has_time)

    def _end_search(self, reason: str) -> None:
        insist_on_a_value(self.observations)
        self._appraisal = self._strategy.recommend()
        whole = Budget(self.observations, self.problem.cost_limit, self._clock)
        is_cut_by_time = whole.is_short_of_time and self.problem.uses_default_strategy
        self.stop_reason = "time" if is_cut_by_time and reason == "finished" else reason
        finalists = [self._appraisal.answer.mask]
        if self.problem.baseline is not None:
            finalists.append(self.problem.baseline)
        keys = self.observations.keys_of(np.array(finalists))
        self._hidden_requests = self._sampling.hidden_requests(keys)
