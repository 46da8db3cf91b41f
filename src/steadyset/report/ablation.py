"""The report on an ablation."""

import math
from collections.abc import Sequence

import numpy as np

from steadyset._notes import NoteKind, as_note
from steadyset.ablation.result import Ablation
from steadyset.ablation.text import (
    COLUMNS,
    advice_in,
    evidence_in,
    item_rows,
    ranked,
    verdict_counts,
)
from steadyset.report.change import change_in_words
from steadyset.report.charts import Scale, error_bar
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
from steadyset.results.digits import plain_number
from steadyset.results.words import Words, words_for

_MOST_ROWS = 24  # before the rest is shown on demand


def ablation_body(found: Ablation) -> Html:
    words = words_for(found.items)
    items = Items(found.items, words)
    kept, dropped = np.flatnonzero(found.mask).tolist(), np.flatnonzero(~found.mask).tolist()
    count = f"{len(kept):,} of {counted(len(found.items), words.item)}"
    tiles = [Tile("What to keep", count, items.tokens(kept) or verdict_counts(found))]
    tiles += _against_the_whole_set(found, words)
    cautions = [note for note in found.notes if as_note(note).kind is NoteKind.OUTAGE]
    parts = [first_screen(advice_in(words, found), tiles, cautions)]
    if dropped and len(dropped) <= len(kept):
        parts.append(section("drop", "What to drop", items.whole_set("drop-rest", dropped)))
    elif dropped:
        parts.append(section("keep", "What to keep", items.whole_set("keep-rest", kept)))
    details = [row for row in evidence_in(words, found) if row[0] != "effect"]
    return joined(*parts, _effects(found, items), section("details", "Details", facts(details)))


def _against_the_whole_set(found: Ablation, words: Words) -> list[Tile]:
    gain, whole = found.improvement, f"the whole {words.set}"
    if found.mask.all():
        unsure = found.verdicts.count("unsure") - len(found.included)
        verdicts = f"{len(found.items) - len(found.included) - unsure:,} clear, {unsure:,} unsure"
        return [
            Tile("How much better", "No gain", "nothing is dropped"),
            Tile("How sure", verdicts, f"verdicts on the {words.item}s"),
        ]
    if math.isnan(gain.value):
        return [
            Tile("How much better", "Unknown", f"it has not been compared with {whole}"),
            Tile("How sure", "No interval", "see the notes under Details"),
        ]
    change, ends = change_in_words(gain.value, gain.interval)
    direction = "; lower is better" if found.minimized else ""
    better = Tile("How much better", change, f"against {whole}{direction}")
    if gain.interval is None:
        return [better, Tile("How sure", "No interval", "see the notes under Details")]
    if gain.interval[0] == gain.interval[1]:
        return [better, Tile("How sure", "As measured", "the comparison showed no spread")]
    detail = "95% interval for that change"
    if found.margin:
        detail += f"; your margin is {plain_number(found.margin)}"
    return [better, Tile("How sure", ends, detail)]


def _effects(found: Ablation, items: Items) -> Html:
    """The items that matter most come first, and the rest on demand."""
    order = ranked(found, len(found.items))
    leading = ranked(found, _MOST_ROWS)
    if len(order) > _MOST_ROWS + _MOST_ROWS // 4:
        order = [*leading, *(at for at in order if at not in leading)]
    ends = [0, -found.margin, found.margin, *found.effects, *found.intervals.ravel()]
    scale = Scale.around(ends)

    def bar(at: int) -> Html:
        low, high = found.intervals[at].tolist()
        interval = None if math.isnan(low) else (low, high)
        return error_bar(found.effects[at], interval, found.verdicts[at], scale, found.margin)

    def rows(positions: Sequence[int]) -> Html:
        texts = zip(*item_rows(found, list(positions)), strict=True)
        numbers = [text_column(x, y, is_short=True) for x, y in zip(COLUMNS, texts, strict=True)]
        bars = Column("", list(map(bar, positions)), "bar")
        return table([*items.columns(positions), bars, *numbers])

    meaning = f"An effect is {dict(evidence_in(items.words, found))['effect']}."
    if found.margin:
        meaning += " The band around zero is your margin."
    return section(
        "effects",
        f"Which {items.words.item}s matter",
        paragraph(meaning),
        first_and_rest("effects-rest", order, _MOST_ROWS, rows),
    )
