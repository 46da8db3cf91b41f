"""The alternatives that are worth reading, each as a change to the answer."""

from typing import NamedTuple

from steadyset.report.items import Items
from steadyset.report.markup import Column, Html, paragraph, section, table, text_column
from steadyset.results.digits import with_earned_digits
from steadyset.results.result import Alternative, Result
from steadyset.results.text import is_baseline


class Change(NamedTuple):
    taken_out: list[int]
    put_in: list[int]
    alternative: Alternative


def worth_reading(result: Result, items: Items) -> list[Change]:
    """Best first. Each is the first to do without some member of the answer, or to be so small.

    The others are the same choice again, with a lower value.
    """
    answer = set(items.positions(result.selected))
    changes: list[Change] = []
    done_without: set[int] = set()
    smallest = len(answer)
    for alternative in result.alternatives:
        members = set(items.positions(alternative.selected))
        if is_baseline(result, alternative.selected):  # it has its own place on the page
            continue
        if not changes or answer - members - done_without or len(members) < smallest:
            changes.append(Change(sorted(answer - members), sorted(members - answer), alternative))
            done_without |= answer - members
            smallest = min(smallest, len(members))
    return changes


def runners_up(result: Result, items: Items) -> Html:
    if not (changes := worth_reading(result, items)):
        return Html("")
    taken_out, put_in, differences = [], [], []
    for at, change in enumerate(changes):
        taken_out.append(items.in_a_cell(f"out-{at}", change.taken_out))
        put_in.append(items.in_a_cell(f"in-{at}", change.put_in))
        difference = change.alternative.value - result.value
        differences.append(with_earned_digits(difference, result.interval, "+")[0])
    columns = [
        Column("Take out", taken_out),
        Column("Put in", put_in),
        text_column("change in value", differences, is_short=True),
    ]
    meaning = f"If you cannot use one of the answer's {items.words.item}s, or want fewer."
    if result.interval is None or result.interval[0] < result.interval[1]:
        meaning += " The changes in value are the search's estimates."
    sign = -1 if result.minimized else 1
    if any(sign * x.alternative.value > sign * result.value for x in changes):
        meaning += " One can be better, if the answer is the baseline or was chosen for its size."
    return section("runners-up", "Runners-up", paragraph(meaning), table(columns))
