"""What `frontier` returns."""

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from steadyset.tradeoff.plot import figure
from steadyset.tradeoff.text import as_text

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
    minimized, evaluations, case_evaluations, seed, stop_reason, notes
        As in `Result`.
    """

    points: list[Point]
    minimized: bool
    evaluations: int
    case_evaluations: int | None
    seed: int
    stop_reason: str
    notes: tuple[str, ...]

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
        return as_text(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(as_text(self))}</pre>"
