"""From what solvers see to a `Result`: the user's labels, and the score's own sign."""

import math

import numpy as np

from steadyset._notes import Note, NoteKind, as_note
from steadyset._sets import Mask, labels_of
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.guarantee import guarantee, is_provable
from steadyset.evaluation.case_ledger import CaseLedger
from steadyset.evaluation.ledger import Ledger
from steadyset.results.result import Alternative, Improvement, Result
from steadyset.run.methods import name_of
from steadyset.run.problem import Problem

SMOOTH = Note(
    NoteKind.LOOKS_SMOOTH,
    "The score looks smooth and repeatable. If it uses one sample of cases, value is the score on "
    "that sample, and is likely optimistic for new data.",
)
NO_HIDDEN_CASES = Note(
    NoteKind.NOT_HELD_OUT,
    "No hidden case has scored this set, so value is likely optimistic for new cases.",
)
OBSERVED_WITH_CASES = Note(
    NoteKind.OBSERVED_WITH_CASES,
    "If the observed values used the hidden cases, value is a little optimistic.",
)


def result_of(
    problem: Problem,
    ledger: Ledger,
    appraisal: Appraisal,
    seed: int,
    reason: str,
    notes: tuple[str, ...],
) -> Result:
    answer, picks, gain = appraisal.answer, appraisal.answer.picks, appraisal.answer.improvement

    def labels(mask: Mask) -> list[object]:
        return labels_of(mask | problem.include, problem.items)

    def signed(value: float) -> float:
        return math.nan if math.isnan(value) else float(problem.sign * value + 0.0)

    def ends(interval: tuple[float, float] | None) -> tuple[float, float] | None:
        return interval and (min(map(signed, interval)), max(map(signed, interval)))

    has_claims = answer.proof is not None or appraisal.upper_bound is not None
    is_sound = has_claims and is_provable(problem, ledger)
    is_complete = reason in ("finished", "exhausted")
    return Result(
        selected=labels(answer.mask),
        mask=answer.mask | problem.include,
        value=signed(appraisal.value),
        interval=ends(appraisal.interval),
        evaluations=ledger.spent,
        importance=np.zeros(ledger.n) if answer.importance is None else answer.importance + 0.0,
        history=ledger.history(),
        method=name_of(problem.method),
        seed=seed,
        stop_reason=reason,
        guarantee=guarantee(answer.proof, problem) if is_sound and is_complete else None,
        upper_bound=appraisal.upper_bound if is_sound else None,
        order=None if picks is None else [problem.items[item] for item, _ in picks],
        gains=None if picks is None else np.array([gain for _, gain in picks]),
        notes=tuple(map(as_note, _notes(problem, appraisal) + notes)),
        items=problem.items,
        minimized=problem.sign < 0,
        baseline=None if problem.baseline is None else labels(problem.baseline),
        improvement=gain and Improvement(signed(gain.value), ends(gain.interval)),
        alternatives=tuple(
            Alternative(labels(mask), signed(appraisal.value + change))
            for mask, change in answer.runners_up
        ),
        hidden=np.flatnonzero(ledger.hidden).tolist()
        if isinstance(ledger, CaseLedger) and appraisal.is_held_out
        else None,
    )


def _notes(problem: Problem, appraisal: Appraisal) -> tuple[str, ...]:
    if problem.objective is not None:
        return appraisal.answer.notes or problem.objective.notes
    if appraisal.is_held_out:
        return appraisal.notes + (OBSERVED_WITH_CASES,) * bool(problem.observed)
    if problem.cases is not None:
        return appraisal.notes or (NO_HIDDEN_CASES,)
    estimate = appraisal.answer.estimate
    return (SMOOTH,) * (problem.noisy and estimate is not None and estimate.smooth)
