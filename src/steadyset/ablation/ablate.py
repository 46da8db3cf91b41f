"""The entry point."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from steadyset._checks import real
from steadyset.ablation.journaling import ablation_of, result_record, settings_record
from steadyset.ablation.result import Ablation
from steadyset.ablation.run import AblationRun
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.errors import ScoreError
from steadyset.evaluation.observations import Observations
from steadyset.run.execution import execute
from steadyset.run.kinds import RunKind
from steadyset.run.options import Options, Seed
from steadyset.run.problem import Problem
from steadyset.solvers import SurrogateSearch

_IF_NEEDED = (
    'If the score cannot do without some items, pass on_error="skip" (--on-error skip) to find '
    "them, or name them in include."
)


def ablate(
    score: Callable[..., Any],
    items: int | Iterable[Any] | None = None,
    *,
    margin: float | None = None,
    minimize: bool = False,
    budget: int | None = None,
    case_budget: int | None = None,
    cases: Any = None,
    repeats: int = 1,
    seed: Seed = None,
    noisy: bool | None = None,
    vectorized: bool = False,
    include: Iterable[Any] = (),
    time_limit: float | None = None,
    workers: int = 1,
    executor: Any = None,
    asynchronous: bool = False,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    retries: int = 0,
    timeout: float | None = None,
    callback: Callable[[Ablation], object] | None = None,
    progress: bool | None = None,
) -> Ablation:
    """Find out which of the items in use matter, and which can go.

    It scores random halves of `items`, estimates each item's average effect, proposes a set to
    keep, and compares that with the whole set. Arguments not listed here are as in `maximize`.

    Parameters
    ----------
    items
        The set in use: a count, or a sequence of distinct labels.
    margin
        The largest change in the score that does not matter to you. By default 0.
    minimize
        Whether lower scores are better. An item that helps then has a negative effect.
    repeats
        The score is random: one set, or set and case, may be measured up to this many times.
        Without cases, the final comparison is only as sharp as this allows.
    include
        Items that are never left out. They get no effect.
    on_error
        With ``"skip"``, an item without which the score fails is reported as needed.
    callback
        Called with the `Ablation` so far, about ten times. Return True to stop the run.

    Examples
    --------
    >>> import steadyset as ss
    >>> worth = {"cite": 3, "joke": -2, "plan": 1, "sign": 0}
    >>> found = ss.ablate(lambda rules: 10 + sum(worth[x] for x in rules), list(worth), noisy=False)
    >>> found.verdicts
    ['helps', 'harms', 'helps', 'negligible']
    >>> found.selected, found.improvement.value
    (['cite', 'plan'], 2.0)
    """
    return run_ablation(score, items, margin, Options.among(locals()))


def run_ablation(
    score: Callable[..., Any], items: Any, margin: float | None, options: Options
) -> Ablation:
    allowed = 0.0 if margin is None else real("margin", margin)

    def start(
        problem: Problem, table: Observations, seed: int, clock: Clock | None, *_: object
    ) -> AblationRun:
        if problem.include.all():
            raise ValueError("There is no item to leave out. Give items that are not in include.")
        return AblationRun(problem, table, seed, clock, allowed)

    settings = partial(settings_record, margin=allowed)
    kind = RunKind(start, settings, result_record, ablation_of, finds_needed_items=True)
    options = replace(options, method=SurrogateSearch())  # unused; it spares choosing a solver
    try:
        return execute(kind, score, items, None, options)
    except ScoreError as error:
        if options.on_error == "raise" and len(error.history):  # some set has worked
            error.args = (f"{error} {_IF_NEEDED}",)
        raise
