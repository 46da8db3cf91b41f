"""What pruning a prompt returns, and how it prints."""

from dataclasses import dataclass
from typing import NamedTuple

from steadyset.ablation.result import Ablation
from steadyset.ablation.text import COLUMNS, advice_in, decision, evidence_in, item_rows
from steadyset.prompts.usage import Usage, usage_rows
from steadyset.results.cost import counted
from steadyset.results.items import one_line
from steadyset.results.layout import WIDTH, Summary, Table, as_html, as_text
from steadyset.results.words import words_for

_NARROWEST_TEXT = 30


class Measured(NamedTuple):
    """A mean, and how many calls it is over."""

    value: float
    calls: int


@dataclass(frozen=True, eq=False, repr=False)
class Pruned:
    """A shorter prompt, and a verdict for each part of the whole one.

    Attributes
    ----------
    text
        The kept parts, byte for byte, under their headings.
    ablation
        The `Ablation` of the parts. Each item is a dict with ``lines``, ``tokens`` and ``text``.
    tokens_before, tokens_after
        Estimates for the whole prompt, and for `text`.
    whole
        What the whole prompt scored, as measured: `.value` is a mean over `.calls` calls.
    usage
        The calls and tokens that were spent. None if the score was a command.
    notes
        Anything to know beside the ablation's own notes.
    """

    text: str
    ablation: Ablation
    tokens_before: int
    tokens_after: int
    whole: Measured | None
    usage: Usage | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return as_text(*_parts(self))

    def _repr_html_(self) -> str:
        return as_html(*_parts(self))


def _parts(pruned: Pruned) -> list[Summary | Table]:
    """The usual lines of an ablation, in the words of this job."""
    found, words = pruned.ablation, words_for(pruned.ablation.items)
    kept = (
        f"{len(found.selected):,} of {len(found.items):,} parts, with about "
        f"{pruned.tokens_after:,} of {pruned.tokens_before:,} tokens"
    )
    first = [("advice", advice_in(words, found)), ("kept", kept)]
    if (gain := dict(decision(found)).get("improvement")) is not None:
        first.append(("improvement", gain.replace("whole set", "whole prompt")))
    if pruned.whole is not None:
        mean, calls = pruned.whole
        first.append(
            ("whole prompt", f"scored {mean:.3g}, as a mean over {counted(calls, 'call')}")
        )
    last: Summary = []
    for name, text in evidence_in(words, found):
        if name == "cost" and pruned.usage is not None:
            last += [*usage_rows(pruned.usage), ("run", f"{found.stop_reason}, seed {found.seed}")]
        else:
            last.append((name, text))

    last = [(name, _in_calls(text)) for name, text in last]
    return [first, _table(found), last + [("note", note) for note in pruned.notes]]


def _in_calls(note: str) -> str:
    """A note on the budget names options of `ablate` that this job has under another name."""
    note = note.replace("a case_budget of at least", "at least").replace("case values", "calls")
    return note.replace(", or a larger hold_out", "")


def _table(found: Ablation) -> Table:
    """Every part, in the order of the file."""
    findings = item_rows(found, list(range(len(found.items))))
    rows = [["lines", "tokens", *COLUMNS]]
    rows += [
        [x["lines"], f"{x['tokens']:,}", *row] for x, row in zip(found.items, findings, strict=True)
    ]
    used = sum(max(map(len, column)) + 2 for column in zip(*rows, strict=True))
    room = max(_NARROWEST_TEXT, WIDTH - used)
    texts = ["text", *(one_line(" ".join(x["text"].split()), room) for x in found.items)]
    return Table([[*row, text] for row, text in zip(rows, texts, strict=True)])
