"""An answer's value, and whether it should give way to the baseline or to a smaller set."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from steadyset.estimation.alternatives import runners_up
from steadyset.estimation.bound import with_gains_and_bound
from steadyset.estimation.smallest import smallest_within
from steadyset.estimation.subject import Subject
from steadyset.evaluation.oracle import TableOracle
from steadyset.oracles import BudgetExhausted
from steadyset.solvers.base import Answer, Estimate, beats_baseline
from steadyset.solvers.default.comparison import lead_over
from steadyset.solvers.neighbours import estimate_from_neighbours

_Z = 1.96


@dataclass(frozen=True)
class Appraisal:
    """All of it is as solvers see it: higher is better."""

    answer: Answer
    value: float
    interval: tuple[float, float] | None = None
    upper_bound: float | None = None
    notes: tuple[str, ...] = ()
    baseline_value: float | None = None  # if it is not the value less the improvement
    hidden: list[int] | None = None  # the hidden cases that the value comes from
    is_flawless: bool = False  # whether every value and gain was a finite number


def appraise(problem: Subject, oracle: TableOracle, answer: Answer, rng: Generator) -> Appraisal:
    """Spend what the run held back."""
    rival = None if problem.baseline is None or answer.improvement else Answer(problem.baseline)
    count = min(oracle.reserve, oracle.budget.left) // (2 if rival else 1)
    answer = _measured(problem, oracle, answer, count, rng)
    if rival:
        rival = _measured(problem, oracle, replace(rival, importance=answer.importance), count, rng)
    appraisal = _better(problem, oracle, answer, rival)
    if not problem.noisy and problem.tolerance is not None and appraisal.interval:
        # The default method has applied the tolerance, and lists the best set as a runner-up.
        gaps = [gap for _, gap in appraisal.answer.runners_up]
        floor = appraisal.value + max([0.0, *gaps]) - problem.tolerance
        mask = smallest_within(problem, oracle, appraisal.answer, floor)
        if not np.array_equal(mask, appraisal.answer.mask):
            if not np.array_equal(mask, answer.mask):
                answer = _measured(problem, oracle, Answer(mask, answer.importance), 0, rng)
            appraisal = _valued(problem, oracle, answer)
            appraisal = (
                _compared(appraisal, _valued(problem, oracle, rival)) if rival else appraisal
            )
    answer, bound = appraisal.answer, None
    if problem.objective is not None and not problem.noisy and appraisal.interval:
        answer, bound = with_gains_and_bound(problem, oracle, answer, appraisal.value)
    if not (answer.runners_up and problem.noisy):
        others = runners_up(problem, oracle, answer, appraisal.value)
        answer = replace(answer, runners_up=others, runner_up_intervals=None)
    return replace(appraisal, answer=answer, upper_bound=bound, is_flawless=oracle.is_flawless)


def appraise_from_record(problem: Subject, oracle: TableOracle, answer: Answer) -> Appraisal:
    """Spend nothing. The value is NaN if the answer has neither an estimate nor a score."""
    rival = None if problem.baseline is None or answer.improvement else Answer(problem.baseline)
    return _better(problem, oracle, answer, rival)


def _measured(
    problem: Subject, oracle: TableOracle, answer: Answer, count: int, rng: Generator
) -> Answer:
    with contextlib.suppress(BudgetExhausted):
        if problem.noisy:
            fresh = estimate_from_neighbours(oracle, problem.feasible, answer, count - 1, rng)
            if fresh is not None:
                answer = replace(answer, estimate=fresh)
                (value,) = oracle.measure(answer.mask[None])
                answer = replace(answer, estimate=fresh.including(value))
        if not (problem.noisy and answer.estimate):
            oracle.measure(answer.mask[None])
    return answer


def _valued(problem: Subject, oracle: TableOracle, answer: Answer) -> Appraisal:
    value, estimate = oracle.recall(answer.mask), answer.estimate
    if math.isnan(value) and oracle.incremental and problem.objective is not None:
        value = float(problem.objective.values((answer.mask | problem.include)[None])[0])
    if not (problem.noisy or math.isnan(value)):
        return Appraisal(answer, value, (value, value))
    if estimate is None:
        return Appraisal(answer, value)
    return Appraisal(answer, estimate.value, estimate.interval if problem.noisy else None)


def _better(
    problem: Subject, oracle: TableOracle, answer: Answer, baseline: Answer | None
) -> Appraisal:
    ours = _valued(problem, oracle, answer)
    if baseline is None:
        return ours
    theirs = _valued(problem, oracle, baseline)
    if not _replaces_baseline(problem, oracle, ours, theirs):
        proof = None if problem.noisy else answer.proof  # the baseline is at least as good
        ours = replace(theirs, answer=replace(baseline, importance=answer.importance, proof=proof))
    return _compared(ours, theirs)


def _replaces_baseline(
    problem: Subject, oracle: TableOracle, ours: Appraisal, theirs: Appraisal
) -> bool:
    mask, baseline = ours.answer.mask, theirs.answer.mask
    if np.array_equal(mask, baseline):
        return True
    if math.isnan(oracle.recall(baseline)) and math.isnan(theirs.value):
        return bool(oracle.known(baseline[None])[0])  # it has failed, or its turn is yet to come
    gain = _compared(ours, theirs).answer.improvement
    if not problem.noisy:
        return beats_baseline(ours.value - theirs.value, 0.0)
    if gain is not None and gain.interval is not None:
        return beats_baseline(gain.value, (gain.interval[1] - gain.interval[0]) / 2 / _Z)
    return beats_baseline(*lead_over(baseline, mask, oracle.sampling, problem.feasible))


def _compared(ours: Appraisal, theirs: Appraisal) -> Appraisal:
    """Their estimates rest on different evaluations, so the errors add in squares."""
    gain = Estimate(ours.value - theirs.value)
    if np.array_equal(ours.answer.mask, theirs.answer.mask):
        gain = Estimate(0.0, (0.0, 0.0))
    elif ours.interval and theirs.interval:
        half = math.hypot(np.ptp(ours.interval), np.ptp(theirs.interval)) / 2
        gain = Estimate(gain.value, (gain.value - half, gain.value + half))
    return replace(ours, answer=replace(ours.answer, improvement=gain), baseline_value=theirs.value)
