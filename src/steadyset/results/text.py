"""A result in words."""

import math
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from steadyset._notes import NoteKind, as_note
from steadyset.results.cost import cost_text, counted
from steadyset.results.digits import plain_number, with_earned_digits
from steadyset.results.items import are_records, positions_of, record_rows
from steadyset.results.layout import WIDTH, Summary, Table
from steadyset.results.words import PLAIN, Words

if TYPE_CHECKING:
    from steadyset.results.result import Improvement, Result

_MOST_ITEMS = 30
_UNFINISHED = ("running", "interrupted")


def parts(result: "Result") -> list[Summary | Table]:
    """The summary. Records get a table of their own, under the line that counts them."""
    rows = summary(result)
    if not are_records(result.selected):
        return [rows]
    positions = np.flatnonzero(result.mask)[:_MOST_ITEMS].tolist()
    numbers = ["", *(f"#{at}" for at in positions)]
    fields = record_rows(result.selected[:_MOST_ITEMS], WIDTH - len(numbers[-1]))
    left_out = len(result.selected) - len(positions)
    table = Table(
        [[number, *row] for number, row in zip(numbers, fields, strict=True)],
        f"... and {counted(left_out, 'more item')}" if left_out else "",
    )
    at = [name for name, _ in rows].index("selected")
    count = f"{len(result.selected):,} of {counted(len(result.items), 'item')}"
    return [[*rows[:at], ("selected", count)], table, rows[at + 1 :]]


def in_brief(result: "Result") -> str:
    """For a line of progress."""
    if math.isnan(result.value):
        return ""
    text = f"answer's value about {with_earned_digits(result.value, result.interval)[0]}"
    if result.baseline_value is not None and math.isfinite(result.baseline_value):
        text += f" (baseline {with_earned_digits(result.baseline_value, result.interval)[0]})"
    return text


def is_baseline(result: "Result", chosen: list[Any]) -> bool:
    """By position, since items such as arrays cannot be compared."""
    if result.baseline is None:
        return False
    return positions_of(chosen, result.items) == positions_of(result.baseline, result.items)


def advice(result: "Result") -> str | None:
    return advice_in(PLAIN, result)


def advice_in(words: Words, result: "Result") -> str | None:
    """Whether to replace the baseline. None without one."""
    gain = result.improvement
    if gain is None:
        return None
    noun, baseline, keep = words.set, words.baseline, words.keep_baseline
    if is_baseline(result, result.selected):
        return keep + (" for now." if result.stop_reason == "running" else ".")
    if math.isnan(gain.value) and result.stop_reason in _UNFINISHED:
        return f"Let the run finish: it has not yet compared this {noun} with {baseline}."
    if math.isnan(gain.value):
        return f"Compare this {noun} with {baseline} before you switch: the run could not."
    if any(as_note(note).kind is NoteKind.WORSE_THAN_BASELINE for note in result.notes):
        return f"{keep}: this {noun} did worse on the hidden cases."
    sign = -1 if result.minimized else 1
    is_clear = gain.interval is not None and min(sign * end for end in gain.interval) > 0
    if is_clear and result.case_evaluations is not None and result.hidden is None:
        return f"This {noun} leads {baseline}, but no hidden case has confirmed that."
    if is_clear:
        return f"Switch to this {noun}: it is better than {baseline}."
    if sign * gain.value > 0:
        return f"This {noun} may be better than {baseline}, but the run has not shown that."
    if result.baseline is not None and len(result.selected) < len(result.baseline):
        return f"Switch only if you want a smaller {noun}: this one did not beat {baseline}."
    return f"{keep}: this {noun} did no better."


def interval_covers(result: "Result") -> str | None:
    """In a few words."""
    if result.interval is None or result.interval[0] == result.interval[1]:
        return None
    if result.hidden is not None:
        return f"for new cases like the {len(result.hidden):,} hidden ones"
    return "on the score's own data; not valid for new data"


def summary(result: "Result") -> Summary:
    return summary_in(PLAIN, result)


def summary_in(words: Words, result: "Result") -> Summary:
    """What to do, and then the evidence."""
    value, *ends = with_earned_digits(result.value, result.interval)
    if math.isnan(result.value):
        value = f"unknown: this {words.set} has not been scored or estimated yet"
    elif result.interval is None:
        value += _no_interval(result)
    elif covers := interval_covers(result):
        value += f" (95% interval {ends[0]} to {ends[1]}, {covers})"
    if result.minimized:
        value += "; lower is better"
    is_warning = [as_note(note).kind is NoteKind.WORSE_THAN_BASELINE for note in result.notes]
    rows = [("warning", note) for note in compress(result.notes, is_warning)]
    if (what_to_do := advice_in(words, result)) is not None:
        rows.append(("advice", what_to_do))
    selected = words.listed(result.selected, result.items, _MOST_ITEMS)
    rows += [("selected", selected), ("value", value)]
    if result.improvement is not None:
        rows.append(("improvement", _improvement(result, result.improvement, words)))
        theirs = result.baseline_value
        if theirs is not None and math.isfinite(theirs) and result.improvement.value != 0:
            rows.append(("baseline", with_earned_digits(theirs, result.interval)[0]))
    rows.append(("cost", _cost(result, words)))
    if (forecast := _more_budget(result, words)) is not None:
        rows.append(("more budget", forecast))
    rows.append(("method", f"{result.method} ({result.stop_reason}, seed {result.seed})"))
    if result.upper_bound is not None and result.upper_bound > 0 and result.value >= 0:
        share = int(1000 * result.value / result.upper_bound + 1e-6) / 10
        bound = plain_number(result.upper_bound)
        rows.append(("upper bound", f"{bound} (at least {share:g}% of the optimum)"))
    if result.guarantee:
        rows.append(("guarantee", result.guarantee))
    notes = zip(result.notes, is_warning, strict=True)
    return rows + [("note", note) for note, was_shown in notes if not was_shown]


def _no_interval(result: "Result") -> str:
    if any(as_note(note).kind is NoteKind.NO_INTERVAL for note in result.notes):
        return " (no interval: see the note)"
    return " (rough: too few evaluations for an interval)"


def _improvement(result: "Result", gain: "Improvement", words: Words) -> str:
    if gain.value == 0 and gain.interval == (0, 0):
        return f"none: no {words.set} was clearly better than {words.baseline}"
    if math.isnan(gain.value) and result.stop_reason in _UNFINISHED:
        return f"unknown: the run has not yet compared it with {words.baseline}"
    if math.isnan(gain.value):
        return f"unknown: {words.baseline} has failed, or the budget did not reach it"
    value, *ends = with_earned_digits(gain.value, gain.interval, sign="+")
    text = f"{value} {'from' if result.minimized else 'over'} {words.baseline}"
    if gain.interval is None:
        return text + _no_interval(result)
    if gain.interval[0] < gain.interval[1]:
        text += f" (95%: {ends[0]} to {ends[1]})"
    if gain.interval[0] <= 0 <= gain.interval[1]:
        text += ": this cannot be told from zero"
    return text


def _more_budget(result: "Result", words: Words) -> str | None:
    gain = result.remaining_gain
    if gain is None:
        return result.no_forecast_reason and f"no forecast: {result.no_forecast_reason}"
    if gain.interval == (0, 0):
        return f"would add nothing: no new {words.set} is left to try"
    if result.minimized:
        verb, expected, most = "lower", -gain.value, -gain.interval[0]
    else:
        verb, expected, most = "raise", gain.value, gain.interval[1]
    about, at_most = (plain_number(float(f"{number:.2g}")) for number in (expected, most))
    return (
        f"doubling it should {verb} the true value by about {about}, and is unlikely to {verb} it "
        f"by more than {at_most}"
    )


def _cost(result: "Result", words: Words) -> str:
    failures = len(result.history.errors)
    failed = f" ({failures:,} failed)" if failures else ""
    if result.case_evaluations is None:
        return cost_text(result, failed)
    sets = len(result.history) - result.history.observed
    return cost_text(result, f", on {counted(sets, 'different ' + words.set)}{failed}")
