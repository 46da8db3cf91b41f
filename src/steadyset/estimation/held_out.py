"""The value and the improvement on hidden cases, with intervals for new cases of that source."""

import math
from dataclasses import replace

import numpy as np

from steadyset._notes import Note, NoteKind
from steadyset._sets import Mask, Values
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.intervals import agresti_min, hall, wilson
from steadyset.estimation.subject import Subject
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.outcomes import Failure
from steadyset.solvers.base import Estimate

_MOSTLY = 0.7  # of the values: if so many lie at the two ends, the score is taken as pass or fail
LOOKED = Note(
    NoteKind.HIDDEN_CASES_REUSED,
    "An earlier run scored other sets on the hidden cases. If that led to this run, the value and "
    "the improvement are a little optimistic.",
)
LOOKED_AT_THESE = Note(
    NoteKind.HIDDEN_CASES_REUSED,
    "An earlier run has already scored this answer on the hidden cases.",
)


def on_hidden_cases(
    problem: Subject, observations: CaseObservations, appraisal: Appraisal, earlier_looks: int
) -> Appraisal:
    answer = appraisal.answer
    sets = [answer.mask] if problem.baseline is None else [answer.mask, problem.baseline]
    keys = observations.keys_of(np.array(sets))
    ours, theirs = _values(observations, keys[0]), _values(observations, keys[-1])
    worked = ~np.isnan(ours)
    groups = observations.cases.groups
    if len(np.unique(groups[worked])) < 2:
        return replace(appraisal, notes=(_why_not(observations, keys[0]),))
    seen = np.concatenate([observations.cells().values, ours[worked]])
    seen = seen[~np.isnan(seen)]
    ends = (float(seen.min()), float(seen.max()))
    if ends[0] == ends[1] and abs(ends[0]) in (0, 1):
        ends = (min(0, observations.sign), max(0, observations.sign))
    is_pass_or_fail = ends[0] < ends[1] and np.isin(seen, ends).mean() >= _MOSTLY
    values = ours[worked]
    interval = (
        wilson(values, groups[worked], *ends) if is_pass_or_fail else hall(values, groups[worked])
    )
    failed = [_failed(observations, key) for key in keys]
    if problem.baseline is not None:
        # A case on which only one of the two failed counts against that one.
        apart = np.where(failed[0], ends[0], ours) - np.where(failed[1], ends[0], theirs)
        paired = ~np.isnan(apart) & ~(failed[0] & failed[1])
        gain = Estimate(math.nan)
        if keys[0] == keys[1]:
            gain = Estimate(0.0, (0.0, 0.0))
        elif len(np.unique(groups[paired])) >= 2:
            apart, span = apart[paired], ends[1] - ends[0]
            around = (
                agresti_min(apart, groups[paired], span)
                if is_pass_or_fail
                else hall(apart, groups[paired])
            )
            gain = Estimate(float(apart.mean()), around)
        answer = replace(answer, improvement=gain)
    notes: list[Note] = []
    if lacking := _asked(observations, keys[0]) - len(values):
        notes.append(_left_out(values, lacking, ends[0], observations.sign))
    if earlier_looks:
        notes.append(LOOKED if len(observations.hidden_rows) > len(set(keys)) else LOOKED_AT_THESE)
    hidden = np.flatnonzero(worked).tolist()
    return Appraisal(answer, float(values.mean()), interval, notes=tuple(notes), hidden=hidden)


def _values(observations: CaseObservations, key: bytes) -> Values:
    """One for each case: NaN unless it is hidden, and the set has a value on it."""
    values = np.full(len(observations.cases), np.nan)
    for row in observations.hidden_rows.get(key, ()):
        cases = list(row.request.cases)
        values[cases] = np.fmax(values[cases], observations.case_values(row))
    return values


def _failed(observations: CaseObservations, key: bytes) -> Mask:
    """The hidden cases that failed alone, in a call that returned."""
    failed = np.zeros(len(observations.cases), dtype=bool)
    for row in observations.hidden_rows.get(key, ()):
        if not isinstance(row.outcome, Failure):
            failed[list(row.request.cases)] = np.isnan(observations.case_values(row))
    return failed


def _asked(observations: CaseObservations, key: bytes) -> int:
    return len({case for row in observations.hidden_rows[key] for case in row.request.cases})


def _left_out(values: Values, count: int, worst: float, sign: int) -> Note:
    at_worst = sign * (values.sum() + count * worst) / (len(values) + count)
    return Note(
        NoteKind.FAILED_HIDDEN_CASES,
        f"The answer failed on {count:,} of {len(values) + count:,} hidden cases, which the value "
        f"leaves out. With each as bad as the worst value seen, it would be {at_worst:.4g}.",
    )


def _why_not(observations: CaseObservations, key: bytes) -> Note:
    outcomes = [row.outcome for row in observations.hidden_rows.get(key, ())]
    why = "too few hidden cases were scored. Raise the budget, or let the run finish"
    if failures := [outcome for outcome in outcomes if isinstance(outcome, Failure)]:
        why = f"on the hidden ones {failures[0].message.rstrip('.')}"
    elif any(np.isnan(outcome).any() for outcome in outcomes if isinstance(outcome, np.ndarray)):
        why = "the hidden ones failed"
    text = f"The value is from the search's own cases, and is likely optimistic: {why}."
    return Note(NoteKind.NOT_HELD_OUT, text)
