"""What a run returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from steadyset._sets import Labels, Mask, Values
from steadyset.results import layout
from steadyset.results.history import History
from steadyset.results.plots import figure
from steadyset.results.text import in_brief, parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Improvement(NamedTuple):
    """The answer's value less the baseline's, and a 95% interval for that, if there is one."""

    value: float
    interval: tuple[float, float] | None


class RemainingGain(NamedTuple):
    """What doubling the budget is expected to add to the true value, and a 90% interval."""

    value: float
    interval: tuple[float, float]


class _Pair(NamedTuple):
    selected: list[Any]
    value: float


class Alternative(_Pair):
    """Another set, and its value. It unpacks as that pair, and may have a 95% `interval`."""

    interval: tuple[float, float] | None = None

    def with_interval(self, interval: tuple[float, float] | None) -> "Alternative":
        copy = Alternative(*self)
        copy.interval = interval
        return copy


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer of a run, with the same fields for every method.

    Attributes
    ----------
    selected
        The chosen labels, in the order of `items`.
    mask
        The same, as one boolean per item.
    value
        An estimate of the answer's true value. For a score that is exact or looks repeatable, the
        value that was measured. NaN if the run ended with nothing to estimate it from.
    interval
        A 95% interval for the true value, or None where there is too little to go on. It covers
        noise between sets, and not an error that all share, such as the luck of one sample.
        With hidden cases, it and `value` are about new cases from the same source.
    evaluations
        How many were spent, those found in a journal included. With cases, in whole passes.
    importance
        A member's loss if it were dropped, and another item's gain once the weakest member is
        out. 0 where there is none, as for an item that was never tried.
    importance_interval
        A row (low, high) for each item: a 95% interval, or NaN where there is none.
    history
        The evaluations as ``(items, value)`` pairs. Observed values come first. Incremental
        gains are not listed. With cases, a value is the set's estimated mean on the search's cases.
    method
        The solver, as it would be written.
    seed
        Passing it again repeats the run.
    stop_reason
        ``"finished"``; ``"exhausted"`` if no new set was left to try; ``"time"`` if the time
        limit ended it; ``"min_gain"`` if more budget was not worth it; ``"budget"``,
        ``"callback"``, ``"interrupted"`` or ``"outage"`` if cut short; ``"running"`` while it
        goes on.
    guarantee
        What a theorem proves for this run, or None.
    upper_bound
        For an exact monotone submodular objective, a value that no feasible set exceeds.
    order, gains
        The picks and what each added, for greedy methods and exact objectives; else None.
        Items in `include` are not picks.
    notes
        Anything else to know, such as an approximation that the objective made.
    items
        All the labels.
    minimized
        Whether lower values are better. `importance` and `gains` then say how much an item lowers
        the score.
    baseline, baseline_value, improvement
        The set that was in use, its value, and the answer's value less that, with `.value` and
        `.interval`. All are None without a baseline.
    alternatives
        Up to five runners-up, best first, each with `.selected`, `.value` and `.interval`.
    best_measured
        The feasible set with the best value in `history`, if that is not the answer; else None. A
        note says why it was passed over. With cases it is None: a few cases prove little.
    hidden
        The positions of the hidden cases that `value` comes from; else None.
    case_evaluations
        How many case values were paid for, failed ones included. None without cases.
    failing_cases
        The positions of the cases that failed for most sets that tried them. None without cases.
    remaining_gain, no_forecast_reason
        What doubling the budget is expected to add to the answer's true value, with `.value` and a
        90% `.interval`; negative when minimizing. Where there is no forecast it is None, and the
        reason says why.
    calls, score_seconds
        How many calls of the score were recorded, and the sum of their durations, over all workers.
        Each set of a vectorized call counts as one. The seconds are None if no call was timed.

    Examples
    --------
    >>> import steadyset as ss
    >>> print(ss.maximize(sum, [1, 2, 3], 2, noisy=False, seed=0))
    selected     [2, 3]
    value        5
    cost         7 evaluations; the score ran for under a second
    method       Exhaustive (exhausted, seed 0)
    guarantee    Optimal: every feasible set was evaluated.
    """

    selected: list[Any]
    mask: Mask
    value: float
    interval: tuple[float, float] | None
    evaluations: int
    importance: Values
    history: History
    method: str
    seed: int
    stop_reason: str
    guarantee: str | None
    upper_bound: float | None
    order: list[Any] | None
    gains: Values | None
    notes: tuple[str, ...]
    items: Labels
    minimized: bool = False
    baseline: list[Any] | None = None
    improvement: Improvement | None = None
    alternatives: tuple[Alternative, ...] = ()
    hidden: list[int] | None = None
    case_evaluations: int | None = None
    failing_cases: list[int] | None = None
    baseline_value: float | None = None
    best_measured: Alternative | None = None
    importance_interval: Values = None  # type: ignore[assignment]
    remaining_gain: RemainingGain | None = None
    no_forecast_reason: str | None = None
    calls: int | None = None
    score_seconds: float | None = None

    def __post_init__(self) -> None:
        if self.importance_interval is None:  # a view, so that it takes no memory
            rows = np.broadcast_to(np.nan, (len(self.importance), 2))
            object.__setattr__(self, "importance_interval", rows)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result from an earlier release lacks the later fields."""
        vars(self).update(state)
        if self.improvement is not None and self.baseline_value is None:
            vars(self)["baseline_value"] = self.value - self.improvement.value
        self.__post_init__()

    def importance_frame(self) -> Any:
        """A pandas DataFrame with a row for each item that has an importance, highest first.

        Its columns are ``item``, ``selected``, ``importance``, ``low`` and ``high``, and its index
        is the item's position.
        """
        import pandas as pd

        low, high = self.importance_interval.T
        rows = np.flatnonzero(self.mask | (self.importance != 0) | ~np.isnan(low))
        rows = rows[np.argsort(-self.importance[rows], kind="stable")]
        columns = {
            "item": pd.Series([self.items[at] for at in rows.tolist()], rows, dtype=object),
            "selected": self.mask[rows],
            "importance": self.importance[rows],
            "low": low[rows],
            "high": high[rows],
        }
        return pd.DataFrame(columns, index=rows)

    def to_frame(self) -> Any:
        """The history as a pandas DataFrame, which `observed` takes.

        Its columns are ``items``, ``size``, ``value``, ``error`` and ``observed``.
        """
        import pandas as pd

        history, sets = self.history, [items for items, _ in self.history]
        columns = {
            "items": pd.Series(sets, dtype=object),
            "size": [len(items) for items in sets],
            "value": history.values,
            "error": [history.errors.get(at) for at in range(len(sets))],
            "observed": np.arange(len(sets)) < history.observed,
        }
        return pd.DataFrame(columns)

    def plot(self) -> "Figure":
        """Draw the values over the run and the items' importance. Needs the ``plot`` extra."""
        return figure(self)

    def __repr__(self) -> str:
        return layout.as_text(*parts(self), wraps=False)

    def _repr_html_(self) -> str:
        return layout.as_html(*parts(self))

    def _in_brief(self) -> str:
        return in_brief(self)
