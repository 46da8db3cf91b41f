"""The value and the improvement on hidden cases, with intervals for new cases of that source."""

import math
from dataclasses import replace

import numpy as np

from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.intervals import agresti_min, hall, wilson
from steadyset.estimation.subject import Subject
from steadyset.evaluation.case_ledger import CaseLedger
from steadyset.evaluation.outcomes import Failure
from steadyset.solvers.base import Estimate

_MOSTLY = 0.7  # of the values: if so many lie at the two ends, the score is taken as pass or fail
NOT_HELD_OUT = "The value is from the search's own cases, and is likely optimistic: "
LOOKED = (
    "An earlier run scored other sets on the hidden cases. If that led to this run, the value and "
    "the improvement are a little optimistic."
)
LOOKED_AT_THESE = "An earlier run has already scored this answer on the hidden cases."


def on_hidden_cases(problem: Subject, ledger: CaseLedger, appraisal: Appraisal) -> Appraisal:
    answer = appraisal.answer
    sets = [answer.mask] if problem.baseline is None else [answer.mask, problem.baseline]
    ours, *rest = ledger.on_hidden_cases(np.array(sets))
    if not isinstance(ours, np.ndarray):
        why = (
            f"on the hidden ones {ours.message}"
            if isinstance(ours, Failure)
            else "raise the budget"
        )
        return replace(appraisal, notes=(f"{NOT_HELD_OUT}{why}.",))
    groups = ledger.pool.groups[ledger.hidden]
    seen = np.concatenate([ledger.seen_values(), ours])
    ends = (float(seen.min()), float(seen.max()))
    if ends[0] == ends[1] and abs(ends[0]) in (0, 1):
        ends = (min(0, ledger.sign), max(0, ledger.sign))
    is_pass_or_fail = ends[0] < ends[1] and np.isin(seen, ends).mean() >= _MOSTLY
    interval = wilson(ours, groups, *ends) if is_pass_or_fail else hall(ours, groups)
    for theirs in rest:
        gain = Estimate(math.nan)
        if np.array_equal(answer.mask, sets[1]):
            gain = Estimate(0.0, (0.0, 0.0))
        elif isinstance(theirs, np.ndarray):
            apart = ours - theirs
            around = (
                agresti_min(apart, groups, ends[1] - ends[0])
                if is_pass_or_fail
                else hall(apart, groups)
            )
            gain = Estimate(float(apart.mean()), around)
        answer = replace(answer, improvement=gain)
    notes = (LOOKED if ledger.looks > len({x.tobytes() for x in sets}) else LOOKED_AT_THESE,)
    return Appraisal(
        answer, float(ours.mean()), interval, None, notes[: ledger.earlier_looks], True
    )
