"""The search for columns, as the selector and `steadyset features` share it."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from steadyset._sets import labels_of
from steadyset.constraints import Constraint
from steadyset.results.result import Result
from steadyset.run.maximize import maximize
from steadyset.run.methods import default_budget
from steadyset.sklearn.cross_validation import CrossValidated
from steadyset.sklearn.screening import guess
from steadyset.solvers import SurrogateSearch
from steadyset.solvers.default import Settings

EVIDENCE = 0.2  # standard errors of the score: columns that add less than this between them go
_FEWEST_FOR_PILOT = 20  # evaluations
# Of the budget. It must exceed what the search leaves to its finalists, or its turn may not come.
_FOR_EACH_SIZE = 0.13


def search_columns(
    score: CrossValidated,
    constraint: Constraint,
    include: Collection[Any],
    budget: int | None,
    tolerance: float | None,
    named: Callable[..., Any] | None = None,
    **options: Any,
) -> Result:
    """`named` is `score` as a journal should know it. `options` go to `maximize`."""
    items = list(score.columns)
    feasible = constraint.bind(items)
    prior = guess(score, feasible.max_size, include)
    budget = budget or default_budget(feasible, None, False, False)
    if tolerance is None and budget >= _FEWEST_FOR_PILOT:
        worth = np.ones(len(items)) if prior is None else prior
        pilot = labels_of(feasible.heaviest(worth - worth.min() + 1), items)
        tolerance, budget = EVIDENCE * _standard_error(score, pilot), budget - 1
    return maximize(
        named or score,
        items,
        constraint,
        budget=budget,
        method=SurrogateSearch(settings=Settings(each_size=_FOR_EACH_SIZE)),
        include=include,
        prior=prior,
        tolerance=tolerance,
        on_error="skip",
        **options,
    )


def _standard_error(score: CrossValidated, items: list[Any]) -> float:
    try:
        scores = score.by_fold(items)
    except Exception:  # the search meets the same error, and reports it
        return 0.0
    return float(np.nan_to_num(scores.std() / max(len(scores) - 1, 1) ** 0.5, posinf=0))
