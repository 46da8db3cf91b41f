"""Scores prompts on labelled rows, by asking an endpoint."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from steadyset._digest import digest
from steadyset.prompts.answers import Answer
from steadyset.prompts.calls import Calls, paid_calls
from steadyset.prompts.client import Client
from steadyset.prompts.endpoint import Endpoint
from steadyset.prompts.grading import Grader
from steadyset.prompts.parts import BYTE_ORDER_MARK
from steadyset.prompts.pool import Question
from steadyset.prompts.rows import Row, accepted_texts
from steadyset.prompts.tokens import Messages, tokens_in, tokens_of_messages
from steadyset.run.lookahead import StartsEarly

_USUAL_MAX_TOKENS = 1_024
_SPARE_TOKENS = 16
_THREADS_FOR_EACH_PLACE = 2  # so that a request that waits to be sent again holds no place


@dataclass(frozen=True)
class Quiz:
    """The rows to ask about, the model to ask, and how its replies are graded."""

    rows: Sequence[Row]
    endpoint: Endpoint
    grader: Grader

    def __post_init__(self) -> None:
        if not isinstance(self.endpoint, Endpoint):
            raise TypeError(f"endpoint must be an Endpoint, not {type(self.endpoint).__name__}.")
        self.grader.check(row["expected"] for row in self.rows)

    @property
    def max_tokens(self) -> int:
        """Under exact grading a long reply is wrong in any case, so it need not be paid for."""
        if self.endpoint.max_tokens is not None:
            return self.endpoint.max_tokens
        if self.grader.grade != "exact":
            return _USUAL_MAX_TOKENS
        texts = (text for row in self.rows for text in accepted_texts(row["expected"]))
        return 2 * max(map(tokens_in, texts)) + _SPARE_TOKENS

    def tokens_of_a_call(self, cases: Sequence[int]) -> tuple[float, float]:
        """On average, of a case's input and of its expected answer."""
        rows = [self.rows[at] for at in cases]
        inputs = (tokens_of_messages([user_message(row)]) for row in rows)
        answers = (1 + tokens_in(accepted_texts(row["expected"])[0]) for row in rows)
        return fmean(inputs), fmean(answers)


class Asker:
    """A case is the position of a row."""

    def __init__(self, quiz: Quiz, client: Client, calls: Calls) -> None:
        self.calls, self._quiz, self._client = calls, quiz, client
        self._model = digest([quiz.endpoint.model, float(quiz.endpoint.temperature)])
        self._max_tokens = quiz.max_tokens

    def score(self, prompt_of: Callable[[list[Any]], Messages], about: object) -> StartsEarly:
        """`about` is whatever else a journal must agree with, beside the items."""
        quiz = self._quiz
        what = "mean grade" if callable(quiz.grader.grade) else "accuracy"
        name = f"{what} of {quiz.endpoint.model}"
        identity = digest([self._model, self._max_tokens, quiz.grader.name, quiz.rows, about])
        return self.calls.score(
            name, identity, lambda items, cases: self.questions(prompt_of(items), cases), self.grade
        )

    def questions(self, prompt: Messages, cases: Sequence[int]) -> list[Question]:
        def question(messages: Messages) -> Question:
            key = digest([self._model, messages])
            known = self.calls.answers.get(key) or {}
            if known.get("cut_off_at", self._max_tokens) < self._max_tokens:
                key = digest([key, self._max_tokens])  # there is room for a longer reply now
            return Question(key, lambda: self._client.ask(messages))

        return [question([*prompt, user_message(self._quiz.rows[at])]) for at in cases]

    def grade(self, answer: Answer, case: int) -> float:
        if "failure" in answer:
            return 0.0
        return self._quiz.grader(answer["text"], self._quiz.rows[case]["expected"])


def user_message(row: Row) -> dict[str, str]:
    return {"role": "user", "content": row["input"]}


def system_messages(text: str | None) -> Messages:
    content = (text or "").removeprefix(BYTE_ORDER_MARK)
    return [{"role": "system", "content": content}] if content.strip() else []


@contextmanager
def asking(quiz: Quiz, journal: Path, limit: int) -> Iterator[Asker]:
    threads = _THREADS_FOR_EACH_PLACE * quiz.endpoint.concurrency
    with (
        closing(Client(quiz.endpoint, quiz.max_tokens)) as client,
        paid_calls(journal, limit, threads, client.stopping) as calls,
    ):
        yield Asker(quiz, client, calls)
