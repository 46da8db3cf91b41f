"""A frontier in words."""

from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from steadyset._notes import NoteKind, as_note
from steadyset._sets import shorten
from steadyset.results.cost import cost_text, counted
from steadyset.results.digits import with_earned_digits
from steadyset.results.items import are_records, record_rows
from steadyset.results.layout import WIDTH, Summary, Table

if TYPE_CHECKING:
    from steadyset.tradeoff.result import Frontier, Point

COLUMNS = ("cost", "value", "95% interval")
_MOST_ROWS = 30
_MOST_ITEMS = 12


def parts(curve: "Frontier") -> list[Summary | Table]:
    """The table of points, and what it means. Records go by letters, which a table explains."""
    count = len(curve.points)
    rows = sorted({at * (count - 1) // (_MOST_ROWS - 1) for at in range(_MOST_ROWS) if count})
    shown = [curve.points[at] for at in rows]
    items = {id(item): item for point in shown for item in point.selected[:_MOST_ITEMS]}
    legend = []
    if are_records(records := list(items.values())):
        letters = {identity: _letters(at) for at, identity in enumerate(items)}
        sets = [_by_letters(point.selected, letters) for point in shown]
        fields = zip(["", *letters.values()], record_rows(records, WIDTH - 2), strict=True)
        legend.append(Table([[letter, *row] for letter, row in fields]))
    else:
        sets = [shorten(point.selected, _MOST_ITEMS) for point in shown]
    table = Table(
        [(*COLUMNS, "selected"), *((*point_row(x), y) for x, y in zip(shown, sets, strict=True))],
        f"... and {count - len(shown):,} more points between these" if len(shown) < count else "",
    )
    return [table, *legend, summary(curve)]


def in_brief(curve: "Frontier") -> str:
    """For a line of progress."""
    if not curve.points:
        return ""
    cost, value, _ = point_row(best_point(curve))
    return f"{counted(len(curve.points), 'point')}, the best about {value} at cost {cost}"


def best_point(curve: "Frontier") -> "Point":
    return max(curve.points, key=lambda point: -point.value if curve.minimized else point.value)


def has_new_cases(curve: "Frontier") -> bool:
    """Whether the values come from hidden cases."""
    is_held_out = all(as_note(note).kind is not NoteKind.NOT_HELD_OUT for note in curve.notes)
    return curve.case_evaluations is not None and is_held_out


def point_row(point: "Point") -> tuple[str, str, str]:
    """A text for each of `COLUMNS`."""
    value, *ends = with_earned_digits(point.value, point.interval)
    interval = "exact" if point.interval == (point.value, point.value) else " to ".join(ends)
    return f"{point.cost:,.12g}", value, interval or "none"


def _letters(number: int) -> str:
    """A to Z, then AA, AB and so on."""
    leading, last = divmod(number, len(ascii_uppercase))
    return (_letters(leading - 1) if leading else "") + ascii_uppercase[last]


def _by_letters(records: list[Any], letters: dict[int, str]) -> str:
    shown = " ".join(letters[id(record)] for record in records[:_MOST_ITEMS])
    return shown if len(records) <= _MOST_ITEMS else f"{shown} ... ({len(records):,} items)"


def summary(curve: "Frontier") -> Summary:
    """All but the table of points."""
    meaning = "the best set found at each cost, where that beats all cheaper sets"
    if has_new_cases(curve):
        meaning += " in the search; the values are from hidden cases"
    if curve.minimized:
        meaning += "; lower is better"
    spent = f"{cost_text(curve)} ({curve.stop_reason}, seed {curve.seed})"
    rows = [("points", meaning), ("spent", spent)]
    return rows + [("note", note) for note in curve.notes]
