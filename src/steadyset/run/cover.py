"""The smallest set that reaches a value."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from steadyset._checks import real
from steadyset._labels import per_item
from steadyset.objectives import Coverage, Objective
from steadyset.results.result import Result
from steadyset.run.maximize import maximize
from steadyset.solvers.exact.cover import GreedyCover


def cover(
    objective: Objective, value: float | None = None, *, costs: Collection[Any] | None = None
) -> Result:
    """Pick as few items as can be found whose value is at least `value`.

    For a noisy score, see the `tolerance` of `maximize`.

    Parameters
    ----------
    objective
        An exact, monotone and submodular one. A small `Coverage` is solved to optimality, and the
        result's guarantee says when it was.
    value
        By default, that of all the items.
    costs
        One per item: their total is then minimized, in place of the count.

    Examples
    --------
    >>> import steadyset as ss
    >>> kills = [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1], [0, 1, 1, 1, 1, 0]]
    >>> ss.cover(ss.objectives.Coverage(kills)).selected
    [0, 1]
    """
    f = objective
    if not (isinstance(f, Objective) and f.monotone and f.submodular) or f.noisy or f.approximate:
        raise ValueError(
            "cover takes an objective that is monotone and submodular, with exact gains. For any "
            "other score, use maximize with tolerance."
        )
    most = float(f.values(np.ones((1, f.n), dtype=bool))[0])
    if value is not None and real("value", value, low=-np.inf) > most + f.rounding * abs(most):
        raise ValueError(f"No set reaches {value:g}: all the items are worth {most:g}. Lower it.")
    given = [1] * f.n if costs is None else per_item("costs", costs, f.items)
    prices = np.array(
        [real(f"The cost of {x!r}", cost) for x, cost in zip(f.items, given, strict=True)]
    )
    goal = min(most - f.rounding * abs(most), np.inf if value is None else value)
    covers = f.incidence() if type(f) is Coverage else None
    result = maximize(f, method=GreedyCover(goal, prices, covers), seed=0)
    total = () if costs is None else (f"The chosen items cost {prices @ result.mask:g}.",)
    return replace(result, upper_bound=None, alternatives=(), notes=result.notes + total)
