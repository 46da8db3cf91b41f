"""The value and the improvement on hidden cases, with intervals for new cases of that source."""

import math
from dataclasses import replace

import numpy as np

from steadyset._notes import Note, NoteKind
from steadyset._sets import Indices, Mask, Values
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.call_noise import call_noise_margin
from steadyset.estimation.intervals import Bounds, Sample, difference_interval, mean_interval
from steadyset.estimation.subject import Subject
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.outcomes import Failure
from steadyset.solvers.base import Answer, Estimate

_LOOKED_AT_OTHERS = Note(
    NoteKind.HIDDEN_CASES_REUSED,
    "An earlier run scored other sets on the hidden cases. If that led to this run, the value and "
    "the improvement are a little optimistic.",
)
_LOOKED_AT_THESE = Note(
    NoteKind.HIDDEN_CASES_REUSED,
    "An earlier run has already scored this answer on the hidden cases.",
)
_NOISE_OF_A_CALL = Note(
    NoteKind.NOISE_OF_A_CALL,
    "One call scored all the hidden cases, so the intervals omit any noise that a whole call "
    "shares, as from training a model. If there is some, pass repeats=3.",
)


class _Scores:
    """One set on the hidden cases. A call that failed as a whole says nothing of its cases.

    Attributes
    ----------
    values
        For each case, the mean of its repeats; NaN if it has none.
    failed
        The cases that failed alone, every time.
    """

    def __init__(self, observations: CaseObservations, key: bytes) -> None:
        rows = observations.hidden_rows.get(key, [])
        self.failed_calls = [row for row in rows if observations.is_failed_call(row)]
        if observations.cases.if_failed is not None:  # such a call has been tried again, and stands
            self.failed_calls = [x for x in self.failed_calls if isinstance(x.outcome, Failure)]
        lost = {row.request for row in self.failed_calls}
        self.calls = [row for row in rows if row.request not in lost]
        totals, counts, tries = np.zeros((3, len(observations.cases)))
        for row in self.calls:
            cases, values = list(row.request.cases), observations.case_values(row)
            totals[cases] += np.nan_to_num(values)
            counts[cases] += ~np.isnan(values)
            tries[cases] += 1
        self.values: Values = totals / np.where(counts > 0, counts, np.nan)
        self.failed: Mask = (tries > 0) & (counts == 0)


def on_hidden_cases(
    problem: Subject, observations: CaseObservations, appraisal: Appraisal
) -> Appraisal:
    answer = appraisal.answer
    sets = [answer.mask] if problem.baseline is None else [answer.mask, problem.baseline]
    keys = observations.keys_of(np.array(sets))
    ours, theirs = _Scores(observations, keys[0]), _Scores(observations, keys[-1])
    worked = ~np.isnan(ours.values)
    if np.count_nonzero(worked) < 2:
        return replace(appraisal, notes=(_why_not(ours),))
    values, searched = ours.values[worked], observations.cells().values
    seen = np.concatenate([searched[~np.isnan(searched)], values])
    margin = call_noise_margin(observations)
    bounds = mean_interval(values, hidden_sample(observations, worked, seen))
    value = _widened(float(values.mean()), bounds, margin, 1 / len(ours.calls))
    notes = _no_interval("value", bounds) + _failures("answer", ours)
    if ours.failed.any():
        notes.append(_at_worst(ours, seen.min(), observations.sign))
    baseline_value = None
    if problem.baseline is not None:
        gain, baseline_value = Estimate(0.0, (0.0, 0.0)), value.value
        if keys[0] != keys[1]:
            gain, why = _improvement(observations, ours, theirs, seen, margin)
            baseline_value = (
                math.nan if np.isnan(theirs.values).all() else float(np.nanmean(theirs.values))
            )
            is_smaller = answer.mask.sum() < problem.baseline.sum()
            allowed = (problem.tolerance or 0.0) if is_smaller else 0.0
            notes = _worse(gain, allowed) + notes + why + _failures("baseline", theirs)
            answer = _without_contradictions(answer, problem.baseline, gain)
        answer = replace(answer, improvement=gain)
    if observations.cases.batch == "all" and len(ours.calls) == 1 and value.interval is not None:
        notes.append(_NOISE_OF_A_CALL)
    if observations.hidden_were_shown:
        notes.append(
            _LOOKED_AT_OTHERS
            if len(observations.hidden_rows) > len(set(keys))
            else _LOOKED_AT_THESE
        )
    return Appraisal(
        _with_rivals_moved(answer, appraisal, value),
        value.value,
        value.interval,
        notes=tuple(notes),
        baseline_value=baseline_value,
        hidden=np.flatnonzero(worked).tolist(),
    )


def _improvement(
    observations: CaseObservations, ours: _Scores, theirs: _Scores, seen: Values, margin: float
) -> tuple[Estimate, list[Note]]:
    """Case by case. A case on which only one of the two failed counts against that one."""
    first = np.where(ours.failed, seen.min(), ours.values)
    second = np.where(theirs.failed, seen.min(), theirs.values)
    paired = ~np.isnan(first - second) & ~(ours.failed & theirs.failed)
    if not paired.any():
        return Estimate(math.nan), []
    first, second = first[paired], second[paired]
    bounds = difference_interval(first, second, hidden_sample(observations, paired, seen))
    calls = 1 / len(ours.calls) + 1 / len(theirs.calls)
    gain = _widened(float(np.mean(first - second)), bounds, margin, calls)
    return gain, _no_interval("improvement", bounds)


def hidden_sample(observations: CaseObservations, cases: Mask | Indices, seen: Values) -> Sample:
    """Hidden cases that the user named as one stretch are taken to be in time order."""
    positions = np.flatnonzero(observations.hidden)
    is_one_stretch = positions[-1] - positions[0] + 1 == len(positions)
    is_ordered = bool(is_one_stretch) and observations.cases.named is not None
    return Sample(observations.cases.groups[cases], is_ordered, seen)


def _widened(value: float, bounds: Bounds, margin: float, share: float) -> Estimate:
    """For the noise of whole calls, of whose variance `share` is left in the value."""
    if bounds.interval is None:
        return Estimate(value)
    (low, high), extra = bounds.interval, margin * share**0.5
    if not extra:
        return Estimate(value, (low, high))
    return Estimate(
        value, (value - math.hypot(value - low, extra), value + math.hypot(high - value, extra))
    )


def _without_contradictions(answer: Answer, baseline: Mask, gain: Estimate) -> Answer:
    """The baseline is no runner-up: it has a value of its own on the hidden cases.

    If it is clearly better there, the search's differences are not to be trusted for any other.
    """
    rows = [at for at, (x, _) in enumerate(answer.runners_up) if not np.array_equal(x, baseline)]
    if gain.interval is not None and gain.interval[1] < 0:
        rows = []
    intervals = answer.runner_up_intervals
    return replace(
        answer,
        runners_up=tuple(answer.runners_up[at] for at in rows),
        runner_up_intervals=None if intervals is None else intervals[rows],
    )


def _with_rivals_moved(answer: Answer, searched: Appraisal, value: Estimate) -> Answer:
    """A runner-up is the answer's value on the hidden cases, plus their difference in the search.

    That difference is known no better than the two sets' own values there.
    """
    intervals = answer.runner_up_intervals
    if intervals is None or value.interval is None or searched.interval is None:
        return replace(answer, runner_up_intervals=None)
    changes = np.array([change for _, change in answer.runners_up])
    own = np.abs(np.array(value.interval) - value.value)
    in_search = np.abs(intervals - (searched.value + changes)[:, None])
    answers = np.abs(np.array(searched.interval[::-1]) - searched.value)
    reach = np.sqrt(own**2 + in_search**2 + answers**2)
    return replace(answer, runner_up_intervals=(value.value + changes)[:, None] + reach * [-1, 1])


def _no_interval(what: str, bounds: Bounds) -> list[Note]:
    if bounds.interval is not None:
        return []
    return [Note(NoteKind.NO_INTERVAL, f"The {what} has no interval: {bounds.why_none}.")]


def _worse(gain: Estimate, allowed: float) -> list[Note]:
    """`allowed` is the loss that a tolerance accepts."""
    if not gain.value < -allowed:
        return []
    if gain.interval is not None and gain.interval[1] < -allowed:
        text = (
            "On the hidden cases the answer is clearly worse than the baseline. Keep the baseline."
        )
    else:
        text = "On the hidden cases the answer did worse than the baseline. That may be chance."
    return [Note(NoteKind.WORSE_THAN_BASELINE, text)]


def _failures(who: str, scores: _Scores) -> list[Note]:
    notes = []
    if scores.failed_calls:
        count = sum(len(row.request.cases) for row in scores.failed_calls)
        text = f"The {who}'s calls on {count:,} hidden cases failed: {_cause(scores)}."
        notes.append(Note(NoteKind.FAILED_HIDDEN_CASES, text))
    if who == "baseline" and scores.failed.any():
        text = (
            f"The baseline failed on {scores.failed.sum():,} hidden cases. Where the answer did "
            "not, the improvement counts that as the worst value seen."
        )
        notes.append(Note(NoteKind.FAILED_HIDDEN_CASES, text))
    return notes


def _at_worst(scores: _Scores, worst: float, sign: int) -> Note:
    values = np.where(scores.failed, worst, scores.values)
    count = np.count_nonzero(~np.isnan(values))
    return Note(
        NoteKind.FAILED_HIDDEN_CASES,
        f"The answer failed on {scores.failed.sum():,} of {count:,} hidden cases, which the value "
        "leaves out. With each as bad as the worst value seen, it would be "
        f"{sign * np.nanmean(values):.4g}.",
    )


def _cause(scores: _Scores) -> str:
    outcome = scores.failed_calls[0].outcome
    return outcome.message.rstrip(".") if isinstance(outcome, Failure) else "no case had a value"


def _why_not(scores: _Scores) -> Note:
    why = "too few hidden cases have been scored. Raise the budget, or let the run finish"
    if scores.failed_calls:
        why = f"the calls on the hidden ones failed ({_cause(scores)})"
    elif scores.failed.any():
        why = "the hidden ones failed"
    text = f"The value is from the search's own cases, and is likely optimistic: {why}."
    return Note(NoteKind.NOT_HELD_OUT, text)
