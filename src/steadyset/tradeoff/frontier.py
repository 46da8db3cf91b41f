"""The entry point."""

import os
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from steadyset._checks import real
from steadyset._labels import per_item
from steadyset._sets import Labels, Values
from steadyset.constraints import Constraint
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.observations import Observations
from steadyset.run.execution import execute
from steadyset.run.kinds import RunKind
from steadyset.run.options import Options, Seed
from steadyset.run.problem import Problem
from steadyset.solvers import SurrogateSearch
from steadyset.tradeoff.journaling import read_frontier, result_record, settings_record
from steadyset.tradeoff.result import Frontier
from steadyset.tradeoff.run import FrontierRun


def frontier(
    score: Callable[..., Any],
    items: int | Iterable[Any] | None = None,
    constraint: Constraint | int | None = None,
    *,
    costs: Collection[Any] | None = None,
    minimize: bool = False,
    budget: int | None = None,
    case_budget: int | None = None,
    cases: Any = None,
    repeats: int = 1,
    seed: Seed = None,
    noisy: bool | None = None,
    vectorized: bool = False,
    include: Iterable[Any] = (),
    observed: Any = None,
    prior: Any = None,
    features: Any = None,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Any = None,
    asynchronous: bool = False,
    journal: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    retries: int = 0,
    timeout: float | None = None,
    callback: Callable[[Frontier], object] | None = None,
    progress: bool | None = None,
) -> Frontier:
    """Find the best set at each size, or at each cost, in one run.

    Arguments not listed here are as in `maximize`.

    Parameters
    ----------
    constraint
        Every point keeps it. A number is the most items, also with `costs`: to limit the cost,
        give a `Knapsack`.
    costs
        Each item's cost, such as its tokens: a sequence in the order of the items, or a dict by
        item. By default an item costs 1. A set costs the sum over its items, `include` among them.
    minimize
        Whether lower scores are better.
    callback
        Called with the `Frontier` so far after each round. Return True to stop the run.

    Examples
    --------
    >>> import steadyset as ss
    >>> worth, tokens = {"cite": 3, "plan": 4, "joke": -1}, {"cite": 20, "plan": 90, "joke": 30}
    >>> def score(rules):
    ...     return sum(worth[x] for x in rules)
    >>> curve = ss.frontier(score, list(worth), costs=tokens, noisy=False)
    >>> [(point.cost, point.selected) for point in curve.points]
    [(20.0, ['cite']), (90.0, ['plan']), (110.0, ['cite', 'plan'])]
    """
    options = Options.among(locals(), method=SurrogateSearch())

    def start(
        problem: Problem, table: Observations, seed: int, clock: Clock | None, *_: object
    ) -> FrontierRun:
        if not problem.feasible.ground.any():
            raise ValueError(
                "There is no item to choose. Loosen the constraint, or include fewer items."
            )
        return FrontierRun(problem, table, seed, clock, _checked(costs, problem.items))

    def settings(problem: Problem, names: list[Any], seed: int) -> dict[str, Any]:
        return settings_record(problem, names, seed, _checked(costs, problem.items))

    kind = RunKind(start, settings, result_record, read_frontier)
    return execute(kind, score, items, constraint, options)


def _checked(costs: Collection[Any] | None, items: Labels) -> Values:
    if costs is None:
        return np.ones(len(items))
    if isinstance(costs, str) or not isinstance(costs, Collection):
        raise TypeError(f"costs takes a number for each item, as a list or a dict, not {costs!r}.")
    given = zip(items, per_item("costs", costs, items), strict=True)
    return np.array([real(f"The cost of item {item!r}", cost) for item, cost in given])
