"""What `ablate` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from steadyset._sets import Labels, Mask, Values
from steadyset.ablation.plot import figure
from steadyset.ablation.text import in_brief, parts
from steadyset.results import layout
from steadyset.results.result import Improvement

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Pair(NamedTuple):
    """Two items that ``"stand in for each other"`` or ``"need each other"``."""

    first: Any
    second: Any
    relation: str


@dataclass(frozen=True, eq=False, repr=False)
class Ablation:
    """Which items matter, and the set to keep.

    Attributes
    ----------
    items
        All the labels.
    effects
        For each item, the score with it less the score without it. That is averaged over sets that
        hold each other item with chance 1/2, and all of `needed` and `included`. It has the score's
        own sign. NaN for an included item, and for one without which the score fails.
    intervals
        A row (low, high) per item: a 95% interval for its effect, or NaN. With cases, it is for
        new cases from the same source.
    verdicts
        For each item ``"helps"``, ``"harms"``, ``"negligible"`` (within `margin` of zero) or
        ``"unsure"``. On average, at most 5% of the first two are false, and 5% of the third.
    needed
        The items without which the score fails or collapses.
    included
        The items of `include`, which were never left out.
    pairs
        Pairs that clearly interact, each with `.first`, `.second` and `.relation`.
    selected, mask
        The set to keep: as labels, and as one boolean per item.
    improvement
        Its value less the whole set's, with `.value` and a 95% `.interval`. The value is NaN, and
        the interval None, where there is too little to go on.
    comparison
        What that interval shows: ``"better"``, ``"no worse"`` within `margin`, or ``"undecided"``.
    margin
        The largest change in the score that does not matter.
    minimized, evaluations, case_evaluations, calls, score_seconds, seed, stop_reason, notes
        As in `Result`.
    """

    items: Labels
    effects: Values
    intervals: Values
    verdicts: list[str]
    needed: list[Any]
    included: list[Any]
    pairs: list[Pair]
    selected: list[Any]
    mask: Mask
    improvement: Improvement
    comparison: str
    margin: float
    minimized: bool
    evaluations: int
    case_evaluations: int | None
    seed: int
    stop_reason: str
    notes: tuple[str, ...]
    calls: int | None = None
    score_seconds: float | None = None

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per item: item, effect, low, high and verdict."""
        import pandas as pd

        columns = {
            "item": pd.Series(list(self.items)),
            "effect": self.effects,
            "low": self.intervals[:, 0],
            "high": self.intervals[:, 1],
            "verdict": self.verdicts,
        }
        return pd.DataFrame(columns)

    def plot(self) -> "Figure":
        """Draw the effects and their intervals. Needs the ``plot`` extra."""
        return figure(self)

    def __repr__(self) -> str:
        return layout.as_text(*parts(self))

    def _repr_html_(self) -> str:
        return layout.as_html(*parts(self))

    def _in_brief(self) -> str:
        return in_brief(self)
