"""The report on a search for the best set."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from steadyset._notes import NoteKind, as_note
from steadyset.report.change import change_in_words
from steadyset.report.charts import Dot, Scale, Series, chart, error_bar
from steadyset.report.course import Standing, medians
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
from steadyset.report.runners_up import runners_up
from steadyset.results.cost import counted
from steadyset.results.digits import with_earned_digits, with_shared_decimals
from steadyset.results.result import Result
from steadyset.results.text import advice_in, interval_covers, is_baseline, summary_in
from steadyset.results.words import Words, words_for

_MOST_MEMBERS, _MOST_OTHERS = 20, 5  # in the table of importance
_MOST_FAILURES = 20
_CAUTIONS = (NoteKind.WORSE_THAN_BASELINE, NoteKind.OUTAGE, NoteKind.ITEMS_LEFT_OUT)


def search_body(result: Result, standings: Sequence[Standing]) -> Html:
    words = words_for(result.items, result.baseline)
    items = Items(result.items, words)
    answer = np.flatnonzero(result.mask).tolist()
    rows = summary_in(words, result)
    tiles = [_what_to_use(result, items), _how_much_better(result, words), _how_sure(result)]
    cautions = [note for note in result.notes if as_note(note).kind in _CAUTIONS]
    details = [row for row in rows if row[0] not in ("warning", "advice", "selected")]
    return joined(
        first_screen(_headline(result, words), tiles, cautions),
        section("answer", "The answer", items.whole_set("answer-rest", answer)),
        _course(result, standings, dict(rows).get("more budget"), words),
        _importance(result, items),
        runners_up(result, items),
        _baseline(result, items),
        _failures(result, items),
        section("details", "Details", facts(details)),
    )


def _headline(result: Result, words: Words) -> str:
    if math.isnan(result.value):
        return "There is no answer yet."
    if advice := advice_in(words, result):
        return advice
    count = len(result.selected)
    if result.stop_reason == "running":
        return f"The best {words.set} so far has {counted(count, words.item)}."
    which = {0: words.empty_set, 1: f"this {words.item}"}
    return f"Use {which.get(count, f'these {counted(count, words.item)}')}."


def _what_to_use(result: Result, items: Items) -> Tile:
    answer, words = items.positions(result.selected), items.words
    count = f"{len(answer):,} of {counted(len(result.items), words.item)}"
    if result.baseline is None:
        detail = "listed below"
    elif not result.baseline:
        detail = f"the baseline is {words.empty_set}"
    elif (baseline := set(items.positions(result.baseline))) == set(answer):
        detail = "the same as the baseline"
    else:
        new, gone = len(set(answer) - baseline), len(baseline - set(answer))
        detail = f"the baseline with {gone:,} taken out and {new:,} put in"
    if any(as_note(note).kind is NoteKind.WORSE_THAN_BASELINE for note in result.notes):
        return Tile(
            "What to use", words.baseline.capitalize(), f"the search's answer, {count}, did worse"
        )
    is_advised_against = (advice_in(words, result) or "").startswith(f"{words.keep_baseline}:")
    if is_advised_against:
        detail = f"the search's answer, {count}, did no better"
        return Tile("What to use", words.baseline.capitalize(), detail)
    return Tile("What to use", count, "; ".join(filter(None, [items.tokens(answer), detail])))


def _how_much_better(result: Result, words: Words) -> Tile:
    gain, value = result.improvement, with_earned_digits(result.value, result.interval)[0]
    direction = "; lower is better" if result.minimized else ""
    if math.isnan(result.value):
        return Tile("Its value", "Unknown", "it has not been scored yet")
    if gain is None:
        return Tile("Its value", value, f"there is no baseline to compare it with{direction}")
    if math.isnan(gain.value) or result.baseline_value is None:
        return Tile("Its value", value, f"{words.baseline} has no value{direction}")
    if is_baseline(result, result.selected):
        return Tile(
            "How much better", "No gain", f"{words.baseline} has the value {value}{direction}"
        )
    theirs = with_earned_digits(result.baseline_value, result.interval)[0]
    change = change_in_words(gain.value, gain.interval)[0]
    detail = f"{value} against {theirs} for {words.baseline}{direction}"
    return Tile("How much better", change, detail)


def _how_sure(result: Result) -> Tile:
    gain = result.improvement
    if gain is None or math.isnan(gain.value) or is_baseline(result, result.selected):
        subject, interval = "its value", result.interval
        ends = " to ".join(with_earned_digits(result.value, interval)[1:])
    else:
        subject, interval = "that change", gain.interval
        ends = change_in_words(gain.value, interval)[1]
    if interval is None:
        has_note = any(as_note(note).kind is NoteKind.NO_INTERVAL for note in result.notes)
        why = "see the note under Details" if has_note else "there are too few evaluations for one"
        return Tile("How sure", "No interval", why)
    if interval[0] == interval[1]:
        return Tile("How sure", "As measured", result.guarantee or "the score showed no noise")
    detail = ", ".join(filter(None, [f"95% interval for {subject}", interval_covers(result)]))
    return Tile("How sure", ends, detail)


def _course(
    result: Result, standings: Sequence[Standing], more_budget: str | None, words: Words
) -> Html:
    if math.isnan(result.value):
        return Html("")
    unit = "evaluations" if result.case_evaluations is None else "case evaluations"
    final = Standing.of(result)
    if standings:
        meaning = "Each dot is the answer that the values up to that cost gave."
        if result.case_evaluations is not None:
            meaning += " It is rated on the search's own cases, and so is likely optimistic."
        has_band = any(x.interval and x.interval[0] < x.interval[1] for x in standings)
        label = "the answer so far" + (", with its 95% interval" if has_band else "")
        series = [Series(label, "answer", "curve", [Dot(*x[:3]) for x in standings])]
    else:
        meaning = "This run is too large to work out its answer again at each cost."
        dots = [Dot(*x[:3]) for x in medians(result)]
        series = [Series(f"the median of the {words.set}s being tried", "unsure", "curve", dots)]
    level = (standings[-1] if standings else final).baseline_value
    if level is not None and math.isfinite(level):
        series.append(Series(words.baseline, "baseline", "level", [Dot(0, level)]))
    if result.hidden is not None:
        theirs = final.baseline_value
        if (
            theirs is not None
            and math.isfinite(theirs)
            and not is_baseline(result, result.selected)
        ):
            dots = [Dot(final.cost, theirs)]
            series.append(
                Series(f"{words.baseline} on the hidden cases", "baseline", "marks", dots)
            )
        series.append(
            Series("the answer on the hidden cases", "answer", "marks", [Dot(*final[:3])])
        )
    elif not standings:
        series.append(Series("the answer", "answer", "marks", [Dot(*final[:3])]))
    direction = "lower" if result.minimized else "higher"
    return section(
        "course",
        "Value against cost",
        paragraph(meaning),
        chart(series, unit, f"estimated value ({direction} is better)"),
        paragraph(f"More budget: {more_budget}.") if result.remaining_gain else Html(""),
    )


def _importance(result: Result, items: Items) -> Html:
    ranked = np.argsort(-result.importance, kind="stable")
    is_known = (np.nan_to_num(result.importance) != 0) | ~np.isnan(result.importance_interval[:, 0])
    members = ranked[(result.mask & is_known)[ranked]].tolist()
    others = ranked[(~result.mask & (result.importance > 0))[ranked]][:_MOST_OTHERS].tolist()
    if not members:
        return Html("")
    shown = [*members, *others]
    scale = Scale.around([0, *result.importance[shown], *result.importance_interval[shown].ravel()])

    def rows(positions: Sequence[int]) -> Html:
        bars, estimates = [], []
        for at in positions:
            value, (low, high) = result.importance[at], result.importance_interval[at].tolist()
            interval = None if math.isnan(low) else (low, high)
            role = "unsure" if low <= 0 <= high else "harms" if value < 0 else "helps"
            bars.append(error_bar(value, interval, role, scale))
            estimates.append((value, interval if low < high else None))
        texts = with_shared_decimals(estimates, "+")
        intervals = [" to ".join(ends) for _, *ends in texts]
        numbers = [text_column("importance", [text[0] for text in texts], is_short=True)]
        if any(intervals):
            numbers.append(text_column("95% interval", intervals, is_short=True))
        return table([*items.columns(positions), Column("", bars, "bar"), *numbers])

    change, noun = "rise" if result.minimized else "fall", items.words.item
    parts = [
        paragraph(
            f"How far the answer's value would {change} without each member. A grey bar crosses "
            f"zero: the run cannot tell whether that {noun} helps."
        ),
        first_and_rest("importance-rest", members, _MOST_MEMBERS, rows),
    ]
    if others:
        meaning = "How much each would help, in place of the weakest member."
        parts += [Html(f"<h3>The best {noun}s left out</h3>"), paragraph(meaning), rows(others)]
    return section("importance", f"Which {noun}s matter", *parts)


def _baseline(result: Result, items: Items) -> Html:
    if not result.baseline or is_baseline(result, result.selected):
        return Html("")
    members = items.whole_set("baseline-rest", items.positions(result.baseline))
    return section("baseline", "The baseline", members)


def _failures(result: Result, items: Items) -> Html:
    errors = result.history.errors
    if not errors:
        return Html("")
    first = {message: at for at, message in reversed(errors.items())}
    messages, counts = zip(*Counter(errors.values()).most_common(_MOST_FAILURES), strict=True)
    sets = [
        items.in_a_cell(f"failed-{at}", items.positions(result.history[at].items))
        for at in map(first.__getitem__, messages)
    ]
    columns = [
        text_column("times", [f"{count:,}" for count in counts]),
        text_column("error", messages),
        Column(f"first {items.words.set}", sets),
    ]
    opening = paragraph(f"{counted(len(errors), 'evaluation')} failed. The commonest errors:")
    return section("failures", "Failures", opening, table(columns))
