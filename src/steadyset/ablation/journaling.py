"""An ablation's settings and result in a journal, written and read."""

from dataclasses import replace
from typing import Any

import numpy as np

from steadyset._labels import index_of
from steadyset._notes import notes_record, read_notes
from steadyset._sets import Labels, labels_of, mask_of
from steadyset.ablation.result import Ablation, Pair
from steadyset.ablation.run import AblationRun
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.journal.contents import Contents
from steadyset.journal.format import finite_or_none
from steadyset.results.result import Improvement
from steadyset.run import journaling
from steadyset.run.load import problem_of, unfinished_note
from steadyset.run.problem import Problem

KIND = "ablate"


def settings_record(problem: Problem, names: list[Any], seed: int, margin: float) -> dict[str, Any]:
    record = journaling.settings_record(problem, names, seed)
    del record["method"], record["constraint"]
    return {"kind": KIND, "margin": margin} | record


def result_record(found: Ablation, problem: Problem, names: list[Any]) -> dict[str, Any]:
    def named(items: list[Any]) -> list[Any]:
        return labels_of(problem.index.mask("", items), names)

    gain = found.improvement
    return {
        "effects": list(map(finite_or_none, found.effects.tolist())),
        "intervals": [list(map(finite_or_none, ends)) for ends in found.intervals.tolist()],
        "verdicts": found.verdicts,
        "needed": named(found.needed),
        "pairs": [[*named([x.first, x.second]), x.relation] for x in found.pairs],
        "selected": labels_of(found.mask, names),
        "improvement": [finite_or_none(gain.value), gain.interval and list(gain.interval)],
        "comparison": found.comparison,
        "stop_reason": found.stop_reason,
        **notes_record(found.notes),
    }


def ablation_of(contents: Contents, items: Labels | None = None) -> Ablation:
    """`items` are the labels to use in place of the journal's names."""
    settings, problem = contents.run or {}, problem_of(contents, None)
    problem = replace(
        problem,
        items=problem.items if items is None else items,
        budget=settings["budget"],
        options=replace(problem.options, repeats=settings.get("repeats", 1)),
    )
    table = problem.new_table(problem.hidden_cases(0))
    table.add(contents.rows)
    if contents.result is None:
        run = AblationRun(problem, table, settings["seed"], None, settings["margin"])
        run.hold_needed_items()
        found = run.result("running")
        return replace(found, notes=(unfinished_note(contents, found), *found.notes))

    recorded, index = contents.result, index_of(contents.names)

    def labels(names: list[Any]) -> list[Any]:
        return [problem.items[index[name]] for name in names]

    value, interval = recorded["improvement"]
    return Ablation(
        items=problem.items,
        effects=np.array(recorded["effects"], dtype=float),
        intervals=np.array(recorded["intervals"], dtype=float).reshape(-1, 2),
        verdicts=recorded["verdicts"],
        needed=labels(recorded["needed"]),
        included=labels(settings["include"]),
        pairs=[Pair._make([*labels(pair[:2]), pair[2]]) for pair in recorded["pairs"]],
        selected=labels(recorded["selected"]),
        mask=mask_of([index[name] for name in recorded["selected"]], len(index)),
        improvement=Improvement(np.nan if value is None else value, interval and tuple(interval)),
        comparison=recorded["comparison"],
        margin=settings["margin"],
        minimized=contents.minimize,
        evaluations=table.evaluations,
        case_evaluations=table.case_evaluations if isinstance(table, CaseObservations) else None,
        seed=settings["seed"],
        stop_reason=recorded["stop_reason"],
        notes=read_notes(recorded),
    )
