"""Items on a page: labels as they are, and records as the rows of a table."""

from collections.abc import Callable, Sequence
from functools import cached_property
from html import escape
from itertools import starmap

from steadyset._sets import Labels
from steadyset.report.markup import (
    Column,
    Html,
    joined,
    on_demand,
    paragraph,
    table,
    text_column,
    text_of_any_length,
)
from steadyset.results.items import are_records, field_names, fields_of, full_text, positions_of
from steadyset.results.words import PLAIN, Words

_MOST_ROWS, _MOST_CHIPS, _MOST_IN_A_CELL = 12, 32, 6  # before the rest is shown on demand
_LONGEST_CHIP = 40  # characters


class Items:
    """All the items of a run. A set is given by its members' positions."""

    def __init__(self, labels: Labels, words: Words = PLAIN) -> None:
        self.words = words
        self._labels = labels
        self._are_records = are_records(labels)

    def positions(self, chosen: Labels) -> list[int]:
        return positions_of(chosen, self._labels)

    def whole_set(self, name: str, positions: Sequence[int]) -> Html:
        """`name` tells it from the page's other sets."""
        if not positions:
            return paragraph(f"{self.words.empty_set.capitalize()}.")
        if self._are_chips(positions):
            return first_and_rest(name, positions, _MOST_CHIPS, self._chips)
        return first_and_rest(name, positions, _MOST_ROWS, lambda some: table(self.columns(some)))

    def in_a_cell(self, name: str, positions: Sequence[int]) -> Html:
        if not positions:
            return Html("nothing")
        if self._are_chips(positions):
            return first_and_rest(name, positions, 2 * _MOST_IN_A_CELL, self._chips)
        return first_and_rest(name, positions, _MOST_IN_A_CELL, self._lines)

    def columns(self, positions: Sequence[int]) -> list[Column]:
        """One for labels. For records, one for the position and one for each field."""
        items = [self._labels[at] for at in positions]
        if not self._are_records:
            return [text_column("item", list(map(full_text, items)))]
        records = [fields_of(item) or {} for item in items]
        return [
            Column("", list(map(_position, positions)), "short"),
            *(
                text_column(name, [full_text(record.get(name, "")) for record in records])
                for name in field_names(items)
            ),
        ]

    def tokens(self, positions: Sequence[int]) -> str:
        """Their share of the tokens, if the items are records that count theirs."""
        if self._token_counts is None:
            return ""
        theirs = sum(self._token_counts[at] for at in positions)
        return f"{theirs:,} of {sum(self._token_counts):,} {self.words.tokens}"

    @cached_property
    def _token_counts(self) -> list[int] | None:
        if not self._are_records:
            return None
        counts = [(fields_of(item) or {}).get("tokens", "") for item in self._labels]
        return counts if all(isinstance(count, int) for count in counts) else None

    def _are_chips(self, positions: Sequence[int]) -> bool:
        texts = (full_text(self._labels[at]) for at in positions)
        return not self._are_records and all(len(text) <= _LONGEST_CHIP for text in texts)

    def _chips(self, positions: Sequence[int]) -> Html:
        chips = (text_of_any_length(full_text(self._labels[at])) for at in positions)
        return Html(f'<ul class="chips">{"".join(f"<li>{chip}" for chip in chips)}</ul>')

    def _lines(self, positions: Sequence[int]) -> Html:
        lines = []
        for at in positions:
            item = self._labels[at]
            if self._are_records:
                fields = "".join(starmap(_field, (fields_of(item) or {}).items()))
                lines.append(f'<li>{_position(at)}<div class="fields">{fields}</div>')
            else:
                lines.append(f"<li>{text_of_any_length(full_text(item))}")
        return Html(f'<ul class="lines">{"".join(lines)}</ul>')


def first_and_rest(
    name: str, positions: Sequence[int], most: int, show: Callable[[Sequence[int]], Html]
) -> Html:
    """The first few, and the rest on demand, unless those are hardly any."""
    if len(positions) <= most + most // 4:
        return show(positions)
    label = f"Show the other {len(positions) - most:,}"
    return joined(show(positions[:most]), on_demand(name, label, show(positions[most:])))


def _field(name: str, value: object) -> Html:
    return Html(f'<div data-name="{escape(name)}">{text_of_any_length(full_text(value))}</div>')


def _position(at: int) -> Html:
    return Html(f'<span class="position">#{at}</span>')
