"""The one loop that joins a solver to an oracle."""

import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from steadyset._checks import one_of, whole
from steadyset._sets import Mask
from steadyset.estimation.appraisal import appraise, appraise_from_record
from steadyset.estimation.held_out import on_hidden_cases
from steadyset.evaluation.case_ledger import CaseLedger
from steadyset.evaluation.clock import Clock, OutOfTime, PaceKnown
from steadyset.evaluation.ledger import Ledger
from steadyset.evaluation.sources import Source
from steadyset.objectives import Objective
from steadyset.oracles import BudgetExhausted
from steadyset.results.result import Result
from steadyset.run.methods import name_of
from steadyset.run.problem import Problem
from steadyset.run.progress import progress_bar
from steadyset.run.translation import result_of
from steadyset.solvers.base import UNLIMITED, Answer, answers
from steadyset.solvers.neighbours import estimate_share

Seed = int | np.random.Generator | None

_WORTH_ANOTHER_PASS = 0.15  # of the time limit


@dataclass(frozen=True)
class Options:
    """How to run a problem."""

    seed: Seed = None
    on_error: str = "raise"
    callback: Callable[[Result], object] | None = None
    progress: bool | None = None
    incremental: bool = False  # whether an exact objective's own gains may bypass the source
    remark: Callable[[list[Any]], str] | None = None  # a note on the final answer
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        one_of("on_error", self.on_error, ("raise", "skip"))
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be a function of a Result, not {self.callback!r}.")
        if not isinstance(self.seed, np.random.Generator | None):
            whole("seed (or pass a NumPy Generator)", self.seed)


def seed_number(seed: Seed) -> int:
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(1 << 32))
    return secrets.randbits(32) if seed is None else int(seed)


def hidden_cases(problem: Problem, seed: int) -> Mask | None:
    return None if problem.cases is None else problem.cases.hide(np.random.default_rng([seed, 2]))


class Run:
    """One pass of a solver over a problem."""

    def __init__(
        self,
        problem: Problem,
        source: Source,
        options: Options,
        clock: Clock | None = None,
        hidden: Mask | None = None,
    ) -> None:
        self._problem, self._options, self._seed = problem, options, seed_number(options.seed)
        self._answer = Answer(np.zeros(len(problem.items), dtype=bool))
        self._learns = bool(getattr(problem.method, "estimates", False))
        self.notes: tuple[str, ...] = ()
        self.ledger = ledger = self._ledger(source, hidden)
        ledger.noisy, ledger.clock = problem.noisy, clock
        if not problem.noisy:
            ledger.reserve = 1
        elif not (self._learns or ledger.has_cases):
            ledger.reserve = estimate_share(
                problem.budget if problem.has_budget or not clock else 200
            )
        if (f := problem.objective) is not None:
            ledger.monotone = f.monotone
            has_its_own = type(f).marginals is not Objective.marginals and "values" not in vars(f)
            if options.incremental and has_its_own and not problem.noisy:
                ledger.incremental = f.marginals
        if clock is not None:
            self._set_clock(clock)

    def finish(self) -> Result:
        problem, ledger = self._problem, self.ledger
        searching, appraising = np.random.default_rng(self._seed).spawn(2)
        is_open = problem.budget == UNLIMITED or (problem.time_limit and not problem.has_budget)
        total = None if is_open else problem.budget
        with progress_bar(self._options.progress, total, self._state) as ledger.on_spend:
            try:
                reason = self._search(searching)
                if reason != "callback":
                    return self._appraised(reason, appraising)
            except KeyboardInterrupt:
                reason = "interrupted"
        return self.so_far(reason)

    def so_far(self, reason: str = "running") -> Result:
        """The result as it stands, for no further evaluation."""
        appraisal = appraise_from_record(self._problem, self.ledger, self._feasible_answer())
        return result_of(self._problem, self.ledger, appraisal, self._seed, reason, self.notes)

    def _ledger(self, source: Source, hidden: Mask | None) -> Ledger:
        problem, skips = self._problem, self._options.on_error == "skip"
        common = (source, problem.items, problem.include, problem.budget, skips, problem.sign)
        if problem.cases is None:
            return Ledger(*common)
        hidden = hidden_cases(problem, self._seed) if hidden is None else hidden
        assert hidden is not None
        finalists = 1 + (problem.baseline is not None)
        return CaseLedger(
            *common,
            pool=problem.cases,
            hidden=hidden,
            seed=self._seed,
            finalists=finalists,
            is_timed=not problem.has_budget and problem.time_limit is not None,
        )

    def _set_clock(self, clock: Clock) -> None:
        problem, ledger, each = self._problem, self.ledger, 1
        if isinstance(ledger, CaseLedger):
            each = len(ledger.pool)
            clock.cost = lambda request: ledger.cost_of(int(request[ledger.n :].sum()))
        if ledger.incremental:
            clock.planned = None
        elif problem.has_budget:
            clock.planned = problem.budget * each

    def _state(self) -> tuple[int, str]:
        ledger, estimate = self.ledger, self._answer.estimate
        if ledger.incremental:
            return ledger.spent, f"{np.count_nonzero(self._answer.mask):,} chosen"
        best = estimate.value if estimate else ledger.best
        return ledger.spent, f"best so far {ledger.sign * best:.4g}" if math.isfinite(best) else ""

    def _search(self, rng: np.random.Generator) -> str:
        """Under a time limit the solver may start again, to plan for the pace that it has seen."""
        ledger, clock = self.ledger, self.ledger.clock
        while True:
            before = ledger.spent
            try:
                reason = self._solve(rng)
            except PaceKnown:
                ledger.mark_earlier()
                continue
            except OutOfTime:
                assert clock is not None
                clock.planned, reason = None, "time"
                if self._learns and self._answer.estimate is None:  # let it read what has arrived
                    ledger.mark_earlier()
                    with suppress(BudgetExhausted):
                        self._solve(rng)
            except BudgetExhausted:
                reason = "budget"
            if reason != "finished" or clock is None or clock.planned is not None:
                return reason
            if not self._learns or ledger.spent == ledger.budget:
                return reason
            if clock.share_left < _WORTH_ANOTHER_PASS or ledger.spent == before:
                return "time"
            ledger.mark_earlier()

    def _solve(self, rng: np.random.Generator) -> str:
        problem, ledger = self._problem, self.ledger
        if problem.baseline is not None:
            ledger.measure(problem.baseline[None])
            ledger.mark_earlier()
        if not problem.feasible.ground.any():  # the only feasible set needs no solver
            self._answer = replace(self._answer, picks=())
            return "exhausted"
        for self._answer in answers(problem.method, ledger, problem.feasible, rng):
            if self._callback_stops():
                return "callback"
        return "exhausted" if self._answer.exhausted else "finished"

    def _appraised(self, reason: str, rng: np.random.Generator) -> Result:
        problem, ledger = self._problem, self.ledger
        if ledger.clock is not None:
            ledger.clock.planned = None
        ledger.insist_on_a_value()
        appraisal = appraise(problem, ledger, self._feasible_answer(), rng)
        ledger.insist_on_a_value()
        if isinstance(ledger, CaseLedger) and ledger.hidden.any():
            if ledger.clock is not None:
                ledger.clock.lift()
            appraisal = on_hidden_cases(problem, ledger, appraisal)
        result = result_of(problem, ledger, appraisal, self._seed, reason, self.notes)
        remark = self._options.remark
        return replace(result, notes=(*result.notes, remark(result.selected))) if remark else result

    def _callback_stops(self) -> bool:
        if self._options.callback is None:
            return False
        try:
            verdict = self._options.callback(self.so_far())
        except StopIteration:
            return True
        return isinstance(verdict, bool | np.bool_) and bool(verdict)

    def _feasible_answer(self) -> Answer:
        problem, answer = self._problem, self._answer
        mask = answer.mask & ~problem.include
        if not problem.feasible.allows(mask):
            raise ValueError(
                f"{name_of(problem.method)} yielded a set that breaks the constraint. A solver "
                "must keep to the sets that `feasible` allows."
            )
        full = problem.feasible.complete(mask)
        if np.array_equal(full, mask):
            return replace(answer, mask=mask)
        if not problem.feasible.suffices(full):
            full = problem.feasible.complete(problem.feasible.basis())
        return Answer(full, answer.importance, proof=None if (mask & ~full).any() else answer.proof)
