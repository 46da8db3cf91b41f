"""The entry point."""

import contextlib
import inspect
import os
import shlex
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from steadyset._notes import NoteKind, as_note
from steadyset.constraints import Constraint
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.command import Command
from steadyset.evaluation.executors import workers_for
from steadyset.evaluation.scorer import Named, Scorer
from steadyset.evaluation.workers import Workers
from steadyset.journal.contents import Contents
from steadyset.journal.file import Journal
from steadyset.journal.recorder import Diverged, Recorder
from steadyset.objectives import Objective
from steadyset.results.result import Result
from steadyset.run import journaling
from steadyset.run.load import result_of
from steadyset.run.loop import Loop
from steadyset.run.options import Options, Seed
from steadyset.run.problem import Problem
from steadyset.solvers import Solver

_CUT_SHORT = ("callback", "interrupted", "outage")


def maximize(
    score: Callable[..., Any],
    items: int | Iterable[Any] | None = None,
    constraint: Constraint | int | None = None,
    *,
    budget: int | None = None,
    case_budget: int | None = None,
    method: Solver | str | None = None,
    seed: Seed = None,
    noisy: bool | None = None,
    vectorized: bool = False,
    include: Iterable[Any] = (),
    baseline: Iterable[Any] | None = None,
    observed: Any = None,
    prior: Any = None,
    features: Any = None,
    cases: Any = None,
    time_limit: float | None = None,
    tolerance: float | None = None,
    workers: int = 1,
    executor: Any = None,
    asynchronous: bool = False,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    retries: int = 0,
    timeout: float | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Pick the feasible subset of `items` with the highest true score.

    Nothing is paid for twice. Ctrl-C returns the best set so far.

    Parameters
    ----------
    score
        A function from a list of items (in the order of `items`) to a number, an ``async def``
        one, or an objective from `steadyset.objectives`.
    items
        A count, or a sequence of distinct labels. Unhashable items, such as dicts, are told apart
        by position. An objective knows its own.
    constraint
        None, a whole number (at most that many items), or a constraint such as `Partition`.
    budget
        The most sets to evaluate, the final estimate included. By default 20 per item, from 200 to
        20,000, or more if `method` needs it; an exact objective has no limit. With `cases`, it
        counts passes over all of them, hidden ones included, and is 50 by default.
    case_budget
        With `cases`, the most case values to pay for, in place of `budget`.
    method
        A solver from `steadyset.solvers`, or its name. By default it suits the problem.
    seed
        A whole number or a NumPy Generator. The same seed gives the same result.
    noisy
        False declares the score exact. By default a function is noisy, and an objective says.
    vectorized
        Whether `score` takes a boolean matrix (sets x items) and returns one value per row.
    include
        Items that every evaluated set, and the answer, contain. A boolean mask will also do.
    baseline
        The set in use today. It is scored first, searched from, and kept unless another set is
        estimated to be better. The result then has an `improvement`.
    observed
        ``(items, value)`` pairs, or a frame from `Result.to_frame`. They are learned from, cost no
        budget, and are never evaluated again. They may break the constraint.
    prior
        A guess at each item's worth, on any scale, higher for better. The score overrules it.
    features
        A row of numbers per item, such as an embedding. Similar items are expected to behave
        alike, as far as the values bear that out.
    cases
        A count, a sequence or `Cases`. The score is then ``score(items, cases)``, and returns a
        value for each case.
    time_limit
        Seconds for this call. The run plans for them as for a budget, and overruns by one
        evaluation at most. Without `budget`, it uses all of the time.
    tolerance
        Answer with the smallest set that is estimated to be within this much of the best.
    workers
        How many evaluations run at once: in local processes, or as tasks of an async score.
    executor
        A `concurrent.futures` executor or a Dask ``Client`` to evaluate on, in place of `workers`.
    asynchronous
        Give a free worker a new set at once, in place of waiting for the rest of its round. The
        result then depends on timing. Only the default method can.
    journal
        A file that records each value as it arrives. Repeat the call to resume from it.
    on_error
        When the score raises or returns no finite number: ``"raise"``, or ``"skip"`` the set
        or case. A long run of failures then stops the run, with the `stop_reason` ``"outage"``.
    retries
        How many more times to try a failed set or case. Retries do not count against the budget.
    timeout
        Seconds after which a call of `score` fails. It then runs in a worker process.
    callback
        Called with the `Result` so far after each step. Return True to stop the run.
    progress
        Whether to show a bar on standard error. By default, only on a terminal.

    Raises
    ------
    ScoreError
        If the score fails. It holds the set, and the evaluations so far.
    JournalError
        If the journal cannot be used or written.

    Examples
    --------
    >>> import steadyset as ss
    >>> worth = {"ash": 1, "birch": 9, "cedar": 2, "elm": 8, "fir": 1, "oak": 3}
    >>> noisy = ss.noise.add_noise(lambda s: sum(worth[t] for t in s), ss.noise.Normal(0.1), 0)
    >>> ss.maximize(noisy, list(worth), constraint=2, budget=50, seed=0).selected
    ['birch', 'elm']
    """
    return optimize(score, items, constraint, Options.among(locals()))


def minimize(
    score: Callable[..., Any],
    items: int | Iterable[Any] | None = None,
    constraint: Constraint | int | None = None,
    **options: Any,
) -> Result:
    """Pick the feasible subset with the lowest true score. The arguments are those of `maximize`.

    Every value in the result has the score's own sign, so an improvement is negative.

    Examples
    --------
    >>> import steadyset as ss
    >>> ss.minimize(sum, [5, 2, 7, 1], ss.Cardinality(2, exact=True), noisy=False).selected
    [2, 1]
    """
    inspect.signature(maximize).bind(score, items, constraint, **options)  # refuses other names
    return optimize(score, items, constraint, Options(**options, minimize=True))


def optimize(
    score: Callable[..., Any], items: Any, constraint: Constraint | int | None, options: Options
) -> Result:
    if not callable(score):
        raise TypeError(f"score must be a function of a list of items, not {type(score).__name__}.")
    clock = None if options.time_limit is None else Clock(options.time_limit)
    objective = score if isinstance(score, Objective) else None
    problem = Problem.of(items, constraint, options, objective)
    named = score if isinstance(score, Named) else None
    scorer = _scorer(score if named is None else named.score, problem)
    with workers_for(scorer, options.workers, options.executor, options.timeout) as workers:
        if options.journal is None:
            seed = journaling.seed_for(options.seed)
            recorder = Recorder(problem.new_table(problem.hidden_cases(seed)))
            return _with_remark(Loop(problem, workers, recorder, seed, clock).finish(), named)
        journal = journaling.open_journal(problem, options.journal, named)
        with contextlib.closing(journal):
            return _over_journal(score, problem, workers, journal, clock)


def _over_journal(
    score: object, problem: Problem, workers: Workers, journal: Journal, clock: Clock | None
) -> Result:
    """The same call replays the journal's last run. Any other builds on it."""
    contents, options, about = journal.contents, problem.options, _about(score)
    seed, notes = (
        journaling.seed_for(options.seed, journal),
        journaling.other_command_note(contents, about),
    )
    journaling.allow_retries(journal, raises=options.on_error == "raise", calls_the_score=True)
    is_same_call = contents.run == journaling.settings_record(problem, contents.names, seed)
    if is_same_call and _has_ended(contents) and options.asynchronous:  # it cannot be replayed
        return result_of(contents, problem.items)

    try:
        recorder = journaling.begin(problem, journal, seed, about, anew=False)
        result = Loop(problem, workers, recorder, seed, clock).finish()
    except Diverged:
        recorder = journaling.begin(problem, journal, seed, about, anew=True)
        result = Loop(problem, workers, recorder, seed, clock).finish()
    result = _with_remark(replace(result, notes=result.notes + notes), score)
    if not recorder.unplayed:  # else it was stopped before it had read the whole journal
        journal.finish(journaling.result_record(result, problem, contents.names))
    return result


def _has_ended(contents: Contents) -> bool:
    """Whether the last run ended by itself, with its budget spent."""
    if contents.result is None or contents.result["stop_reason"] in (*_CUT_SHORT, "time"):
        return False
    return NoteKind.NOT_HELD_OUT not in contents.result.get("note_kinds", ())


def _scorer(score: Callable[..., Any], problem: Problem) -> Scorer:
    options = problem.options
    if isinstance(score, Objective):
        return Scorer(score.values, problem.items, True, options.retries)
    cases = None if problem.cases is None else problem.cases.labels
    return Scorer(score, problem.items, options.vectorized, options.retries, cases)


def _with_remark(result: Result, score: object) -> Result:
    if not isinstance(score, Named) or score.remark is None or result.stop_reason in _CUT_SHORT:
        return result
    return replace(result, notes=(*result.notes, as_note(score.remark(result.selected))))


def _about(score: object) -> dict[str, Any]:
    if isinstance(score, Command):
        return {"score": shlex.join(score.argv), "command": score.argv}
    name = getattr(score, "__name__", type(score).__name__)
    return {"score": score.name if isinstance(score, Named) else str(name)}
