"""A journal's last run, read back: as the arguments that pose it, and as a result."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from steadyset._keys import decode
from steadyset._labels import Index
from steadyset._sets import labels_of
from steadyset.constraints.records import rebuild
from steadyset.evaluation.cases import Cases
from steadyset.evaluation.sources import InProcess, Scorer
from steadyset.journal.file import Unwritten, read_journal
from steadyset.journal.format import Contents
from steadyset.results.result import Alternative, Improvement, Result
from steadyset.run.loop import Options
from steadyset.run.problem import Problem
from steadyset.run.resume import carry_out

_OPTIONS = ("baseline", "observed", "prior", "tolerance")


def arguments_of(path: str | os.PathLike[str]) -> dict[str, Any]:
    """For a `Search` that goes on with the run. LookupError names what only Python can give."""
    contents = read_journal(path)
    run, cases = contents.run or {}, contents.cases
    if "(" in run["method"] or "features" in run:
        raise LookupError("features" if "features" in run else run["method"])
    if cases is not None and "labels" not in cases:
        raise LookupError("cases")
    names = ("budget", "method", "seed", "noisy", "include", *_OPTIONS)
    return {name: run[name] for name in names if name in run} | {
        "items": contents.names,
        "constraint": rebuild(run["constraint"]),
        "minimize": contents.minimize,
        "cases": cases and Cases(cases["labels"], run.get("batch"), cases["share"]),
    }


def recorded_requests(path: str | os.PathLike[str]) -> set[tuple[frozenset[Any], frozenset[Any]]]:
    """Each set that has an outcome, with the cases that it was scored on."""
    contents = read_journal(path)
    names, about = contents.names, contents.cases or {"count": 0}
    cases = listed if isinstance(listed := about.get("labels"), list) else range(about["count"])
    rows = [*decode([*contents.earlier, *contents.latest], len(names) + len(cases))]
    parts = (np.split(row, [len(names)]) for row in [*rows, *decode([*contents.added], len(names))])
    return {(frozenset(labels_of(a, names)), frozenset(labels_of(b, cases))) for a, b in parts}


def standing(path: str | os.PathLike[str]) -> tuple[Result, str | None]:
    """The recorded result, or else the default method's reading so far; and the score's name."""
    contents = read_journal(path)
    run, recorded, name = contents.run or {}, contents.result, contents.about.get("score")
    try:
        constraint, is_known = rebuild(run["constraint"]), True
    except LookupError:
        constraint, is_known = None, False
    result = replace(_reading(contents, constraint), method=run["method"], seed=run["seed"])
    if not is_known:
        result = _among_the_evaluated(result)
    if recorded is not None:
        return _finished(result, recorded, contents), name or contents.score
    note = f"The run is unfinished: {result.evaluations:,} of {run['budget']:,} evaluations."
    return replace(
        result, notes=(note, *result.notes), stop_reason="running"
    ), name or contents.score


def _reading(contents: Contents, constraint: Any) -> Result:
    """With no budget, the solver learns from the record and evaluates nothing."""
    run, cases = contents.run or {}, contents.cases
    given: dict[str, Any] = {name: run.get(name) for name in _OPTIONS}
    problem = Problem.of(
        contents.names,
        constraint,
        budget=1,
        include=run["include"],
        minimize=contents.minimize,
        cases=cases and Cases(cases["count"], run.get("batch"), cases["hidden"]),
        **given,
    )
    has_values = any(
        isinstance(x, float | np.ndarray) for x in (contents.earlier | contents.latest).values()
    )
    options = Options(0, "skip", lambda _: not has_values, progress=False)
    source = InProcess(Scorer(lambda items: None, problem.items))
    journal = Unwritten(replace(contents, earlier=dict(contents.earlier)))
    return carry_out(replace(problem, budget=0), source, options, journal, anew=True)


def _among_the_evaluated(result: Result) -> Result:
    """Where the constraint is only named, just the evaluated sets are known to keep it."""
    history, first = result.history, max(result.history.observed, len(result.history) - 256)
    recent, values = history.masks(slice(first, None)), history.values[first:]
    ranked = np.argsort(-np.where(np.isnan(values), -np.inf, recent @ result.importance))[:6]
    if not len(ranked):
        return replace(result, mask=np.zeros_like(result.mask), selected=[])
    best, *others = (Alternative(*history[first + at]) for at in ranked)
    changes: dict[str, Any] = {"interval": None, "improvement": None, "alternatives": tuple(others)}
    return replace(
        result, mask=recent[ranked[0]], selected=best.selected, value=best.value, **changes
    )


def _finished(result: Result, recorded: dict[str, Any], contents: Contents) -> Result:
    def number(value: float | None) -> float:
        return math.nan if value is None else value

    gain, others = recorded.get("improvement"), recorded.get("alternatives")
    if others is None:  # release 0.1 recorded none
        rivals = [Alternative(result.selected, result.value), *result.alternatives]
        others = [rival for rival in rivals if rival.selected != recorded["selected"]][:5]
    return replace(
        result,
        selected=recorded["selected"],
        mask=Index(result.items).mask("The answer", recorded["selected"]),
        value=number(recorded["value"]),
        interval=recorded["interval"] and tuple(recorded["interval"]),
        importance=np.array(recorded["importance"]),
        stop_reason=recorded["stop_reason"],
        notes=tuple(recorded.get("notes", ())),
        improvement=gain and Improvement(number(gain[0]), gain[1] and tuple(gain[1])),
        alternatives=tuple(Alternative(items, number(value)) for items, value in others),
        hidden=contents.cases["hidden"] if contents.cases and recorded.get("held_out") else None,
    )
