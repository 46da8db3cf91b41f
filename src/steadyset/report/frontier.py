"""The report on a frontier."""

from collections.abc import Sequence
from dataclasses import replace

from steadyset._notes import NoteKind, as_note
from steadyset._sets import Labels
from steadyset.report.change import change_in_words
from steadyset.report.charts import Dot, Series, chart
from steadyset.report.items import Items, first_and_rest
from steadyset.report.markup import (
    Column,
    Html,
    Tile,
    facts,
    first_screen,
    joined,
    paragraph,
    section,
    table,
    text_column,
)
from steadyset.results.cost import counted
from steadyset.tradeoff.result import Frontier, Point
from steadyset.tradeoff.text import (
    COLUMNS,
    best_point,
    has_new_cases,
    point_row,
    point_rows,
    summary,
)

_MOST_ROWS = 20  # before the rest is shown on demand


def frontier_body(curve: Frontier, labels: Labels) -> Html:
    details = section("details", "Details", facts(summary(curve)))
    if not curve.points:
        return joined(first_screen("There is no point yet.", []), details)
    items, best, suggested = Items(labels), best_point(curve), _cheapest_near_the_best(curve)
    cost = point_row(suggested)[0]
    headline = f"The best set found costs {cost}."
    if suggested is not best:
        headline = (
            f"A set that costs {cost} may be as good as the best, which costs {point_row(best)[0]}."
        )
    cautions = [note for note in curve.notes if as_note(note).kind is NoteKind.OUTAGE]
    members = items.whole_set("answer-rest", items.positions(suggested.selected))
    return joined(
        first_screen(headline, _tiles(curve, suggested), cautions),
        section("answer", f"The set that costs {cost}", members),
        _chart(curve),
        _points(curve, items),
        details,
    )


def _cheapest_near_the_best(curve: Frontier) -> Point:
    """The first whose value lies within the best one's interval."""
    best = best_point(curve)
    low, high = best.interval or (best.value, best.value)
    return next((point for point in curve.points if low <= point.value <= high), best)


def _tiles(curve: Frontier, point: Point) -> list[Tile]:
    """The point is compared with the best one or, if it is the best, with the best cheaper one."""
    best, size = best_point(curve), counted(len(point.selected), "item")
    if point is not best:
        why = "the cheapest point whose value is within the best one's 95% interval"
        compared = _compared(curve, point, best, "Against the best", "the best point")
        return [Tile("What to use", size, why), *compared]
    what = Tile("What to use", size, "the best point")
    if cheaper := [other for other in curve.points if other.cost < point.cost]:
        rival = best_point(replace(curve, points=cheaper))
        return [what, *_compared(curve, point, rival, "How much better", "the best cheaper point")]
    _, value, interval = point_row(point)
    return [
        what,
        Tile("Its value", value, f"no point is cheaper{_direction(curve)}"),
        _how_sure(curve, point.interval, interval, "95% interval for its value"),
    ]


def _compared(curve: Frontier, point: Point, rival: Point, question: str, name: str) -> list[Tile]:
    """A frontier does not say how its points' errors go together, so the range allows for any way.

    It runs from one point's low end against the other's high end, to the reverse.
    """
    allowed = None
    if point.interval is not None and rival.interval is not None:
        allowed = point.interval[0] - rival.interval[1], point.interval[1] - rival.interval[0]
    change, ends = change_in_words(point.value - rival.value, allowed)
    (_, ours, _), (_, theirs, _) = point_rows([point, rival])
    cost = point_row(rival)[0]
    detail = f"{ours} against {theirs} for {name}, which costs {cost}{_direction(curve)}"
    meaning = "the widest range for that difference that the two 95% intervals allow"
    return [Tile(question, change, detail), _how_sure(curve, allowed, ends, meaning)]


def _how_sure(
    curve: Frontier, interval: tuple[float, float] | None, ends: str, meaning: str
) -> Tile:
    if interval is None:
        return Tile("How sure", "No interval", "see the notes under Details")
    if interval[0] == interval[1]:
        return Tile("How sure", "As measured", "the score showed no noise")
    covers = "for new cases" if has_new_cases(curve) else "on the score's own data"
    return Tile("How sure", ends, f"{meaning}, {covers}")


def _direction(curve: Frontier) -> str:
    return "; lower is better" if curve.minimized else ""


def _chart(curve: Frontier) -> Html:
    dots = [Dot(point.cost, point.value, point.interval) for point in curve.points]
    has_bars = any(x.interval and x.interval[0] < x.interval[1] for x in dots)
    label = "the best set found at each cost" + (", with its 95% interval" if has_bars else "")
    is_size = all(point.cost == len(point.selected) for point in curve.points)
    drawn = chart(
        [Series(label, "answer", "steps", dots)],
        "items" if is_size else "cost",
        f"value ({'lower' if curve.minimized else 'higher'} is better)",
    )
    return section("curve", "Value against cost", drawn)


def _points(curve: Frontier, items: Items) -> Html:
    sets = [items.positions(point.selected) for point in curve.points]

    def rows(numbers: Sequence[int]) -> Html:
        texts = zip(*point_rows([curve.points[at] for at in numbers]), strict=True)
        columns = [text_column(x, y, is_short=True) for x, y in zip(COLUMNS, texts, strict=True)]
        members = [items.in_a_cell(f"point-{at}", sets[at]) for at in numbers]
        return table([*columns, Column("set", members)])

    return section(
        "points",
        "Every point",
        paragraph("The search found each of these sets to be better than all cheaper ones."),
        first_and_rest("points-rest", range(len(sets)), _MOST_ROWS, rows),
    )
