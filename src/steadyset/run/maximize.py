"""The entry point."""

import inspect
import os
from collections.abc import Callable, Iterable
from typing import Any

from steadyset.constraints import Constraint
from steadyset.results.result import Result
from steadyset.run.execution import execute
from steadyset.run.journaling import result_record, settings_record
from steadyset.run.kinds import RunKind
from steadyset.run.load import result_of
from steadyset.run.options import Options, Seed
from steadyset.run.stages import Run
from steadyset.solvers import Solver

SEARCH = RunKind(Run, settings_record, result_record, result_of)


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
    min_gain: float | None = None,
    repeats: int = 1,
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

    A value that is known is reused, unless `repeats` asks for another. With `cases`, a set may be
    scored several times, on different cases. Ctrl-C returns the best set so far.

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
        The most evaluations, those for the final estimate included. By default 20 per item, from
        200 to 20,000, or more if `method` needs it; an exact objective has no limit. With `cases`,
        it counts passes over all of them, hidden ones included, and is 50 by default.
    case_budget
        With `cases`, the most case values to pay for, in place of `budget`.
    method
        A solver from `steadyset.solvers`, or its name. By default it suits the problem.
    seed
        A whole number or a NumPy Generator. The same seed gives the same result, unless the run is
        `asynchronous` or cut short by `time_limit`.
    noisy
        False declares the score exact. By default a function counts as noisy, and a built-in
        objective as exact, unless noise was added to it.
    vectorized
        Whether `score` takes a boolean matrix (sets x items) and returns one value per row.
    include
        Items that every evaluated set, and the answer, contain. A boolean mask will also do.
    baseline
        The set in use today. It is scored first, searched from, and kept unless another set is
        better by two standard errors. The result then has an `improvement`.
    observed
        ``(items, value)`` pairs, or a frame from `Result.to_frame`. The search learns from them,
        at no cost in budget. They may break the constraint.
    prior
        A guess at each item's worth, on any scale, higher for better. The measured values decide
        how far to trust it.
    features
        A row of numbers per item, such as an embedding. Similar items are expected to behave
        alike, as far as the values bear that out.
    cases
        A count, a sequence or `Cases`. The score is then ``score(items, cases)``, and returns a
        value for each case.
    time_limit
        Seconds for this call. The run plans for them as for a budget. No evaluation starts after
        the limit, except on a few hidden cases. Without `budget`, it uses most of the time.
    tolerance
        Answer with the smallest set that is estimated to be within this much of the best.
    min_gain
        Stop early once the rest of the budget is unlikely to improve the true value by this much.
        It is positive also when minimizing. It needs the default method.
    repeats
        For a random score, such as a timing or a sampled model: measure the best sets, the
        baseline and the hidden cases up to this many times.
    workers
        How many evaluations run at once: in local processes, or as tasks of an async score.
    executor
        A `concurrent.futures` executor or a Dask ``Client`` to evaluate on, in place of `workers`.
    asynchronous
        Give a free worker a new set at once, in place of waiting for the rest of its round. The
        result then depends on timing. It needs the default method.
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
        Whether to show how the run is going: a bar on a terminal, and elsewhere a line now and
        then, through the logger ``steadyset.progress``. By default, a short run logs nothing.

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
    return execute(SEARCH, score, items, constraint, options)
