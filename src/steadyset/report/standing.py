"""Where a journal's run stands."""

import math
import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from steadyset._checks import index_of
from steadyset._sets import labels_of, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.constraints.records import rebuild
from steadyset.evaluation.sources import InProcess, Scorer
from steadyset.journal.file import read_journal
from steadyset.journal.format import Contents
from steadyset.run.loop import Options, Run
from steadyset.run.problem import Problem
from steadyset.run.result import Result, as_minimized

_ALTERNATIVES = 10


class Alternative(NamedTuple):
    leaving: Any
    joining: Any
    loss: float  # estimated; negative if the swap looks better


def standing(path: str | os.PathLike[str]) -> tuple[Result, list[Alternative]]:
    """The recorded result, or else the default method's reading of the values so far."""
    contents = read_journal(path)
    run = contents.run or {}
    notes: tuple[str, ...] = ()
    try:
        constraint, known = rebuild(run["constraint"]), True
    except LookupError as error:
        constraint, known = None, False
        notes = (f"The journal only names the {error} constraint, so no swaps can be checked.",)
    problem = Problem.of(
        contents.names, constraint, budget=1, method=None, noisy=True, include=run["include"]
    )
    result = _reading(problem, contents)
    if contents.result is None:
        notes += (
            f"The run is unfinished: {result.evaluations:,} of {run['budget']:,} evaluations.",
        )
        if not known:
            result = _among_the_evaluated(result)
    result = as_minimized(result) if contents.minimize else result
    result = replace(result, method=run["method"], seed=run["seed"])
    result = replace(result, notes=notes + result.notes)
    if contents.result is not None:
        result = _finished(result, contents.result)
    return result, _alternatives(result, problem) if known else []


def _reading(problem: Problem, contents: Contents) -> Result:
    # With the budget already spent, the solver learns from the record and evaluates nothing.
    source = InProcess(Scorer(lambda items: None, problem.items))
    run = Run(replace(problem, budget=0), source, Options(0, "skip", progress=False))
    run.ledger.preload((contents.earlier | contents.latest).items())
    if contents.result is None and not np.isnan(run.ledger.history().values).all():
        run.finish()
    return run.so_far()


def _among_the_evaluated(result: Result) -> Result:
    """The recent set that the importances favour: one that the constraint has allowed."""
    recent, values = result.history.masks(slice(-256, None)), result.history.values[-256:]
    if not len(recent):
        return result
    best = np.argmax(np.where(np.isnan(values), -np.inf, recent @ result.importance))
    selected, value = labels_of(recent[best], result.items), float(values[best])
    return replace(result, mask=recent[best], selected=selected, value=value, interval=None)


def _finished(result: Result, recorded: dict[str, Any]) -> Result:
    index = index_of(result.items)
    return replace(
        result,
        selected=recorded["selected"],
        mask=mask_of([index[name] for name in recorded["selected"]], len(index)),
        value=math.nan if recorded["value"] is None else recorded["value"],
        interval=recorded["interval"] and tuple(recorded["interval"]),
        importance=np.array(recorded["importance"]),
        stop_reason=recorded["stop_reason"],
        notes=(*result.notes, *recorded.get("notes", ())),
    )


def _alternatives(result: Result, problem: Problem) -> list[Alternative]:
    """For each member, its best feasible replacement; the closest calls first."""
    feasible: FeasibleSets = problem.feasible
    gains, mask, swaps = result.importance, result.mask & ~problem.include, []
    members = np.flatnonzero(mask) if gains.any() else np.empty(0, int)
    for member in members[np.argsort(gains[members])][:500]:
        others = np.flatnonzero(feasible.addable(mask & (np.arange(len(mask)) != member)) & ~mask)
        if len(others):
            best = others[gains[others].argmax()]
            loss = float(gains[member] - gains[best])
            swaps.append(Alternative(result.items[member], result.items[best], loss))
    return sorted(swaps, key=lambda swap: swap.loss)[:_ALTERNATIVES]
