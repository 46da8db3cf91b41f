"""A score that makes one paid call for each case: its journal, its limit and its threads."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from steadyset.evaluation.errors import ScoreError
from steadyset.evaluation.observations import Request
from steadyset.prompts.answers import Answer, Answers, Schedule, answers_path
from steadyset.prompts.journals import NothingWorks, recorded
from steadyset.prompts.pool import Pool, Question
from steadyset.prompts.usage import why_zero
from steadyset.run.lookahead import StartsEarly

_ZEROS_BEFORE_GIVING_UP = 60  # cases in a row at the start, on at least...
_SETS_BEFORE_GIVING_UP = 3  # ...this many sets


class Calls:
    """The paid calls of one run. `limit` covers those of earlier runs on the journal too."""

    def __init__(self, journal: Path, limit: int, threads: int, stopping: threading.Event) -> None:
        self.journal, self._limit = journal, limit
        self._contents = recorded(journal)
        self.answers = Answers(answers_path(journal))
        self.pool = Pool(self.answers, threads, stopping)
        self._paid_before = 0 if self._contents is None else len(self.answers.paid)
        self._schedule: Schedule | None = None
        self._has_started = False
        self._rows = [] if self._contents is None else self._contents.rows
        self._has_worked = any(
            isinstance(row.outcome, np.ndarray) and row.outcome.any() for row in self._rows
        )
        self._useless: list[Answer] = []
        self._useless_sets = 0

    @property
    def paid(self) -> list[Answer]:
        return self.answers.paid if self._has_started or self._contents is not None else []

    def schedule(self, settings: str, cases_ahead: int, reserved: int = 0) -> Schedule:
        """`reserved` calls are kept from the search. The same settings get the same schedule.

        Other settings start a new search, which may never ask for the answers that a killed run had
        not yet put in its journal. Those count against the limit all the same.
        """
        schedule = self.answers.schedule
        if self._contents is None or schedule is None or schedule.settings != settings:
            unused = max(0, self._paid_before - sum(len(row.request.cases) for row in self._rows))
            case_budget = max(1, self._limit - reserved - unused)
            schedule = Schedule(settings, case_budget, cases_ahead)
        self._schedule = schedule
        return schedule

    def score(
        self,
        name: str,
        digest: str,
        questions_of: Callable[[list[Any], list[Any]], list[Question]],
        value_of: Callable[[Answer, Any], float],
    ) -> StartsEarly:
        """`questions_of` takes a set and its cases, and `value_of` an answer and its case."""
        upcoming: dict[Request, tuple[list[Any], list[Any]]] = {}

        def values(items: list[Any], cases: list[Any]) -> list[float]:
            try:
                later = [x for call in upcoming.values() for x in questions_of(*call)]
                upcoming.clear()
                answers = self.answers_to(questions_of(items, cases), later)
                found = [value_of(x, case) for x, case in zip(answers, cases, strict=True)]
                self._insist_on_a_value(answers, found)
                return found
            except Exception as error:
                self.pool.fail(error)
                raise

        assert self._schedule is not None
        ahead = self._schedule.cases_ahead
        return StartsEarly(values, name, digest, cases_ahead=ahead, upcoming=upcoming)

    def answers_to(
        self, questions: Sequence[Question], later: Sequence[Question] = ()
    ) -> list[Answer]:
        """The `later` questions are started too."""
        if self._schedule is not None and not self._has_started:  # the journal is locked by now
            self.answers.start(self._schedule, is_new_journal=self._contents is None)
            self._has_started = True
        for question in [*questions, *later]:
            if self.pool.is_new(question) and self._paid_before + self.pool.started >= self._limit:
                raise ValueError(
                    f"The journal's runs have spent the limit of {self._limit:,} calls, and the "
                    "answer needs more. Raise the limit."
                )
            self.pool.start(question)
        return [self.pool.answer_to(question) for question in questions]

    def _insist_on_a_value(self, answers: list[Answer], values: list[float]) -> None:
        """While every value is 0 there is nothing to learn, and more calls would be wasted."""
        self._has_worked |= any(values)
        if self._has_worked:
            return
        self._useless += answers
        self._useless_sets += 1
        count = len(self._useless)
        if count >= _ZEROS_BEFORE_GIVING_UP and self._useless_sets >= _SETS_BEFORE_GIVING_UP:
            raise NothingWorks(
                f"All of the first {count} calls scored 0. {why_zero(self._useless)}"
            )


@contextmanager
def paid_calls(
    journal: Path, limit: int, threads: int, stopping: threading.Event
) -> Iterator[Calls]:
    """What stopped the calls is raised as itself, and not as the failure of a set."""
    calls = Calls(journal, limit, threads, stopping)
    try:
        yield calls
    except ScoreError:
        if (cause := calls.pool.error) is None:
            raise
        raise cause from cause.__cause__
    finally:
        calls.pool.close()
