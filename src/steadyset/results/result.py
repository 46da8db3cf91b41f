"""What a run returns."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from steadyset._sets import Labels, Mask, Values
from steadyset.results.history import History
from steadyset.results.plots import figure
from steadyset.results.text import summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Improvement(NamedTuple):
    """The answer's value less the baseline's, and a 95% interval for that, if there is one."""

    value: float
    interval: tuple[float, float] | None


class Alternative(NamedTuple):
    """A runner-up: its items, and its estimated value."""

    selected: list[Any]
    value: float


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
        An estimate of the answer's true value; for an exact score, the value itself. NaN if the run
        ended with nothing to estimate it from.
    interval
        A 95% interval for the true value, or None where there is too little to go on. It covers
        noise between sets, and not an error that all share, such as the luck of one sample.
        With hidden cases, it and `value` are about new cases from the same source.
    evaluations
        How many were spent, those found in a journal included. With cases, in whole passes.
    importance
        Each item's estimated gain beside the other chosen items; 0 where the method has none.
    history
        The evaluations as ``(items, value)`` pairs. Observed values come first. Incremental
        gains are not listed. With cases, a value is the set's estimated mean on the search's cases.
    method
        The solver, as it would be written.
    seed
        Passing it again repeats the run.
    stop_reason
        ``"finished"``; ``"exhausted"`` if no new set was left to try; ``"time"`` if the time
        limit ended it; ``"budget"``, ``"callback"``, ``"interrupted"`` or ``"outage"`` if cut
        short; ``"running"`` while it goes on.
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
    baseline, improvement
        The set that was in use, and the answer's value less its value, with `.value` and
        `.interval`. Both are None without a baseline.
    alternatives
        Up to five runners-up, best first, each with `.selected` and `.value`.
    hidden
        The positions of the hidden cases that `value` comes from; else None.
    case_evaluations
        How many case values were paid for, failed ones included. None without cases.
    failing_cases
        The positions of the cases that failed for most sets that tried them. None without cases.

    Examples
    --------
    >>> import steadyset as ss
    >>> print(ss.maximize(sum, [1, 2, 3], 2, noisy=False, seed=0))
    selected     [2, 3]
    value        5
    evaluations  7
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
        return "\n".join(f"{name:<12} {text}" for name, text in summary(self))

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (cell("th", name) + cell("td", html.escape(text)) for name, text in summary(self))
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
