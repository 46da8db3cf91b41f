"""Which parts of a prompt earn their tokens."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from steadyset._checks import real, whole
from steadyset._digest import digest
from steadyset._keys import key_of
from steadyset.ablation.ablate import run_ablation
from steadyset.ablation.result import Ablation
from steadyset.evaluation.cases import Cases
from steadyset.evaluation.outcomes import has_failed
from steadyset.prompts import split
from steadyset.prompts.asking import Quiz, asking, system_messages
from steadyset.prompts.endpoint import Endpoint
from steadyset.prompts.grading import Grade, Grader
from steadyset.prompts.journals import (
    JournalPath,
    KeptJournal,
    kept_journal,
    paid_note,
    recorded,
    seed_of,
)
from steadyset.prompts.parts import Document
from steadyset.prompts.pruned import Measured, Pruned
from steadyset.prompts.rows import accepted_texts, labelled_rows, records_of
from steadyset.prompts.tokens import tokens_in, tokens_of_messages
from steadyset.prompts.usage import Plan, Usage
from steadyset.results.cost import counted
from steadyset.run.options import Options, Seed

USUAL_MARGIN = 0.02

_CASES_AHEAD_FOR_EACH_PLACE = 16  # the design is known ahead, so a slow reply need hold up nothing


class PartsAsItems:
    """A prompt's parts as the items of an ablation.

    Attributes
    ----------
    items
        For each part, a dict with its ``lines``, its estimated ``tokens`` and its ``text``.
    included
        Those that hold one of the lines to `keep`.
    """

    def __init__(self, text: str, by: str, keep: Sequence[int]) -> None:
        if not isinstance(text, str):
            raise TypeError(f"text must be the prompt itself, not {type(text).__name__}.")
        self.text, self._document = text, Document(text, by)
        parts = self._document.parts
        if len(parts) < 2:
            advice = (
                "Split it by rules." if by != "rules" else "Put each rule on a line of its own."
            )
            if "\n" not in text and text.endswith((".md", ".txt")):
                advice = "Pass the file's text, and not its name."
            raise ValueError(f"The prompt has {counted(len(parts), 'part')}, too few. {advice}")
        self.items = [
            {"lines": part.lines, "tokens": tokens_in(part.text), "text": part.text}
            for part in parts
        ]
        self._positions = {part.lines: at for at, part in enumerate(parts)}
        self.included = [self.items[at] for at in sorted({self._part_at(line) for line in keep})]
        if len(self.included) == len(parts):
            raise ValueError("Every part is to be kept, so there is nothing to prune. Keep fewer.")

    def text_of(self, items: Sequence[Any]) -> str:
        return self._document.text_with([self._positions[item["lines"]] for item in items])

    def describe(self, cases: int | None) -> str:
        what = f"weigh {len(self.items):,} parts of about {tokens_in(self.text):,} tokens in all"
        return what if cases is None else f"{what}, on {counted(cases, 'case')}"

    def pruned(self, found: Ablation, usage: Usage | None, journal: KeptJournal) -> Pruned:
        text, notes = self.text_of(found.selected), journal.note_stop(found.stop_reason)
        tokens = tokens_in(self.text), tokens_in(text)
        return Pruned(text, found, *tokens, _value_of_whole(journal.path), usage, notes)

    def _part_at(self, line: int) -> int:
        for at, part in enumerate(self._document.parts):
            if part.first_line <= whole("A line to keep", line) <= part.last_line:
                return at
        raise ValueError(
            f"Line {line} is in no part. Name a line of the part that you want to keep."
        )


def _value_of_whole(journal: Path) -> Measured | None:
    contents = recorded(journal)
    if contents is None:
        return None
    whole = key_of(np.ones(len(contents.names), dtype=bool))
    rows = [
        row for row in contents.rows if row.request.key == whole and not has_failed(row.outcome)
    ]
    if not rows:
        return None
    values = np.hstack([row.outcome for row in rows])  # type: ignore[misc]
    return Measured(float(np.nanmean(values)), int(np.isfinite(values).sum()))


@dataclass(eq=False, repr=False)
class PruneJob:
    """Finds the parts of a system prompt that help, that harm, and that can go.

    Making the job spends nothing: `plan` says what `run` will spend.

    Parameters
    ----------
    text
        The prompt, as Markdown or plain text.
    rows, endpoint, input, expected, grade, pattern, calls
        As in `ShotsJob`. Every row is a case. With ``grade="regex"`` and no `pattern`, each
        expected answer is a regular expression that the reply must hold.
    by
        What a part is: ``"rules"``, ``"paragraphs"`` or ``"sections"``.
    keep
        Line numbers, from 1. The parts that hold them are never left out.
    margin
        The largest loss of accuracy that does not matter to you.
    seed, journal, progress
        As in `maximize`.

    Attributes
    ----------
    plan
        What it will do, and at what cost.
    """

    text: str
    rows: Any
    endpoint: Endpoint
    _: KW_ONLY
    input: str | Sequence[str]
    expected: str
    calls: int = 1_500
    by: str = "rules"
    keep: Sequence[int] = ()
    margin: float = USUAL_MARGIN
    grade: Grade = "exact"
    pattern: str | None = None
    seed: Seed = None
    journal: JournalPath = None
    progress: bool | None = None
    plan: Plan = field(init=False)

    def __post_init__(self) -> None:
        whole("calls", self.calls, least=1)
        real("margin", self.margin)
        self._seed = seed_of(Options(seed=self.seed).seed, self.journal)
        self._parts = PartsAsItems(self.text, self.by, self.keep)
        rows, notes = labelled_rows(records_of(self.rows, "rows"), self.input, self.expected)
        if len(rows) < split.FEWEST_CASES:
            raise ValueError(
                f"There are {counted(len(rows), 'usable row')}. Give at least {split.FEWEST_CASES}."
            )
        self._quiz = Quiz(rows, self.endpoint, Grader(self.grade, self.pattern))
        classes = split.classes_of([accepted_texts(row["expected"])[0] for row in rows])
        self._cases = Cases(len(rows), strata=classes)
        question, reply = self._quiz.tokens_of_a_call(range(len(rows)))
        shortest, longest = (
            tokens_of_messages(system_messages(self._parts.text_of(items)))
            for items in (self._parts.included, self._parts.items)
        )
        prompt = question + np.mean([shortest, longest])  # a set holds about half of the parts
        tokens = round(self.calls * prompt), round(self.calls * reply)
        self.plan = Plan(
            self._parts.describe(len(rows)), self.calls, *tokens, (*notes, *paid_note(self.journal))
        )

    def run(self) -> Pruned:
        """Weigh the parts, and compare the shorter prompt with the whole one on hidden cases.

        Raises
        ------
        EndpointError
            If the endpoint cannot be used, or stays down.
        """
        parts = self._parts
        with (
            kept_journal(self.journal) as journal,
            asking(self._quiz, journal.path, self.calls) as asker,
        ):
            settings = digest([self.calls, float(self.margin), self._seed])
            ahead = _CASES_AHEAD_FOR_EACH_PLACE * self.endpoint.concurrency
            options = Options(
                case_budget=asker.calls.schedule(settings, ahead).case_budget,
                cases=self._cases,
                include=parts.included,
                seed=self._seed,
                journal=journal.path,
                progress=self.progress,
            )
            about = [self.text, parts.included]
            score = asker.score(lambda items: system_messages(parts.text_of(items)), about)
            found = run_ablation(score, parts.items, self.margin, options)
            asker.calls.pool.close()
            usage = Usage.of(asker.calls.paid)
            return parts.pruned(found, usage, journal)
