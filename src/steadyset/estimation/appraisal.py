"""What can be said of an answer: its value, its items' gains, and a bound on the optimum."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset.estimation.subject import Subject
from steadyset.evaluation.ledger import Ledger
from steadyset.oracles import BudgetExhausted
from steadyset.solvers import Answer
from steadyset.solvers.exact.greedy import Picker
from steadyset.solvers.exact.lazy_greedy import lazy_picks
from steadyset.solvers.neighbours import estimate_from_neighbours


@dataclass(frozen=True)
class Appraisal:
    answer: Answer
    value: float
    interval: tuple[float, float] | None = None
    upper_bound: float | None = None


def appraise(problem: Subject, ledger: Ledger, answer: Answer, rng: Generator) -> Appraisal:
    """Spend what the run held back."""
    if problem.noisy:
        count = min(ledger.reserve, ledger.budget - ledger.spent)
        fresh = estimate_from_neighbours(ledger, problem.feasible, answer, count, rng)
        if estimate := fresh or answer.estimate:
            return appraise_from_record(problem, ledger, replace(answer, estimate=estimate))
    with contextlib.suppress(BudgetExhausted):
        ledger.measure(answer.mask[None])
    appraisal = appraise_from_record(problem, ledger, answer)
    if problem.objective is not None and appraisal.interval is not None:
        with contextlib.suppress(BudgetExhausted):
            appraisal = _with_final_gains(appraisal, problem, ledger)
            if answer.picks is None:
                appraisal = _with_picks(appraisal, problem, ledger)
    return appraisal


def appraise_from_record(problem: Subject, ledger: Ledger, answer: Answer) -> Appraisal:
    """Spend nothing. The value is NaN if the answer has neither an estimate nor a score."""
    value, estimate = ledger.recall(answer.mask), answer.estimate
    if math.isnan(value) and ledger.incremental and problem.objective is not None:
        value = float(problem.objective.values((answer.mask | problem.include)[None])[0])
    if not (problem.noisy or math.isnan(value)):
        return Appraisal(answer, value, (value, value))
    if estimate is None:
        return Appraisal(answer, value)
    return Appraisal(answer, estimate.value, estimate.interval if problem.noisy else None)


def _with_final_gains(appraisal: Appraisal, problem: Subject, ledger: Ledger) -> Appraisal:
    f, mask = problem.objective, appraisal.answer.mask
    if f is None or f.approximate or f.noisy:
        return appraisal
    items, flips = np.flatnonzero(problem.feasible.ground), np.zeros(len(mask))
    if ledger.incremental is None:  # the user's own code: keep to feasible sets if no bound follows
        items = items if f.monotone else np.flatnonzero(problem.feasible.addable(mask) | mask)
    flips[items] = ledger.marginals(mask).gains(items)
    answer = replace(appraisal.answer, importance=np.where(mask, -flips, flips))
    if not (f.monotone and f.submodular):
        return replace(appraisal, answer=answer)
    # Adding an optimal set to the answer gains at most its items' separate gains.
    slack = problem.feasible.weight_bound(np.where(mask, 0, np.maximum(flips, 0)))
    optimal = answer.proof is not None and answer.proof.ratio == 1 and not answer.proof.smoothing
    return replace(
        appraisal, answer=answer, upper_bound=appraisal.value + (0 if optimal else slack)
    )


def _with_picks(appraisal: Appraisal, problem: Subject, ledger: Ledger) -> Appraisal:
    """Order the answer's items greedily."""
    mask = appraisal.answer.mask
    size = int(mask.sum())
    within = replace(problem.feasible.without(~mask), min_size=size)
    picker = Picker(ledger, within)
    for _ in lazy_picks(picker, np.ones(len(mask))):
        pass
    return replace(appraisal, answer=replace(appraisal.answer, picks=picker.answer().picks))
