"""A frontier in words."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from steadyset._notes import NoteKind, as_note
from steadyset._sets import shorten
from steadyset.results.cost import cost_text, counted
from steadyset.results.digits import with_shared_decimals
from steadyset.results.items import are_records, record_rows
from steadyset.results.layout import WIDTH, Summary, Table

if TYPE_CHECKING:
    from steadyset.tradeoff.result import Frontier, Point

COLUMNS = ("cost", "value", "95% interval")
_MOST_ROWS = 30
_MOST_ITEMS = 12
_MOST_COST_DECIMALS = 6  # that other costs are padded to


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
        [(*COLUMNS, "selected"), *((*x, y) for x, y in zip(point_rows(shown), sets, strict=True))],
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
    return point_rows([point])[0]


def point_rows(points: Sequence["Point"]) -> list[tuple[str, str, str]]:
    """For each of these points, a text for each of `COLUMNS`."""
    texts = with_shared_decimals([(point.value, point.interval) for point in points])
    rows = []
    for point, cost, (value, *ends) in zip(points, _costs(points), texts, strict=True):
        interval = "exact" if point.interval == (point.value, point.value) else " to ".join(ends)
        rows.append((cost, value, interval or "none"))
    return rows


def _costs(points: Sequence["Point"]) -> list[str]:
    """In full, since the user gave them."""
    texts = [f"{point.cost:,.12g}" for point in points]
    places = max((len(text.partition(".")[2]) for text in texts), default=0)
    if places > _MOST_COST_DECIMALS or any("e" in text for text in texts):
        return texts
    return [f"{point.cost:,.{places}f}" for point in points]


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
