"""A frontier in words."""

from typing import TYPE_CHECKING

from steadyset._notes import NoteKind, as_note
from steadyset._sets import shorten
from steadyset.results.digits import with_earned_digits
from steadyset.results.layout import laid_out

if TYPE_CHECKING:
    from steadyset.tradeoff.result import Frontier, Point

COLUMNS = ("cost", "value", "95% interval", "selected")
_MOST_ROWS = 30
_MOST_ITEMS = 12


def as_text(curve: "Frontier") -> str:
    count = len(curve.points)
    shown = sorted({at * (count - 1) // (_MOST_ROWS - 1) for at in range(_MOST_ROWS) if count})
    rows = [COLUMNS, *(point_row(curve.points[at], _MOST_ITEMS) for at in shown)]
    more = f"... and {count - len(shown):,} more points between these" if len(shown) < count else ""
    return laid_out(rows, more, summary(curve))


def point_row(point: "Point", most_items: int) -> tuple[str, ...]:
    """A text for each of `COLUMNS`."""
    value, *ends = with_earned_digits(point.value, point.interval)
    interval = "exact" if point.interval == (point.value, point.value) else " to ".join(ends)
    return f"{point.cost:,.10g}", value, interval or "none", shorten(point.selected, most_items)


def summary(curve: "Frontier") -> list[tuple[str, str]]:
    """All but the table of points, as (name, text) rows."""
    meaning = "the best set found at each cost, where that beats all cheaper sets"
    is_held_out = all(as_note(note).kind is not NoteKind.NOT_HELD_OUT for note in curve.notes)
    if curve.case_evaluations is not None and is_held_out:
        meaning += " in the search; the values are from hidden cases"
    if curve.minimized:
        meaning += "; lower is better"
    spent = f"{curve.evaluations:,} evaluations"
    if curve.case_evaluations is not None:
        spent = f"{curve.case_evaluations:,} case evaluations"
    rows = [("points", meaning), ("spent", f"{spent} ({curve.stop_reason}, seed {curve.seed})")]
    return rows + [("note", note) for note in curve.notes]
