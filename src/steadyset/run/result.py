"""What a run returns."""

import copy
import html
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from steadyset._sets import Labels, Mask, Values, shorten
from steadyset.evaluation.history import History
from steadyset.run.plots import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COVERS = "for noise between sets, not for an error that all share"
SMOOTH = (
    "The score looks smooth and repeatable. If it uses one sample of cases, value is the score on "
    "that sample, and is likely optimistic for new data."
)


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
    evaluations
        How many were spent, those found in a journal included.
    importance
        Each item's estimated gain beside the other chosen items; 0 where the method has none.
    history
        The evaluations as ``(items, value)`` pairs. Incremental gains are not listed.
    method
        The solver, as it would be written.
    seed
        Passing it again repeats the run.
    stop_reason
        ``"finished"``; ``"exhausted"`` if no new set was left to try; ``"budget"``,
        ``"callback"`` or ``"interrupted"`` if cut short; ``"running"`` while it goes on.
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

    def plot(self) -> "Figure":
        """Draw the values over the run and the items' importance. Needs the ``plot`` extra."""
        return figure(self)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<12} {text}" for name, text in summary(self))

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (cell("th", name) + cell("td", html.escape(text)) for name, text in summary(self))
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def summary(result: Result) -> list[tuple[str, str]]:
    """A result as (name, text) rows."""
    value = f"{result.value:.7g}"
    if math.isnan(result.value):
        value = "unknown (the run ended before this set could be scored or estimated)"
    elif result.interval is None:
        value += " (rough: too little to go on for an interval)"
    elif result.interval[0] < result.interval[1]:
        value += f" (95% interval {result.interval[0]:.7g} to {result.interval[1]:.7g}, {COVERS})"
    failures = len(result.history.errors)
    rows = [
        ("selected", shorten(result.selected, 30)),
        ("value", value),
        (
            "evaluations",
            f"{result.evaluations:,}" + (f" ({failures:,} failed)" if failures else ""),
        ),
        ("method", f"{result.method} ({result.stop_reason}, seed {result.seed})"),
    ]
    if result.upper_bound is not None and result.upper_bound > 0 and result.value >= 0:
        share = int(1000 * result.value / result.upper_bound + 1e-6) / 10
        rows.append(
            ("upper bound", f"{result.upper_bound:.7g} (at least {share:g}% of the optimum)")
        )
    if result.guarantee:
        rows.append(("guarantee", result.guarantee))
    return rows + [("note", note) for note in result.notes]


def as_minimized(result: Result) -> Result:
    """The result of maximizing a negated score, in the score's own terms.

    Importance keeps its sign: it is how much an item lowers the score.
    """
    interval = result.interval and (0.0 - result.interval[1], 0.0 - result.interval[0])
    history = copy.copy(result.history)
    history.values = 0.0 - history.values
    return replace(result, value=0.0 - result.value, interval=interval, history=history)
