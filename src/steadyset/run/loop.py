"""The one loop that joins a solver to an oracle."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from steadyset._checks import one_of, whole
from steadyset._sets import labels_of
from steadyset.estimation.appraisal import Appraisal, appraise, appraise_from_record
from steadyset.estimation.guarantee import guarantee
from steadyset.evaluation.ledger import Ledger
from steadyset.evaluation.sources import Source
from steadyset.objectives import Objective
from steadyset.oracles import BudgetExhausted
from steadyset.run.methods import name_of
from steadyset.run.problem import Problem
from steadyset.run.progress import progress_bar
from steadyset.run.result import SMOOTH, Result
from steadyset.solvers.base import Answer, answers
from steadyset.solvers.neighbours import estimate_share

Seed = int | np.random.Generator | None


@dataclass(frozen=True)
class Options:
    """How to run a problem."""

    seed: Seed = None
    on_error: str = "raise"
    callback: Callable[[Result], object] | None = None
    progress: bool | None = None
    incremental: bool = False  # whether an exact objective's own gains may bypass the source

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


class Run:
    """One pass of a solver over a problem."""

    def __init__(self, problem: Problem, source: Source, options: Options) -> None:
        self._problem, self._options, self._seed = problem, options, seed_number(options.seed)
        self._answer = Answer(np.zeros(len(problem.items), dtype=bool))
        skip = options.on_error == "skip"
        self.ledger = ledger = Ledger(source, problem.items, problem.include, problem.budget, skip)
        ledger.noisy = problem.noisy
        if not problem.noisy:
            ledger.reserve = 1
        elif not getattr(problem.method, "estimates", False):
            ledger.reserve = estimate_share(problem.budget)
        if (f := problem.objective) is not None:
            ledger.monotone = f.monotone
            has_its_own = type(f).marginals is not Objective.marginals
            if options.incremental and has_its_own and not problem.noisy:
                ledger.incremental = f.marginals

    def finish(self) -> Result:
        problem, ledger = self._problem, self.ledger
        searching, appraising = np.random.default_rng(self._seed).spawn(2)
        with progress_bar(self._options.progress, problem.budget) as ledger.on_spend:
            try:
                reason = self._search(searching)
                if reason != "callback":
                    ledger.insist_on_a_value()
                    appraisal = appraise(problem, ledger, self._feasible_answer(), appraising)
                    ledger.insist_on_a_value()
                    return self._result(appraisal, reason)
            except KeyboardInterrupt:
                reason = "interrupted"
        return self.so_far(reason)

    def so_far(self, reason: str = "running") -> Result:
        """The result as it stands, for no further evaluation."""
        appraisal = appraise_from_record(self._problem, self.ledger, self._feasible_answer())
        return self._result(appraisal, reason)

    def _search(self, rng: np.random.Generator) -> str:
        problem = self._problem
        if not problem.feasible.ground.any():  # the only feasible set needs no solver
            self._answer = replace(self._answer, picks=())
            return "exhausted"
        try:
            for self._answer in answers(problem.method, self.ledger, problem.feasible, rng):  # noqa: B020
                if self._callback_stops():
                    return "callback"
        except BudgetExhausted:
            return "budget"
        return "exhausted" if self._answer.exhausted else "finished"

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
        return replace(
            answer,
            mask=full,
            picks=None,
            estimate=None,
            proof=None if (mask & ~full).any() else answer.proof,
        )

    def _result(self, appraisal: Appraisal, reason: str) -> Result:
        problem, answer, history = self._problem, appraisal.answer, self.ledger.history()
        mask, picks = answer.mask | problem.include, answer.picks
        is_smooth = problem.noisy and answer.estimate is not None and answer.estimate.smooth
        proved = reason in ("finished", "exhausted") and not history.errors
        return Result(
            selected=labels_of(mask, problem.items),
            mask=mask,
            value=appraisal.value,
            interval=appraisal.interval,
            evaluations=self.ledger.spent,
            importance=np.zeros(len(mask))
            if answer.importance is None
            else answer.importance + 0.0,
            history=history,
            method=name_of(problem.method),
            seed=self._seed,
            stop_reason=reason,
            guarantee=guarantee(answer.proof, problem) if proved else None,
            upper_bound=appraisal.upper_bound,
            order=None if picks is None else [problem.items[item] for item, _ in picks],
            gains=None if picks is None else np.array([gain for _, gain in picks]),
            notes=problem.objective.notes if problem.objective else (SMOOTH,) * is_smooth,
            items=problem.items,
        )
