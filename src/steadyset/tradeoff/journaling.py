"""A frontier's settings and result in a journal, written and read."""

from dataclasses import replace
from typing import Any

import numpy as np

from steadyset._labels import index_of
from steadyset._notes import Note, NoteKind, notes_record, read_notes
from steadyset._sets import Labels, Values, labels_of
from steadyset.constraints.records import rebuild
from steadyset.journal.contents import Contents
from steadyset.run import journaling
from steadyset.run.load import problem_of, unfinished_note
from steadyset.run.problem import Problem
from steadyset.tradeoff.conclusions import conclude, frontier_of, has_used_hidden_cases
from steadyset.tradeoff.points import Reading
from steadyset.tradeoff.result import Frontier, Point

KIND = "frontier"
_UNCHECKED = Note(
    NoteKind.UNFINISHED,
    "The journal only names the constraint, so a set that was observed, or is from an earlier run, "
    "may break it.",
)


def settings_record(problem: Problem, names: list[Any], seed: int, costs: Values) -> dict[str, Any]:
    record = journaling.settings_record(problem, names, seed)
    del record["method"]
    return {"kind": KIND, "costs": costs.tolist()} | record


def result_record(curve: Frontier, problem: Problem, names: list[Any]) -> dict[str, Any]:
    points = [
        {
            "selected": labels_of(problem.index.mask("", point.selected), names),
            "cost": point.cost,
            "value": point.value,
            "interval": point.interval and list(point.interval),
        }
        for point in curve.points
    ]
    return {
        "points": points,
        "held_out": has_used_hidden_cases(curve),
        "stop_reason": curve.stop_reason,
        **notes_record(curve.notes),
    }


def read_frontier(contents: Contents, items: Labels | None = None) -> Frontier:
    """`items` are the labels to use in place of the journal's names."""
    settings, recorded, notes = contents.run or {}, contents.result, []
    try:
        constraint = rebuild(settings["constraint"])
    except LookupError:
        constraint = None
        if contents.earlier or contents.added or "observed" in settings:
            notes.append(_UNCHECKED)
    problem = problem_of(contents, constraint)
    table = problem.new_table(problem.hidden_cases(0), contents.added)
    table.add(contents.rows)
    if items is not None:
        problem = replace(problem, items=items)
    reading = Reading([], looks_repeatable=False)
    if recorded is None:
        reading = frontier_of(problem, table, np.array(settings["costs"]))
    curve = conclude(problem, table, reading, settings["seed"], "running", has_ended=False)
    if recorded is None:
        return replace(curve, notes=(unfinished_note(contents, curve), *notes, *curve.notes))

    index, points = index_of(contents.names), []
    for point in recorded["points"]:
        selected = [problem.items[index[name]] for name in point["selected"]]
        interval = point["interval"] and tuple(point["interval"])
        points.append(Point(selected, point["cost"], point["value"], interval))
    return replace(
        curve,
        points=points,
        stop_reason=recorded["stop_reason"],
        notes=read_notes(recorded),
    )
