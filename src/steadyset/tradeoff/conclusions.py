"""From the observations to a `Frontier`, in the user's labels and sign."""

import numpy as np

from steadyset._notes import Note, NoteKind, as_note
from steadyset._sets import Values, labels_of
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.held_out import on_hidden_cases
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations
from steadyset.run.problem import Problem
from steadyset.solvers.base import Answer
from steadyset.solvers.default.claims import FEWEST_FOR_INTERVAL
from steadyset.tradeoff.points import Rated, Reading, better_than_all_cheaper
from steadyset.tradeoff.result import Frontier, Point

MOST_ON_HIDDEN_CASES = 12  # points

_SMOOTH = Note(
    NoteKind.LOOKS_SMOOTH,
    "The score looks repeatable, so the values are as measured. If the score uses one sample of "
    "cases, they are likely optimistic for new data.",
)
_NOT_HELD_OUT = Note(
    NoteKind.NOT_HELD_OUT,
    "No hidden case has scored these sets, so the values are likely optimistic for new cases.",
)
_LOOKED = Note(
    NoteKind.HIDDEN_CASES_REUSED,
    "An earlier run has used the hidden cases. If its result led to this run, the values are a "
    "little optimistic.",
)


def frontier_of(problem: Problem, table: Observations, costs: Values) -> Reading:
    """The sets that are better than every cheaper one."""
    reading = better_than_all_cheaper(
        table, problem.feasible, costs, problem.noisy, problem.guidance
    )
    if isinstance(table, CaseObservations) and table.hidden.any():
        return reading._replace(best=_thinned(reading.best, MOST_ON_HIDDEN_CASES))
    return reading


def conclude(
    problem: Problem, table: Observations, reading: Reading, seed: int, reason: str, has_ended: bool
) -> Frontier:
    """Until the search `has_ended`, the hidden cases have no say."""
    points, notes = reading.best, list[Note]()
    if isinstance(table, CaseObservations) and table.hidden.any() and has_ended:
        points, notes = _on_hidden_cases(problem, table, points)
    elif isinstance(table, CaseObservations):
        notes.append(_NOT_HELD_OUT)
    elif reading.looks_repeatable and problem.noisy:
        notes.append(_SMOOTH)
    is_explained = any(note.kind is NoteKind.NO_INTERVAL for note in notes)
    if any(point.interval is None for point in points) and not is_explained:
        notes.append(_too_few_note(problem))
    if failures := list(table.failures.values()):
        text = f"{len(failures):,} sets failed. The first: {failures[0].message.rstrip('.')}."
        notes.append(Note(NoteKind.FAILURES_LEFT_OUT, text))
    return Frontier(
        points=[_as_point(problem, point) for point in points],
        minimized=problem.options.minimize,
        evaluations=table.evaluations,
        case_evaluations=table.case_evaluations if isinstance(table, CaseObservations) else None,
        seed=seed,
        stop_reason=reason,
        notes=tuple(notes),
    )


def has_used_hidden_cases(curve: Frontier) -> bool:
    return curve.case_evaluations is not None and _NOT_HELD_OUT not in curve.notes


def _too_few_note(problem: Problem) -> Note:
    text = f"There are no intervals, since fewer than {FEWEST_FOR_INTERVAL} sets have a value."
    if problem.feasible.count(FEWEST_FOR_INTERVAL - 1) is None:  # there are enough sets to try
        text += " Raise the budget."
    if problem.cases is None and problem.options.repeats == 1:
        text += " If the score has no noise, pass noisy=False."
    return Note(NoteKind.NO_INTERVAL, text)


def _thinned(points: list[Rated], most: int) -> list[Rated]:
    """Keeps both ends, and drops the points that add least to the area under the curve."""
    points = list(points)
    while len(points) > most:
        costs, values = np.transpose([(x.cost, x.value) for x in points])
        areas = np.diff(values)[:-1] * np.diff(costs)[1:]
        del points[1 + int(areas.argmin())]
    return points


def _on_hidden_cases(
    problem: Problem, table: CaseObservations, points: list[Rated]
) -> tuple[list[Rated], list[Note]]:
    """No point is dropped for its new value: that would make the others optimistic."""
    scored, notes = [], list[Note]()
    for point in points:
        searched = Appraisal(Answer(point.mask), point.value, point.interval)
        found = on_hidden_cases(problem, table, searched)
        scored.append(point._replace(value=found.value, interval=found.interval))
        for note in map(as_note, found.notes):
            if note.kind is NoteKind.HIDDEN_CASES_REUSED:
                notes.append(_LOOKED)
            elif note.kind is NoteKind.NOISE_OF_A_CALL:
                notes.append(note)
            else:
                notes.append(Note(note.kind, f"At cost {point.cost:g}: {note}"))
    return scored, list(dict.fromkeys(notes))


def _as_point(problem: Problem, rated: Rated) -> Point:
    interval = None
    if rated.interval is not None:
        low, high = sorted(problem.sign * end + 0.0 for end in rated.interval)
        interval = low, high
    selected = labels_of(rated.mask | problem.include, problem.items)
    return Point(selected, rated.cost, problem.sign * rated.value + 0.0, interval)
