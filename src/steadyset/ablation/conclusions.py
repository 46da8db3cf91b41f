"""From the findings and the comparison to an `Ablation`, in the user's labels and sign."""

import math

import numpy as np

from steadyset._notes import Note, NoteKind
from steadyset._sets import labels_of, shorten
from steadyset.ablation.comparison import Comparison
from steadyset.ablation.findings import Findings
from steadyset.ablation.result import Ablation, Pair
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.sampling import MOST_FOR_HIDDEN
from steadyset.results.result import Improvement
from steadyset.run.problem import Problem

_LOOKED = Note(
    NoteKind.HIDDEN_CASES_REUSED,
    "An earlier run has used the hidden cases. If its result led to this run, the comparison is a "
    "little optimistic.",
)


def conclude(
    problem: Problem,
    table: Observations,
    findings: Findings,
    comparison: Comparison,
    margin: float,
    seed: int,
    reason: str,
    has_earlier_looks: bool,
) -> Ablation:
    sign, mask = problem.sign, findings.proposal
    notes = _failure_notes(problem, table, findings, comparison)
    difference, interval = comparison.difference, comparison.bounds.interval
    if comparison.proposal_fails or (interval is not None and interval[1] < -margin):
        notes.append(_rejection_note(problem, findings, comparison))
        mask = np.ones_like(mask)
    if mask.all():
        difference, interval = 0.0, (0.0, 0.0)
    outcome = _outcome(interval, margin)
    if outcome == "undecided":
        advice = _what_would_decide(problem, comparison, margin, table.cost)
        notes.append(Note(NoteKind.UNDECIDED, advice))
    if has_earlier_looks:
        notes.append(_LOOKED)

    if interval is not None and sign < 0:
        interval = -interval[1] + 0.0, -interval[0] + 0.0
    effects, half_widths = sign * findings.estimates.values + 0.0, findings.estimates.half_widths()
    half_widths[np.isinf(half_widths)] = np.nan
    return Ablation(
        items=problem.items,
        effects=effects,
        intervals=np.column_stack([effects - half_widths, effects + half_widths]),
        verdicts=findings.verdicts,
        needed=labels_of(findings.needed, problem.items),
        included=labels_of(problem.include, problem.items),
        pairs=_pairs(problem, findings, margin),
        selected=labels_of(mask, problem.items),
        mask=mask,
        improvement=Improvement(sign * difference + 0.0, interval),
        comparison=outcome,
        margin=margin,
        minimized=sign < 0,
        evaluations=table.evaluations,
        case_evaluations=table.case_evaluations if isinstance(table, CaseObservations) else None,
        seed=seed,
        stop_reason=reason,
        notes=tuple(notes),
    )


def _outcome(interval: tuple[float, float] | None, margin: float) -> str:
    if interval is None or interval[0] < -margin:
        return "undecided"
    return "better" if interval[0] > 0 else "no worse"


def _pairs(problem: Problem, findings: Findings, margin: float) -> list[Pair]:
    """Both items help, and the weaker one's effect at least triples, or falls to a third."""
    pairs = []
    for first, second, size in findings.interactions:
        weaker = findings.estimates.values[[first, second]].min()
        if 0 < weaker <= abs(size) and abs(size) > margin:
            relation = "need each other" if size > 0 else "stand in for each other"
            pairs.append(Pair(problem.items[first], problem.items[second], relation))
    return pairs


def _what_would_decide(problem: Problem, comparison: Comparison, margin: float, spent: int) -> str:
    interval, why_none = comparison.bounds
    if interval is None:
        return f"The set to keep and the whole set could not be compared: {why_none}."
    distance = comparison.difference + margin
    reach = comparison.difference - interval[0]
    if distance < 0:
        reach = interval[1] - comparison.difference
    if abs(distance) <= reach / 100:
        return "The difference is too near the margin for more budget to decide. Widen the margin."
    # An interval narrows with the root of the count; one around a constant, with the count.
    factor = (reach / abs(distance)) ** (1 if comparison.is_constant else 2)
    count = max(math.ceil(float(f"{comparison.count * factor:.2g}")), comparison.count + 1)
    # The comparison gets only a share of the budget, and nothing of what is spent already.
    budget = max(math.ceil(2 * count / MOST_FOR_HIDDEN), spent + 2 * count)
    if problem.cases is None:
        return (
            f"If the difference holds, about {count:,} evaluations of each set would decide it. "
            f"For a random score, pass repeats={count} and a budget of at least {budget:,}. For "
            "an exact one, pass noisy=False."
        )
    text = (
        f"If the difference holds, about {count:,} hidden cases would decide it, in place of "
        f"{comparison.count:,}. That takes a case_budget of at least {budget:,} case values"
    )
    hidden = int(problem.cases.hide(np.random.default_rng(0)).sum())
    if count <= hidden * problem.options.repeats:
        return f"{text}."
    cases = math.ceil(count * len(problem.cases) / hidden)
    return f"{text}, and a new run with about {cases:,} cases, or a larger hold_out."


def _rejection_note(problem: Problem, findings: Findings, comparison: Comparison) -> Note:
    dropped = shorten(labels_of(~findings.proposal, problem.items))
    fate = "fails" if comparison.proposal_fails else "is worse by more than the margin"
    return Note(
        NoteKind.PROPOSAL_REJECTED,
        f"Every item is kept. The effects suggested dropping {dropped}, but without all of these "
        f"the score {fate}. Some of them may stand in for each other.",
    )


def _failure_notes(
    problem: Problem, table: Observations, findings: Findings, comparison: Comparison
) -> list[Note]:
    texts = []
    failures = [row.outcome for row in table.rows if isinstance(row.outcome, Failure)]
    if failures:
        texts.append(
            f"{len(failures):,} of {len(table.rows):,} calls failed, and are left out of the "
            f"effects. The first: {failures[0].message.rstrip('.')}."
        )
    if isinstance(table, CaseObservations):
        returned = [row for row in table.rows if not isinstance(row.outcome, Failure)]
        if count := sum(int(np.isnan(table.case_values(row)).sum()) for row in returned):
            texts.append(f"{count:,} case evaluations failed, and are left out.")
    if findings.missing_from_failures.any():
        missing = shorten(labels_of(findings.missing_from_failures, problem.items))
        texts.append(
            f"Sets fail more often without {missing}, so these are kept. The effects describe only "
            "the sets that worked: pass these items as include, and run again."
        )
    if comparison.failures and comparison.count:
        texts.append(f"The comparison leaves out {comparison.failures:,} failed pairs of values.")
    return [Note(NoteKind.FAILURES_LEFT_OUT, text) for text in texts]
