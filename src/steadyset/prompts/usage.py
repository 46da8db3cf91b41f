"""What a job will spend, and what it has spent."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from steadyset.prompts import faults
from steadyset.prompts.answers import Answer
from steadyset.results.cost import counted
from steadyset.results.layout import Summary, as_text

_ADVICE_ON = {
    faults.CUT_OFF: "Raise max_tokens (--max-tokens), or ask for a short reply in the prompt.",
    faults.EMPTY: "A model that reasons may need a higher max_tokens (--max-tokens).",
    faults.TOO_LONG: "Use a shorter prompt or shorter inputs.",
}


@dataclass(frozen=True, repr=False)
class Plan:
    """What a job will do, before it spends anything.

    Attributes
    ----------
    what
        In a sentence.
    calls
        The most calls that it will make.
    prompt_tokens, reply_tokens
        Estimates of the totals over those calls. None if the job runs a command.
    notes
        Anything else to know, such as rows that were left out.
    """

    what: str
    calls: int
    prompt_tokens: int | None
    reply_tokens: int | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        cost = f"at most {counted(self.calls, 'call')}"
        if self.prompt_tokens is not None and self.reply_tokens is not None:
            cost += (
                f": about {_rounded(self.prompt_tokens)} prompt tokens, and "
                f"{_rounded(self.reply_tokens)} reply tokens if replies are as long as expected"
            )
        return as_text([("plan", self.what), ("cost", cost), *(("note", x) for x in self.notes)])


@dataclass(frozen=True)
class Usage:
    """What all runs on the journal have spent.

    Attributes
    ----------
    calls
        Those that were answered, failed cases included.
    retries
        Requests that met a passing fault, and were sent again. They do not count as calls.
    prompt_tokens, reply_tokens
        As the endpoint counted them.
    is_estimated
        Whether the endpoint gave no count for some calls, so that those were estimated.
    failures
        For each reason, such as ``"refused"``, how many calls failed. Each counts as 0.
    """

    calls: int
    retries: int
    prompt_tokens: int
    reply_tokens: int
    is_estimated: bool
    failures: dict[str, int]

    @classmethod
    def of(cls, answers: Sequence[Answer]) -> Self:
        def total(name: str) -> int:
            return sum(answer.get(name, 0) for answer in answers)

        failures = Counter(answer["failure"] for answer in answers if "failure" in answer)
        return cls(
            calls=len(answers),
            retries=total("retries"),
            prompt_tokens=total("prompt_tokens"),
            reply_tokens=total("reply_tokens"),
            is_estimated=total("is_estimated") > 0,
            failures=dict(failures.most_common()),
        )


def usage_rows(usage: Usage) -> Summary:
    about = "about " if usage.is_estimated else ""
    cost = (
        f"{counted(usage.calls, 'call')}: {about}{usage.prompt_tokens:,} prompt tokens and "
        f"{usage.reply_tokens:,} reply tokens"
    )
    if usage.retries:
        cost += f"; {counted(usage.retries, 'retry', 'retries')}"
    rows = [("cost", cost)]
    if usage.failures:
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in usage.failures.items())
        text = f"{counted(sum(usage.failures.values()), 'call')}, each counted as 0 ({reasons})."
        advice = _ADVICE_ON.get(next(iter(usage.failures)), "")
        rows.append(("failed", f"{text} {advice}".rstrip()))
    return rows


def why_zero(answers: Sequence[Answer]) -> str:
    """The likeliest reason that all of these scored 0, and what to do."""
    failures = Usage.of(answers).failures
    if 2 * sum(failures.values()) > len(answers):
        commonest = next(iter(failures))
        return f"Most of them failed ({commonest}). {_ADVICE_ON.get(commonest, '')}".rstrip()
    replies = [answer["text"] for answer in answers if "text" in answer and "failure" not in answer]
    if not replies:
        return "Check the metric, and the fields that it compares."
    return (
        f"One reply was {replies[-1][:300]!r}. If that is right, grade it another way, such as "
        "--grade contains. If not, say in the prompt what a reply should look like."
    )


def _rounded(count: int) -> str:
    return f"{int(float(f'{count:.2g}')):,}"
