"""The report on a frontier."""

from collections.abc import Sequence

from steadyset._notes import NoteKind, as_note
from steadyset._sets import Labels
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
from steadyset.results.digits import with_earned_digits
from steadyset.tradeoff.result import Frontier, Point
from steadyset.tradeoff.text import COLUMNS, best_point, has_new_cases, point_row, summary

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
            f"A set that costs {cost} comes close to the best, which costs {point_row(best)[0]}."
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
    best, cheapest = best_point(curve), curve.points[0]
    _, value, interval = point_row(point)
    direction = "; lower is better" if curve.minimized else ""
    why = "the best point"
    if point is not best:
        why = f"the cheapest point within the 95% interval of the best value, {point_row(best)[1]}"
    tiles = [Tile("What to use", counted(len(point.selected), "item"), why)]
    if point is cheapest:
        tiles.append(Tile("Its value", value, f"no point is cheaper{direction}"))
    else:
        change = with_earned_digits(point.value - cheapest.value, point.interval, "+")[0]
        detail = f"{value} against {point_row(cheapest)[1]} for the cheapest point{direction}"
        tiles.append(Tile("How much better", change, detail))
    if point.interval is None:
        return [*tiles, Tile("How sure", "No interval", "see the notes under Details")]
    if point.interval[0] == point.interval[1]:
        return [*tiles, Tile("How sure", "As measured", "the score showed no noise")]
    covers = "for new cases" if has_new_cases(curve) else "on the score's own data"
    return [*tiles, Tile("How sure", interval, f"95% interval for its value, {covers}")]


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
        texts = zip(*(point_row(curve.points[at]) for at in numbers), strict=True)
        columns = [text_column(x, y, is_short=True) for x, y in zip(COLUMNS, texts, strict=True)]
        members = [items.in_a_cell(f"point-{at}", sets[at]) for at in numbers]
        return table([*columns, Column("set", members)])

    return section(
        "points",
        "Every point",
        paragraph("The search found each of these sets to be better than all cheaper ones."),
        first_and_rest("points-rest", range(len(sets)), _MOST_ROWS, rows),
    )
