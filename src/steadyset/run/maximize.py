"""The entry point."""

import os
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from steadyset.constraints import Constraint
from steadyset.evaluation.executors import source_for
from steadyset.evaluation.sources import Scorer
from steadyset.objectives import Objective
from steadyset.run.loop import Options, Seed
from steadyset.run.problem import Problem
from steadyset.run.result import Result
from steadyset.run.resume import carry_out
from steadyset.solvers import Solver


def maximize(
    score: Callable[[Any], Any],
    items: int | Iterable[Hashable] | None = None,
    constraint: Constraint | int | None = None,
    *,
    budget: int | None = None,
    method: Solver | str | None = None,
    seed: Seed = None,
    noisy: bool | None = None,
    vectorized: bool = False,
    include: Iterable[Hashable] = (),
    workers: int = 1,
    executor: Any = None,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    retries: int = 0,
    timeout: float | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
) -> Result:
    """Pick the feasible subset of `items` with the highest true score.

    No set is evaluated twice. Ctrl-C returns the best set so far.

    Parameters
    ----------
    score
        A function from a list of items (in the order of `items`) to a number, an ``async def``
        one, or an objective from `steadyset.objectives`.
    items
        A count, or a sequence of distinct hashable labels. An objective knows its own.
    constraint
        None, a whole number (at most that many items), or a constraint such as `Partition`.
    budget
        The most sets to evaluate, the final estimate included. By default 20 per item, from 200 to
        20,000, or more if `method` needs it; an exact objective has no limit.
    method
        A solver from `steadyset.solvers`, or its name. By default it suits the problem.
    seed
        A whole number or a NumPy Generator. The same seed gives the same result.
    noisy
        False declares the score exact. By default a function is noisy, and an objective says.
    vectorized
        Whether `score` takes a boolean matrix (sets x items) and returns one value per row.
    include
        Items that every evaluated set, and the answer, contain.
    workers
        How many evaluations run at once: in local processes, or as tasks of an async score.
    executor
        A `concurrent.futures` executor or a Dask ``Client`` to evaluate on, in place of `workers`.
    journal
        A file that records each value as it arrives. Repeat the call to resume from it.
    on_error
        When the score raises or returns no finite number: ``"raise"``, or ``"skip"`` the set.
    retries
        How many more times to try a failed set. Retries do not count against the budget.
    timeout
        Seconds after which a call of `score` fails. It then runs in a worker process.
    callback
        Called with the `Result` so far after each step. Return True to stop the run.
    progress
        Whether to show a bar on standard error. By default, only for long work on a terminal.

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
    if not callable(score):
        raise TypeError(f"score must be a function of a list of items, not {type(score).__name__}.")
    objective = score if isinstance(score, Objective) else None
    problem = Problem.of(
        items,
        constraint,
        budget=budget,
        method=method,
        noisy=noisy,
        include=include,
        objective=objective,
    )
    if objective is not None:
        score, vectorized = objective.values, True
    local = workers == 1 and executor is None and timeout is None and journal is None
    options = Options(seed, on_error, callback, progress, incremental=local)
    scorer = Scorer(score, problem.items, vectorized, retries)
    with source_for(scorer, workers, executor, timeout) as source:
        return carry_out(problem, source, options, journal)
