"""A search's journal read back: as a result, and as the arguments that pose its last run."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from steadyset._keys import members_of
from steadyset._labels import index_of
from steadyset._notes import Note, NoteKind, read_notes
from steadyset._sets import Labels, labels_of, mask_of
from steadyset.constraints import Constraint
from steadyset.constraints.records import rebuild
from steadyset.estimation.appraisal import Appraisal
from steadyset.evaluation.cases import Cases
from steadyset.evaluation.observations import Request
from steadyset.journal.contents import Contents
from steadyset.journal.file import read_journal
from steadyset.results.cost import Costed, duration
from steadyset.results.result import Alternative, Improvement, RemainingGain, Result
from steadyset.run.conclusions import conclude
from steadyset.run.methods import TIMED_BUDGET
from steadyset.run.options import DECLARED, Options
from steadyset.run.problem import Problem
from steadyset.run.strategies import reading
from steadyset.solvers import Answer, SurrogateSearch
from steadyset.solvers.base import UNLIMITED
from steadyset.solvers.race.method import Race

_RECENT = 256  # sets, among which the answer is sought if the constraint is not known


def result_of(contents: Contents, items: Labels | None = None) -> Result:
    """`items` are the labels to use in place of the journal's names."""
    run, recorded = contents.run or {}, contents.result
    try:
        constraint, is_known = rebuild(run["constraint"]), True
    except LookupError:
        constraint, is_known = None, False
    problem = problem_of(contents, constraint)
    observations = problem.new_table(problem.hidden_cases(0), contents.added)
    if items is not None:
        problem, observations.items = replace(problem, items=items), items
    observations.add(contents.rows)
    appraisal = Appraisal(Answer(np.zeros(observations.n, dtype=bool)), math.nan)
    needs_reading = recorded is None or "alternatives" not in recorded  # release 0.1 had none
    if needs_reading and observations.has_a_value and problem.uses_default_strategy:
        appraisal = reading(problem, observations)
    result = conclude(problem, observations, appraisal, run["seed"], "running", has_ended=False)
    result = replace(result, method=run["method"])
    if needs_reading and not is_known:
        result = _among_the_evaluated(result)
    if recorded is not None:
        return _as_recorded(result, recorded, contents)
    return replace(result, notes=(unfinished_note(contents, result), *result.notes))


def unfinished_note(contents: Contents, result: Costed) -> Note:
    """How far a run of any kind has come, against the limits that the user gave."""
    run = contents.run or {}
    spent, limit = result.evaluations, run["budget"]
    unit = "evaluations" if result.case_evaluations is None else "passes over the cases"
    if limit == UNLIMITED or ("time_limit" in run and limit >= TIMED_BUDGET):
        limit = None
    if result.case_evaluations is not None and ("case_budget" in run or limit is None):
        spent, limit, unit = result.case_evaluations, run.get("case_budget"), "case evaluations"
    text = f"{spent:,} {unit}" if limit is None else f"{spent:,} of {limit:,} {unit}"
    if "time_limit" in run:
        if contents.seconds is not None:
            text += f" over {duration(contents.seconds)}"
        text += f", with a time limit of {duration(run['time_limit'])}"
    return Note(NoteKind.UNFINISHED, f"The run is unfinished: {text}.")


def arguments_of(path: str | os.PathLike[str]) -> dict[str, Any]:
    """For a `Search` that goes on with the run. LookupError names what only Python can give."""
    contents = read_journal(path)
    run, cases = contents.run or {}, contents.cases
    if "kind" in run:
        raise ValueError(
            f"The journal's last run is from {run['kind']}, which calls the score itself. Repeat "
            "that call to go on."
        )
    if "(" in run["method"] or "features" in run or "race" in run:
        raise LookupError("features" if "features" in run else run["method"])
    if cases is not None and "labels" not in cases:
        raise LookupError("cases")
    arguments = {x: run[x] for x, option in DECLARED.items() if x in run and not option.needs_score}
    if "case_budget" in arguments:
        del arguments["budget"]
    return arguments | {
        "items": contents.names,
        "constraint": rebuild(run["constraint"]),
        "minimize": contents.minimize,
        "cases": cases and _cases(contents, cases["labels"], cases["share"]),
    }


def recorded_requests(path: str | os.PathLike[str]) -> set[tuple[Any, ...]]:
    """Each set that has an outcome, with the cases that it was scored on, and its repeat."""
    contents = read_journal(path)
    names, about = contents.names, contents.cases or {"count": 0}
    cases = listed if isinstance(listed := about.get("labels"), list) else range(about["count"])
    requests = [*(row.request for row in contents.rows), *map(Request, contents.added)]
    return {
        (
            frozenset(names[at] for at in members_of(key, len(names))),
            frozenset(cases[at] for at in on),
            repeat,
        )
        for key, on, repeat in requests
    }


def _cases(contents: Contents, labels: Any, hold_out: Any) -> Cases:
    run, cases = contents.run or {}, contents.cases or {}
    return Cases(
        labels,
        run.get("batch"),
        hold_out,
        groups=cases.get("groups"),
        strata=cases.get("strata"),
        if_failed=run.get("if_failed"),
    )


def problem_of(contents: Contents, constraint: Constraint | None) -> Problem:
    """As far as it bears on reading the values."""
    run, cases = contents.run or {}, contents.cases
    names = ("include", "baseline", "observed", "prior", "tolerance", "noisy")
    options = Options(
        **{name: run[name] for name in names if name in run},
        method=Race.from_record(run["race"]) if "race" in run else SurrogateSearch(),
        on_error=run["on_error"],
        minimize=contents.minimize,
        cases=cases and _cases(contents, cases["count"], cases["hidden"]),
    )
    return Problem.of(contents.names, constraint, options)


def _among_the_evaluated(result: Result) -> Result:
    """Where the constraint is only named, just the evaluated sets are known to keep it."""
    history, first = result.history, max(result.history.observed, len(result.history) - _RECENT)
    recent, values = history.masks(slice(first, None)), history.values[first:]
    worth = recent @ np.nan_to_num(result.importance)
    ranked = np.argsort(-np.where(np.isnan(values), -np.inf, worth))[:6]
    if not len(ranked):
        return replace(result, mask=np.zeros_like(result.mask), selected=[])
    best, *others = (Alternative(*history[first + at]) for at in ranked)
    changes: dict[str, Any] = {"interval": None, "improvement": None, "alternatives": tuple(others)}
    return replace(
        result, mask=recent[ranked[0]], selected=best.selected, value=best.value, **changes
    )


def _as_recorded(result: Result, recorded: dict[str, Any], contents: Contents) -> Result:
    """Earlier versions of the format recorded fewer of these fields."""
    index = index_of(contents.names)

    def number(value: float | None) -> float:
        return math.nan if value is None else value

    def labels(names: list[Any]) -> list[Any]:
        return [result.items[index[name]] for name in names]

    mask = mask_of([index[name] for name in recorded["selected"]], len(index))
    selected, gain = labels_of(mask, result.items), recorded.get("improvement")
    if "alternatives" in recorded:
        others = [Alternative(labels(x), number(value)) for x, value in recorded["alternatives"]]
    else:
        rivals = [Alternative(result.selected, result.value), *result.alternatives]
        others = [rival for rival in rivals if rival.selected != selected][:5]
    intervals = recorded.get("alternative_intervals", [None] * len(others))
    others = [x.with_interval(y and tuple(y)) for x, y in zip(others, intervals, strict=True)]
    importance_interval = np.full((len(index), 2), np.nan)
    for at, interval in recorded.get("importance_interval", {}).items():
        importance_interval[int(at)] = interval
    baseline_value, best = None, recorded.get("best_measured")
    if gain is not None:
        baseline_value = number(recorded["value"]) - number(gain[0])
        baseline_value = number(recorded.get("baseline_value", baseline_value))
    hidden, forecast = recorded.get("hidden"), recorded.get("remaining_gain")
    if contents.cases is not None and recorded.get("held_out"):
        hidden = contents.cases["hidden"]
    return replace(
        result,
        selected=selected,
        mask=mask,
        value=number(recorded["value"]),
        interval=recorded["interval"] and tuple(recorded["interval"]),
        importance=np.array(recorded["importance"], dtype=float),
        stop_reason=recorded["stop_reason"],
        notes=read_notes(recorded),
        improvement=gain and Improvement(number(gain[0]), gain[1] and tuple(gain[1])),
        alternatives=tuple(others),
        importance_interval=importance_interval,
        baseline_value=baseline_value,
        best_measured=best and Alternative(labels(best[0]), best[1]),
        remaining_gain=forecast and RemainingGain(forecast[0], tuple(forecast[1])),
        no_forecast_reason=recorded.get("no_forecast_reason"),
        hidden=hidden,
        guarantee=recorded.get("guarantee"),
        upper_bound=recorded.get("upper_bound"),
        order=recorded.get("order") and labels(recorded["order"]),
        gains=None if recorded.get("gains") is None else np.array(recorded["gains"], dtype=float),
    )
