"""Carries out a run of any kind: starts its workers, and replays or continues its journal."""

import contextlib
import math
import shlex
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from steadyset._notes import as_note
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.command import Command
from steadyset.evaluation.executors import workers_for
from steadyset.evaluation.scorer import Named, RetryWindow, Scorer
from steadyset.evaluation.workers import Workers
from steadyset.journal.file import Journal
from steadyset.journal.recorder import Diverged, Recorder
from steadyset.objectives import Objective
from steadyset.results.result import Result
from steadyset.run import journaling
from steadyset.run.kinds import R, RunKind
from steadyset.run.lookahead import StartsEarly, looking_ahead
from steadyset.run.loop import Loop
from steadyset.run.options import Options
from steadyset.run.problem import Problem
from steadyset.run.spending import with_calls

_CUT_SHORT = ("callback", "interrupted", "outage")


def execute(
    kind: RunKind[R], score: Callable[..., Any], items: Any, constraint: Any, options: Options
) -> R:
    if not callable(score):
        raise TypeError(f"score must be a function of a list of items, not {type(score).__name__}.")
    clock = None if options.time_limit is None else Clock(options.time_limit)
    objective = score if isinstance(score, Objective) else None
    problem = Problem.of(items, constraint, options, objective)
    named = score if isinstance(score, Named) else None
    if isinstance(score, StartsEarly) and problem.cases is not None:
        problem.cases.are_scored_apart = True
        kind = looking_ahead(kind, score)
    scorer = _scorer(score if named is None else named.score, problem)
    with workers_for(scorer, options.workers, options.executor, options.timeout) as workers:
        if options.journal is None:
            seed = journaling.seed_for(options.seed)
            recorder = Recorder(problem.new_table(problem.hidden_cases(seed)))
            return _with_remark(Loop(kind, problem, workers, recorder, seed, clock).finish(), named)
        journal = journaling.open_journal(problem, options.journal, named)
        with contextlib.closing(journal):
            return _over_journal(kind, score, problem, workers, journal, clock)


def _over_journal(
    kind: RunKind[R],
    score: object,
    problem: Problem,
    workers: Workers,
    journal: Journal,
    clock: Clock | None,
) -> R:
    """The same call replays the journal's last run. Any other builds on it."""
    contents, options, about = journal.contents, problem.options, _about(score)
    seed = journaling.seed_for(options.seed, journal)
    notes = journaling.other_command_note(contents, about)
    journaling.allow_retries(journal, problem, calls_the_score=True)
    settings = kind.settings_record(problem, contents.names, seed)
    if journaling.stands_as_recorded(contents, settings):
        return with_calls(kind.read(contents, problem.items), contents.rows)

    try:
        recorder = journaling.begin(problem, journal, settings, about, anew=False)
        result = Loop(kind, problem, workers, recorder, seed, clock).finish()
    except Diverged:
        recorder = journaling.begin(problem, journal, settings, about, anew=True)
        result = Loop(kind, problem, workers, recorder, seed, clock).finish()
    result = _with_remark(replace(result, notes=result.notes + notes), score)
    if not recorder.unplayed:  # else it was stopped before it had read the whole journal
        journal.finish(kind.result_record(result, problem, contents.names))
    return result


def _scorer(score: Callable[..., Any], problem: Problem) -> Scorer:
    options = problem.options
    window = RetryWindow(time.time() + (options.time_limit or math.inf))
    if isinstance(score, Objective):
        return Scorer(score.values, problem.items, True, options.retries, None, window)
    cases = None if problem.cases is None else problem.cases.labels
    return Scorer(score, problem.items, options.vectorized, options.retries, cases, window)


def _with_remark(result: R, score: object) -> R:
    if not isinstance(score, Named) or score.remark is None:
        return result
    if not isinstance(result, Result) or result.stop_reason in _CUT_SHORT:
        return result
    return replace(result, notes=(*result.notes, as_note(score.remark(result.selected))))


def _about(score: object) -> dict[str, Any]:
    if isinstance(score, Command):
        return {"score": shlex.join(score.argv), "command": score.argv}
    name = getattr(score, "__name__", type(score).__name__)
    return {"score": score.name if isinstance(score, Named) else str(name)}
