"""An ablation in words."""

import math
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from steadyset._labels import are_equal
from steadyset._sets import labels_of, shorten
from steadyset.results.digits import with_earned_digits
from steadyset.results.layout import laid_out

if TYPE_CHECKING:
    from steadyset.ablation.result import Ablation

COLUMNS = ("item", "effect", "95% interval", "verdict", "keep")
_MOST_ROWS = 30
_LONGEST_NAME = 40


def as_text(found: "Ablation") -> str:
    shown = ranked(found, _MOST_ROWS)
    rows = [COLUMNS, *(item_row(found, at) for at in shown)]
    rows = [(short_name(name), *rest) for name, *rest in rows]
    left_out = len(found.items) - len(shown)
    return laid_out(rows, f"... and {left_out:,} more items" if left_out else "", summary(found))


def ranked(found: "Ablation", most: int) -> list[int]:
    """The positions of the items that matter most, from the most helpful to the most harmful."""
    gains = -found.effects if found.minimized else found.effects
    is_clear = np.isin(found.verdicts, ("helps", "harms"))
    gains = np.where(np.isnan(gains), np.where(is_clear, np.inf, 0), gains)
    largest = np.lexsort((-np.abs(gains), ~is_clear))[:most]
    return sorted(largest.tolist(), key=lambda at: (-gains[at], at))


def short_name(label: object) -> str:
    """On one line, and without the characters that could steer a terminal."""
    name = "".join(c if c.isprintable() else " " for c in str(label))
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."


def item_row(found: "Ablation", at: int) -> tuple[str, ...]:
    """A text for each of `COLUMNS`."""
    item, effect, (low, high) = found.items[at], found.effects[at], found.intervals[at].tolist()
    value = interval = ""
    if not math.isnan(effect):
        value, *ends = with_earned_digits(effect, None if math.isnan(low) else (low, high), "+")
        interval = " to ".join(ends)
        if low == high:
            interval = "exact" if _saw_every_set(found, item) else "no spread seen"
    verdict = found.verdicts[at]
    if any(are_equal(item, x) for x in found.needed):
        verdict += " (needed)"
    elif any(are_equal(item, x) for x in found.included):
        verdict = "included"
    return str(item), value, interval, verdict, "yes" if found.mask[at] else "no"


def _saw_every_set(found: "Ablation", item: object) -> bool:
    """Otherwise a set or a case that was not drawn may change the item's effect."""
    is_needed = any(are_equal(item, x) for x in found.needed)
    return found.stop_reason == "exhausted" and found.case_evaluations is None and not is_needed


def summary(found: "Ablation") -> list[tuple[str, str]]:
    """All but the table of items, as (name, text) rows."""
    counts = Counter(found.verdicts)
    counts["unsure"] -= len(found.included)  # no budget would give these a verdict
    verdicts = (
        f"{counts['helps']:,} help, {counts['harms']:,} harm, {counts['negligible']:,} negligible, "
        f"{counts['unsure']:,} unsure; false discoveries are held to 5%"
    )
    rows = [("effect", _meaning(found)), ("verdicts", verdicts)]
    if found.needed:
        text = f"{shorten(found.needed)}: without any one of these, the score fails or collapses"
        rows.append(("needed", text))
    rows += [("pair", f"{x.first!r} and {x.second!r} {x.relation}") for x in found.pairs]
    rows.append(("selected", f"{len(found.selected):,} of {len(found.items):,} items"))
    if not found.mask.all():
        rows.append(("dropped", shorten(labels_of(~found.mask, found.items), _MOST_ROWS)))
        rows.append(("improvement", _improvement(found)))
    spared = (np.array(found.verdicts) == "harms") & found.mask
    if spared.any() and not found.mask.all():
        names = shorten(labels_of(spared, found.items))
        why = "but of use beside the items that are kept, or in sets that fail without it"
        rows.append(("kept", f"{names}: each is harmful on average, {why}"))
    cost = f"{found.evaluations:,} evaluations"
    if found.case_evaluations is not None:
        cost = f"{found.case_evaluations:,} case evaluations"
    rows.append(("cost", f"{cost} ({found.stop_reason}, seed {found.seed})"))
    return rows + [("note", note) for note in found.notes]


def _meaning(found: "Ablation") -> str:
    text = (
        "the score with the item less the score without it, averaged over sets that hold a random "
        "half of the other items"
    )
    if held := [*found.included, *found.needed]:
        text += f" and always {shorten(held)}"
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
        return f"{text}: no worse, within the margin of {found.margin:g}"
    return f"{text}: {found.comparison}"
