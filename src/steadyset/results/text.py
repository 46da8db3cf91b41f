"""A result in words."""

import math
from itertools import compress
from typing import TYPE_CHECKING

from steadyset._notes import NoteKind, as_note
from steadyset._sets import shorten
from steadyset.results.digits import with_earned_digits

if TYPE_CHECKING:
    from steadyset.results.result import Improvement, Result


def interval_covers(result: "Result") -> str | None:
    """In a few words."""
    if result.interval is None or result.interval[0] == result.interval[1]:
        return None
    if result.hidden is not None:
        return f"for new cases like the {len(result.hidden):,} hidden ones"
    return "on the score's own data; not valid for new data"


def summary(result: "Result") -> list[tuple[str, str]]:
    """A result as (name, text) rows."""
    value, *ends = with_earned_digits(result.value, result.interval)
    if math.isnan(result.value):
        value = "unknown: this set has not been scored or estimated yet"
    elif result.interval is None:
        value += _no_interval(result)
    elif covers := interval_covers(result):
        value += f" (95% interval {ends[0]} to {ends[1]}, {covers})"
    if result.minimized:
        value += "; lower is better"
    is_warning = [as_note(note).kind is NoteKind.WORSE_THAN_BASELINE for note in result.notes]
    rows = [("warning", note) for note in compress(result.notes, is_warning)]
    rows += [("selected", shorten(result.selected, 30)), ("value", value)]
    if result.improvement is not None:
        rows.append(("improvement", _improvement(result, result.improvement)))
        theirs = result.baseline_value
        if theirs is not None and math.isfinite(theirs) and result.improvement.value != 0:
            rows.append(("baseline", with_earned_digits(theirs, result.interval)[0]))
    rows.append(_cost(result))
    rows.append(("method", f"{result.method} ({result.stop_reason}, seed {result.seed})"))
    if (forecast := _more_budget(result)) is not None:
        rows.append(("more budget", forecast))
    if result.upper_bound is not None and result.upper_bound > 0 and result.value >= 0:
        share = int(1000 * result.value / result.upper_bound + 1e-6) / 10
        rows.append(
            ("upper bound", f"{result.upper_bound:.7g} (at least {share:g}% of the optimum)")
        )
    if result.guarantee:
        rows.append(("guarantee", result.guarantee))
    notes = zip(result.notes, is_warning, strict=True)
    return rows + [("note", note) for note, was_shown in notes if not was_shown]


def _no_interval(result: "Result") -> str:
    if any(as_note(note).kind is NoteKind.NO_INTERVAL for note in result.notes):
        return " (no interval: see the note)"
    return " (rough: too few evaluations for an interval)"


def _improvement(result: "Result", gain: "Improvement") -> str:
    if gain.value == 0 and gain.interval == (0, 0):
        return "none: no set was clearly better than the baseline"
    if math.isnan(gain.value):
        return "unknown: the baseline has failed, or the budget did not reach it"
    value, *ends = with_earned_digits(gain.value, gain.interval, sign="+")
    text = f"{value} {'from' if result.minimized else 'over'} the baseline"
    if gain.interval is None:
        return text + _no_interval(result)
    if gain.interval[0] < gain.interval[1]:
        text += f" (95%: {ends[0]} to {ends[1]})"
    if gain.interval[0] <= 0 <= gain.interval[1]:
        text += ": this cannot be told from zero"
    return text


def _more_budget(result: "Result") -> str | None:
    gain = result.remaining_gain
    if gain is None:
        return result.no_forecast_reason and f"no forecast: {result.no_forecast_reason}"
    if gain.interval == (0, 0):
        return "would add nothing: no new set is left to try"
    if result.minimized:
        verb, expected, most = "lower", -gain.value, -gain.interval[0]
    else:
        verb, expected, most = "raise", gain.value, gain.interval[1]
    about, at_most = (f"{float(f'{number:.2g}'):g}" for number in (expected, most))
    return (
        f"doubling it should {verb} the true value by about {about}, and is unlikely to {verb} it "
        f"by more than {at_most}"
    )


def _cost(result: "Result") -> tuple[str, str]:
    failures = len(result.history.errors)
    failed = f" ({failures:,} failed)" if failures else ""
    if result.case_evaluations is None:
        return "evaluations", f"{result.evaluations:,}{failed}"
    sets = len(result.history) - result.history.observed
    return (
        "cost",
        f"{result.case_evaluations:,} case evaluations, on {sets:,} different sets{failed}",
    )
