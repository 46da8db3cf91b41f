"""From the observations and a recommended set to a `Result`, in the user's labels and sign."""

import math

import numpy as np

from steadyset._notes import Note, NoteKind, as_note
from steadyset._sets import Mask, labels_of, shorten
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.guarantee import guarantee, is_provable
from steadyset.estimation.held_out import on_hidden_cases
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations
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


_LEFT_OUT = "A case that fails for every set is left out. Any other failure counts as a poor value."


def conclude(
    problem: Problem,
    observations: Observations,
    appraisal: Appraisal,
    seed: int,
    reason: str,
    earlier_looks: int | None,
) -> Result:
    """`earlier_looks` counts the sets that earlier runs scored on the hidden cases.

    It is None while the search goes on: the hidden cases then have no say.
    """
    with_cases = observations if isinstance(observations, CaseObservations) else None
    if with_cases is not None and with_cases.hidden.any() and earlier_looks is not None:
        appraisal = on_hidden_cases(problem, with_cases, appraisal, earlier_looks)
    answer, picks, gain = appraisal.answer, appraisal.answer.picks, appraisal.answer.improvement

    def labels(mask: Mask) -> list[object]:
        return labels_of(mask | problem.include, problem.items)

    def signed(value: float) -> float:
        return math.nan if math.isnan(value) else float(problem.sign * value + 0.0)

    def ends(interval: tuple[float, float] | None) -> tuple[float, float] | None:
        return interval and (min(map(signed, interval)), max(map(signed, interval)))

    has_claims = answer.proof is not None or appraisal.upper_bound is not None
    is_sound = has_claims and appraisal.is_flawless and is_provable(problem)
    is_complete = reason in ("finished", "exhausted")
    importance = np.zeros(observations.n) if answer.importance is None else answer.importance
    return Result(
        selected=labels(answer.mask),
        mask=answer.mask | problem.include,
        value=signed(appraisal.value),
        interval=ends(appraisal.interval),
        evaluations=observations.evaluations,
        importance=importance + 0.0,
        history=observations.history(),
        method=name_of(problem.method),
        seed=seed,
        stop_reason=reason,
        guarantee=guarantee(answer.proof, problem) if is_sound and is_complete else None,
        upper_bound=appraisal.upper_bound if is_sound else None,
        order=None if picks is None else [problem.items[item] for item, _ in picks],
        gains=None if picks is None else np.array([gain for _, gain in picks]),
        notes=tuple(map(as_note, _notes(problem, appraisal) + _failing_cases_note(with_cases))),
        items=problem.items,
        minimized=problem.sign < 0,
        baseline=None if problem.baseline is None else labels(problem.baseline),
        improvement=gain and Improvement(signed(gain.value), ends(gain.interval)),
        alternatives=tuple(
            Alternative(labels(mask), signed(appraisal.value + change))
            for mask, change in answer.runners_up
        ),
        hidden=appraisal.hidden,
        case_evaluations=None if with_cases is None else with_cases.case_evaluations,
        failing_cases=None if with_cases is None else with_cases.failing_cases().tolist(),
    )


def _notes(problem: Problem, appraisal: Appraisal) -> tuple[str, ...]:
    if problem.objective is not None:
        return appraisal.answer.notes or problem.objective.notes
    if appraisal.hidden is not None:
        return (*appraisal.notes, OBSERVED_WITH_CASES) if problem.observed else appraisal.notes
    if problem.cases is not None:
        return appraisal.notes or (NO_HIDDEN_CASES,)
    estimate = appraisal.answer.estimate
    return (SMOOTH,) if problem.noisy and estimate is not None and estimate.smooth else ()


def _failing_cases_note(observations: CaseObservations | None) -> tuple[str, ...]:
    if observations is None or not len(failing := observations.failing_cases()):
        return ()
    if_failed = observations.cases.if_failed
    fate = f"Each failure counts as {if_failed:g}." if if_failed is not None else _LEFT_OUT
    text = f"The cases at these positions kept failing: {shorten(failing.tolist())}. {fate}"
    return (Note(NoteKind.FAILING_CASES, text),)
