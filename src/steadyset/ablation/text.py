"""An ablation in words."""

import math
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from steadyset._sets import labels_of
from steadyset.results.cost import cost_text, counted
from steadyset.results.digits import plain_number, with_earned_digits, with_shared_decimals
from steadyset.results.items import are_records, listed, one_line, positions_of, record_rows
from steadyset.results.layout import WIDTH, Summary, Table
from steadyset.results.words import PLAIN, Words

if TYPE_CHECKING:
    from steadyset.ablation.result import Ablation

COLUMNS = ("effect", "95% interval", "verdict", "keep")
_MOST_ROWS = 30
_LONGEST_NAME = 40
_ROOM_FOR_FIELDS = WIDTH - 45


def parts(found: "Ablation") -> list[Summary | Table]:
    """What to do, the table of items, and what the table means."""
    return [decision(found), _table(found), evidence(found)]


def in_brief(found: "Ablation") -> str:
    """For a line of progress."""
    return "" if np.isnan(found.effects).all() else f"items: {verdict_counts(found)}"


def _table(found: "Ablation") -> Table:
    shown = ranked(found, _MOST_ROWS)
    items = [found.items[at] for at in shown]
    if are_records(items):
        numbers = ["", *(f"#{at}" for at in shown)]
        fields = record_rows(items, _ROOM_FOR_FIELDS)
        names = [[number, *row] for number, row in zip(numbers, fields, strict=True)]
    else:
        names = [["item"], *([one_line(item, _LONGEST_NAME)] for item in items)]
    findings = [COLUMNS, *item_rows(found, shown)]
    left_out = len(found.items) - len(shown)
    return Table(
        [[*name, *row] for name, row in zip(names, findings, strict=True)],
        f"... and {counted(left_out, 'more item')}" if left_out else "",
    )


def ranked(found: "Ablation", most: int) -> list[int]:
    """The positions of the items that matter most, from the most helpful to the most harmful."""
    gains = -found.effects if found.minimized else found.effects
    is_clear = np.isin(found.verdicts, ("helps", "harms"))
    gains = np.where(np.isnan(gains), np.where(is_clear, np.inf, 0), gains)
    largest = np.lexsort((-np.abs(gains), ~is_clear))[:most]
    return sorted(largest.tolist(), key=lambda at: (-gains[at], at))


def item_rows(found: "Ablation", positions: list[int]) -> list[tuple[str, ...]]:
    """For each of these items, a text for each of `COLUMNS`."""
    needed = set(positions_of(found.needed, found.items))
    included = set(positions_of(found.included, found.items))
    # Otherwise a set or a case that was not drawn may change an effect.
    saw_every_set = found.stop_reason == "exhausted" and found.case_evaluations is None
    bounds = found.intervals[positions].tolist()
    intervals = [None if math.isnan(low) else (low, high) for low, high in bounds]
    texts = with_shared_decimals(list(zip(found.effects[positions], intervals, strict=True)), "+")
    rows: list[tuple[str, ...]] = []
    for at, (low, high), numbers in zip(positions, bounds, texts, strict=True):
        value = interval = ""
        if not math.isnan(found.effects[at]):
            value, interval = numbers[0], " to ".join(numbers[1:])
            if low == high:
                interval = "exact" if saw_every_set and at not in needed else "no spread seen"
        verdict = found.verdicts[at]
        if at in needed:
            verdict += " (needed)"
        elif at in included:
            verdict = "included"
        rows.append((value, interval, verdict, "yes" if found.mask[at] else "no"))
    return rows


def advice(found: "Ablation") -> str:
    return advice_in(PLAIN, found)


def advice_in(words: Words, found: "Ablation") -> str:
    count = int((~found.mask).sum())
    dropped, them = counted(count, words.item), "it" if count == 1 else "them"
    if found.mask.all():
        ending = " for now." if found.stop_reason == "running" else "."
        return f"Keep every {words.item}{ending}"
    if found.comparison == "better":
        return f"Drop {dropped}: the score is better without {them}."
    if found.comparison == "no worse":
        within = ", within your margin" if found.margin else ""
        return f"Drop {dropped}: the score is no worse without {them}{within}."
    return f"{dropped} may be worth dropping, but the run has not shown that this is safe."


def decision(found: "Ablation") -> Summary:
    rows = [
        ("advice", advice(found)),
        ("selected", f"{len(found.selected):,} of {counted(len(found.items), 'item')}"),
    ]
    if not found.mask.all():
        dropped = labels_of(~found.mask, found.items)
        rows.append(("dropped", listed(dropped, found.items, _MOST_ROWS)))
        rows.append(("improvement", _improvement(found)))
    return rows


def verdict_counts(found: "Ablation") -> str:
    counts = Counter(found.verdicts)
    counts["unsure"] -= len(found.included)  # no budget would give these a verdict
    return (
        f"{counts['helps']:,} help, {counts['harms']:,} harm, {counts['negligible']:,} negligible, "
        f"{counts['unsure']:,} unsure"
    )


def evidence(found: "Ablation") -> Summary:
    return evidence_in(PLAIN, found)


def evidence_in(words: Words, found: "Ablation") -> Summary:
    verdicts = f"{verdict_counts(found)}; false discoveries are held to 5%"
    rows = [("effect", _meaning(found, words)), ("verdicts", verdicts)]
    if found.needed:
        names = words.listed(found.needed, found.items)
        rows.append(("needed", f"{names}: without any one of these, the score fails or collapses"))
    for pair in found.pairs:
        first, second = (words.name(item, found.items) for item in pair[:2])
        rows.append(("pair", f"{first} and {second} {pair.relation}"))
    spared = (np.array(found.verdicts) == "harms") & found.mask
    if spared.any() and not found.mask.all():
        names = words.listed(labels_of(spared, found.items), found.items)
        why = (
            f"but of use beside the {words.item}s that are kept, or in {words.set}s that fail "
            "without it"
        )
        rows.append(("kept", f"{names}: each is harmful on average, {why}"))
    rows.append(("cost", f"{cost_text(found)} ({found.stop_reason}, seed {found.seed})"))
    return rows + [("note", note) for note in found.notes]


def _meaning(found: "Ablation", words: Words) -> str:
    text = (
        f"the score with the {words.item} less the score without it, averaged over {words.set}s "
        f"that hold a random half of the other {words.item}s"
    )
    if held := [*found.included, *found.needed]:
        text += f" and always {words.listed(held, found.items)}"
    if found.case_evaluations is not None:
        text += ", on new cases like these"
    return f"{text}; lower is better" if found.minimized else text


def _improvement(found: "Ablation") -> str:
    gain = found.improvement
    if math.isnan(gain.value):
        return "unknown"
    value, *ends = with_earned_digits(gain.value, gain.interval, sign="+")
    text = f"{value} against the whole set"
    if gain.interval is not None and gain.interval[0] < gain.interval[1]:
        text += f" (95%: {ends[0]} to {ends[1]})"
    if found.comparison == "no worse" and found.margin:
        return f"{text}: no worse, within the margin of {plain_number(found.margin)}"
    return f"{text}: {found.comparison}"
