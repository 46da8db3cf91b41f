"""What else a user should know of a result."""

from typing import NamedTuple

import numpy as np

from steadyset._notes import Note, NoteKind, as_note
from steadyset._sets import Mask, labels_of, shorten
from steadyset.estimation.appraisal import Appraisal
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations
from steadyset.results.digits import plain_number
from steadyset.results.items import listed
from steadyset.run.problem import Problem
from steadyset.solvers import Answer
from steadyset.solvers.race.method import Race

_MOST_CHECKED = 2_000  # of the best values, for a feasible set
_SMOOTH = Note(
    NoteKind.LOOKS_SMOOTH,
    "The score looks repeatable, so value is as measured. If the score uses one sample of cases, "
    "value is likely optimistic for new data.",
)
_NO_HIDDEN_CASES = Note(
    NoteKind.NOT_HELD_OUT,
    "No hidden case has scored this set, so value is likely optimistic for new cases.",
)
_OBSERVED_WITH_CASES = Note(
    NoteKind.OBSERVED_WITH_CASES,
    "If the observed values used the hidden cases, value is a little optimistic.",
)
_EMPTY_SET_UNTRIED = Note(
    NoteKind.EMPTY_SET_UNTRIED,
    "The empty set was not tried, and may be better. If the score takes it, pass baseline=[].",
)
_LEFT_OUT = "A case that fails for every set is left out. Any other failure counts as a poor value."


class Measured(NamedTuple):
    mask: Mask
    value: float
    answers_value: float  # as measured; NaN if it has none


def best_measured(problem: Problem, observations: Observations, answer: Mask) -> Measured | None:
    """The feasible set with the highest value, if that is above the answer's own."""
    if problem.cases is not None or problem.has_own_gains:
        return None
    values = observations.values_of(observations.keys)
    (own,) = observations.values_of(observations.keys_of(answer[None]))
    higher = np.flatnonzero(values > (-np.inf if np.isnan(own) else own))
    for row in higher[np.argsort(-values[higher], kind="stable")][:_MOST_CHECKED]:
        for _, sets in observations.in_blocks([observations.keys[row]]):
            if len(sets) and problem.feasible.holds(sets[0]):
                return Measured(sets[0], float(values[row]), float(own))
    return None


def notes_on(
    problem: Problem, observations: Observations, appraisal: Appraisal, best: Measured | None
) -> tuple[Note, ...]:
    notes = [*map(as_note, appraisal.notes), *map(as_note, appraisal.answer.notes)]
    estimate = appraisal.answer.estimate
    if problem.objective is not None:
        if not any(note.kind is NoteKind.OTHER for note in notes):  # a solver's take their place
            notes += map(as_note, problem.objective.notes)
    elif appraisal.hidden is not None:
        if problem.observed:
            notes.append(_OBSERVED_WITH_CASES)
    elif problem.cases is not None:
        if not appraisal.notes:
            notes.append(_NO_HIDDEN_CASES)
    elif problem.noisy and estimate is not None and estimate.smooth:
        notes.append(_SMOOTH)
    if problem.uses_default_strategy and problem.noisy and appraisal.interval is not None:
        notes += _no_importance_interval(problem, appraisal.answer)
    is_one_of_several = appraisal.answer.mask.sum() == 1 and problem.feasible.rank() > 1
    can_pass_baseline = problem.uses_default_strategy and not isinstance(problem.method, Race)
    if can_pass_baseline and is_one_of_several and _may_be_empty(problem, observations):
        notes.append(_EMPTY_SET_UNTRIED)
    if best is not None:
        notes.append(_passed_over(problem, appraisal, best))
    if isinstance(observations, CaseObservations):
        notes += _failing_cases(observations)
    return (*notes, *problem.notes)


def _may_be_empty(problem: Problem, observations: Observations) -> bool:
    """Whether the empty set is feasible, and has not been tried."""
    empty = np.zeros(observations.n, dtype=bool)
    is_untried = observations.keys_of(empty[None])[0] not in observations
    return is_untried and not problem.include.any() and problem.feasible.holds(empty)


def _no_importance_interval(problem: Problem, answer: Answer) -> list[Note]:
    intervals = answer.importance_interval
    if answer.mask.sum() < 2 or (
        intervals is not None and np.isfinite(intervals[answer.mask]).any()
    ):
        return []
    why = "too few sets have been evaluated without its members"
    if intervals is None:
        why = "it is an average over many sets"
    elif problem.cases is not None and problem.cases.has_groups:
        why = "the cases come in groups"
    return [Note(NoteKind.NO_IMPORTANCE_INTERVAL, f"Importance has no interval: {why}.")]


def _passed_over(problem: Problem, appraisal: Appraisal, best: Measured) -> Note:
    answer = appraisal.answer.mask
    if problem.baseline is not None and np.array_equal(answer, problem.baseline):
        why = "its lead over the baseline is within two standard errors"
    elif problem.tolerance is not None and answer.sum() < best.mask.sum():
        why = "a smaller set was wanted"
    elif problem.uses_default_strategy and problem.noisy:
        why = "the values of similar sets suggest that some of that is luck"
    else:
        why = "the method has not chosen it"
    items = listed(labels_of(best.mask | problem.include, problem.items), problem.items, 30)
    text = f"The best value measured is {plain_number(problem.sign * best.value)}"
    if problem.options.repeats > 1:
        text += " as a mean over repeats"
    text += f", for {items}. It is not the answer because {why}."
    if not np.isnan(best.answers_value):
        text += f" The answer measured {plain_number(problem.sign * best.answers_value)}."
    return Note(NoteKind.NOT_THE_BEST_MEASURED, text)


def _failing_cases(observations: CaseObservations) -> list[Note]:
    if not len(failing := observations.failing_cases()):
        return []
    if_failed = observations.cases.if_failed
    fate = _LEFT_OUT if if_failed is None else f"Each failure counts as {if_failed:g}."
    text = f"The cases at these positions kept failing: {shorten(failing.tolist())}. {fate}"
    return [Note(NoteKind.FAILING_CASES, text)]
