"""What `frontier` returns."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from steadyset.results import layout
from steadyset.tradeoff.plot import figure
from steadyset.tradeoff.text import in_brief, parts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Point(NamedTuple):
    """A set that was evaluated, its cost, its value, and a 95% interval for that or None."""

    selected: list[Any]
    cost: float
    value: float
    interval: tuple[float, float] | None


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """The best set found at each size or cost.

    Attributes
    ----------
    points
        By rising cost, each with `.selected`, `.cost`, `.value` and `.interval`. The search found
        each to be better than every cheaper set. With cases, the value and the 95% interval come
        from the hidden ones, so the values need not improve at every step.
    minimized, evaluations, case_evaluations, calls, score_seconds, seed, stop_reason, notes
        As in `Result`.
    """

    points: list[Point]
    minimized: bool
    evaluations: int
    case_evaluations: int | None
    seed: int
    stop_reason: str
    notes: tuple[str, ...]
    calls: int | None = None
    score_seconds: float | None = None

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per point: cost, size, value, low, high and selected."""
        import pandas as pd

        rows = [
            (x.cost, len(x.selected), x.value, *(x.interval or (math.nan, math.nan)), x.selected)
            for x in self.points
        ]
        return pd.DataFrame(rows, columns=["cost", "size", "value", "low", "high", "selected"])

    def plot(self) -> "Figure":
        """Draw value against cost, with the intervals. Needs the ``plot`` extra."""
        return figure(self)

    def __repr__(self) -> str:
        return layout.as_text(*parts(self))

    def _repr_html_(self) -> str:
        return layout.as_html(*parts(self))

    def _in_brief(self) -> str:
        return in_brief(self)
