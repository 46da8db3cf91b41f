"""The default method and any other solver, behind the one interface that a run drives."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.random import Generator

from steadyset._notes import Note, NoteKind
from steadyset.estimation.appraisal import Appraisal, appraise, appraise_from_record
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.errors import insist_on_a_value
from steadyset.evaluation.interrupts import deferred_interrupts
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.oracle import Evaluate, TableOracle
from steadyset.evaluation.sampling import CaseSampling, Sampling
from steadyset.oracles import BudgetExhausted
from steadyset.run.methods import name_of
from steadyset.run.problem import Problem
from steadyset.solvers import SurrogateSearch
from steadyset.solvers.base import Answer, answers
from steadyset.solvers.default.strategy import DefaultStrategy
from steadyset.solvers.neighbours import estimate_share
from steadyset.solvers.race.method import Race, RaceSettings
from steadyset.solvers.race.strategy import RaceStrategy

_RACE_HANDED_OVER = Note(
    NoteKind.OTHER,
    "The default method took over from the race, which needs every value to be 0 or 1, and holds "
    f"at most {RaceSettings.most_outcomes:,} of them.",
)


class Strategy(Protocol):
    """`stop_reason` is None until it has ended."""

    stop_reason: str | None

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        """Up to `count` requests; without a count, the next round."""

    def recommend(self) -> Appraisal:
        """The best set so far, and what is known of it, for no further evaluation."""


class DefaultMethod:
    """A `Race` runs first, for as long as it applies."""

    def __init__(self, problem: Problem, sampling: Sampling, rng: Generator) -> None:
        method = problem.method
        assert isinstance(method, SurrogateSearch)
        self._problem, self._sampling, self._rng = problem, sampling, rng
        self._method = method
        self._current: DefaultStrategy | RaceStrategy
        if isinstance(method, Race) and isinstance(sampling, CaseSampling):
            self._current = RaceStrategy(sampling, problem.feasible, method, rng)
        else:
            self._current = self._default(rng)
        self.stop_reason: str | None = None

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        with deferred_interrupts():
            if self._has_outlived_the_race():
                self._current = self._default(self._rng)
            if self._sampling.budget.is_out_of_time:
                self._current.drop_queue()
            requests = self._current.propose(pending, count)
            if self._current.is_finished:
                is_exhausted = self._current.recommend().exhausted
                self.stop_reason = "exhausted" if is_exhausted else "finished"
        return requests

    def recommend(self) -> Appraisal:
        strategy = self._current
        if self._has_outlived_the_race():  # the run's own generator is for its proposals
            strategy = self._default(np.random.default_rng(0))
        answer = _feasible(self._problem, strategy.recommend())
        if isinstance(self._method, Race) and isinstance(strategy, DefaultStrategy):
            answer = replace(answer, notes=(*answer.notes, _RACE_HANDED_OVER))
        oracle = TableOracle(self._sampling, None, noisy=self._problem.noisy)
        if self.stop_reason is None:
            return appraise_from_record(self._problem, oracle, answer)
        return appraise(self._problem, oracle, answer, self._rng)

    def _has_outlived_the_race(self) -> bool:
        return isinstance(self._current, RaceStrategy) and not self._current.applies

    def _default(self, rng: Generator) -> DefaultStrategy:
        problem, method = self._problem, self._method
        return DefaultStrategy(
            self._sampling, problem.feasible, problem.noisy, method.settings, method.guidance, rng
        )


def reading(problem: Problem, observations: Observations) -> Appraisal:
    """With nothing left to spend, the default method proposes nothing, and ends with its answer."""
    sampling = Sampling(budget := Budget(observations, limit=0))
    if isinstance(observations, CaseObservations):
        sampling = CaseSampling(budget, observations, 0, problem.finalists, hides_all=True)
    strategy = DefaultMethod(problem, sampling, np.random.default_rng(0))
    strategy.propose((), None)
    return strategy.recommend()


class AnySolver:
    """A solver calls its oracle, which has the sets evaluated at once.

    So `propose` returns no request: it takes the solver to its next yield.
    """

    def __init__(
        self,
        problem: Problem,
        sampling: Sampling,
        rng: Generator,
        appraising_rng: Generator,
        evaluate: Evaluate,
        on_charge: Callable[[], None],
    ) -> None:
        objective = problem.objective
        self._problem, self._rng, self._appraising_rng = problem, rng, appraising_rng
        self._oracle = TableOracle(
            sampling,
            evaluate,
            noisy=problem.noisy,
            monotone=objective is not None and objective.monotone,
            reserve=_for_final_estimate(problem),
            incremental=objective.marginals if objective and problem.has_own_gains else None,
            on_charge=on_charge,
        )
        self._answer = Answer(np.zeros(len(problem.items), dtype=bool))
        self._steps = self._solve()
        self._reason: str | None = None  # why the solver ended, before its answer is appraised
        self._appraisal: Appraisal | None = None
        self.stop_reason: str | None = None

    @property
    def is_appraising(self) -> bool:
        return self._reason is not None

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        try:
            self._answer = next(self._steps)
            return []
        except StopIteration:
            self._reason = "exhausted" if self._answer.exhausted else "finished"
        except BudgetExhausted:
            self._reason = "time" if self._oracle.budget.is_out_of_time else "budget"
        insist_on_a_value(self._oracle.observations)
        answer = _feasible(self._problem, self._answer)
        self._appraisal = appraise(self._problem, self._oracle, answer, self._appraising_rng)
        self.stop_reason = self._reason
        return []

    def recommend(self) -> Appraisal:
        answer = _feasible(self._problem, self._answer)
        return self._appraisal or appraise_from_record(self._problem, self._oracle, answer)

    def _solve(self) -> Iterator[Answer]:
        problem = self._problem
        if problem.baseline is not None:
            self._answer = Answer(problem.baseline)
            self._oracle.measure(problem.baseline[None])
            self._oracle.count_all_as_earlier()
        if problem.feasible.ground.any():
            yield from answers(problem.method, self._oracle, problem.feasible, self._rng)
        else:  # the only feasible set needs no solver
            self._answer = replace(self._answer, picks=(), exhausted=True)


def _for_final_estimate(problem: Problem) -> int:
    if not problem.noisy:
        return 1
    if getattr(problem.method, "estimates", False) or problem.cases is not None:
        return 0
    return estimate_share(problem.assumed_cost or problem.budget)


def _feasible(problem: Problem, answer: Answer) -> Answer:
    """The answer, brought up to the constraint's lower limits."""
    feasible, mask = problem.feasible, answer.mask & ~problem.include
    if not feasible.allows(mask):
        raise ValueError(
            f"{name_of(problem.method)} yielded a set that breaks the constraint. A solver "
            "must keep to the sets that `feasible` allows."
        )
    full = feasible.complete(mask)
    if np.array_equal(full, mask):
        return replace(answer, mask=mask)
    if not feasible.suffices(full):
        full = feasible.complete(feasible.basis())
    return Answer(full, answer.importance, proof=None if (mask & ~full).any() else answer.proof)
