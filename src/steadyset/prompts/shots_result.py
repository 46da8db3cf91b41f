"""What choosing few-shot examples returns, and how it prints."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from steadyset._notes import NoteKind, as_note
from steadyset.prompts.rows import accepted_texts
from steadyset.prompts.tokens import Messages, tokens_of_messages
from steadyset.prompts.usage import Usage, usage_rows
from steadyset.results.cost import counted
from steadyset.results.digits import with_earned_digits
from steadyset.results.items import record_rows
from steadyset.results.layout import WIDTH, Summary, Table, as_html, as_text
from steadyset.results.result import Result
from steadyset.results.text import summary_in
from steadyset.results.words import words_for

_MISTAKES_SHOWN = 5


class Mistake(NamedTuple):
    """A hidden case with a grade below 1. `failure` says why there was no reply to grade."""

    input: str
    expected: Any
    reply: str
    failure: str | None
    grade: float


@dataclass(frozen=True, eq=False, repr=False)
class Shots:
    """A prompt with few-shot examples, and the evidence for it.

    Attributes
    ----------
    messages
        The prompt, in the order in which it was scored. Add the user's message, and send it.
    result
        The search's `Result`. Its `value` and `interval` are the accuracy on the hidden cases, and
        its `improvement` is over the baseline.
    no_examples
        The accuracy without examples, on the same hidden cases. None if the run was cut short.
    mistakes
        The hidden cases that are still wrong, each with `.input`, `.expected` and `.reply`.
    usage
        The calls and tokens that were spent.
    is_accuracy
        False if the values are means of the user's own grades.
    notes
        Anything to know beside the result's own notes.
    """

    messages: Messages
    result: Result
    no_examples: float | None
    mistakes: list[Mistake]
    usage: Usage
    is_accuracy: bool
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return as_text(*_parts(self))

    def _repr_html_(self) -> str:
        return as_html(*_parts(self))


def _parts(shots: Shots) -> list[Summary | Table]:
    parts: list[Summary | Table] = [decision(shots)]
    if shots.result.selected:
        parts.append(Table(record_rows(shots.result.selected, WIDTH)))
    if shots.mistakes:
        parts.append(_mistakes(shots))
    usual = _usual_lines(shots.result)
    details = usage_rows(shots.usage) + [row for row in usual if row[0] == "note"]
    details.append(("run", f"{shots.result.stop_reason}, seed {shots.result.seed}"))
    return [*parts, details + [("note", note) for note in shots.notes]]


def _usual_lines(result: Result) -> Summary:
    """Those of any result, in the words of this job. It prints no importance."""
    notes = [x for x in result.notes if as_note(x).kind is not NoteKind.NO_IMPORTANCE_INTERVAL]
    return summary_in(words_for(result.items, result.baseline), replace(result, notes=tuple(notes)))


def decision(shots: Shots) -> Summary:
    result, usual = shots.result, dict(_usual_lines(shots.result))
    size = f"about {tokens_of_messages(shots.messages):,} tokens"
    rows = [
        ("advice", usual["advice"]),
        ("prompt", f"{counted(len(result.selected), 'example')}, {size}"),
        ("accuracy" if shots.is_accuracy else "mean grade", usual["value"]),
    ]
    others = {"baseline": result.baseline_value if result.baseline else None}
    for name, value in (others | {"no examples": shots.no_examples}).items():
        if value is not None and math.isfinite(value):
            digits = with_earned_digits(value, result.interval)[0]
            rows.append((name, digits + (", on the same cases" if result.hidden else "")))
    return [*rows, ("improvement", usual["improvement"])]


def _mistakes(shots: Shots) -> Table:
    records = [
        {
            "still wrong": mistake.input,
            "expected": accepted_texts(mistake.expected)[0],
            "reply": f"({mistake.failure}) {mistake.reply}" if mistake.failure else mistake.reply,
        }
        for mistake in shots.mistakes[:_MISTAKES_SHOWN]
    ]
    left_out = len(shots.mistakes) - len(records)
    more = f"... and {counted(left_out, 'more hidden case')}" if left_out else ""
    return Table(record_rows(records, WIDTH), more)
