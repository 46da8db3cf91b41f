"""From labelled rows to a prompt with few-shot examples."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from statistics import fmean
from typing import Any

import numpy as np

from steadyset._checks import optional_wholes, whole
from steadyset._digest import digest
from steadyset.constraints import Cardinality, Constraint, Knapsack
from steadyset.evaluation.sampling import MOST_FOR_HIDDEN
from steadyset.prompts import search, split
from steadyset.prompts.asking import Asker, Quiz, asking, system_messages, user_message
from steadyset.prompts.endpoint import Endpoint
from steadyset.prompts.grading import Grade, Grader
from steadyset.prompts.journals import JournalPath, kept_journal, paid_note, seed_of
from steadyset.prompts.rows import Row, accepted_texts, input_key, labelled_rows, records_of
from steadyset.prompts.shots_result import Mistake, Shots
from steadyset.prompts.tokens import Messages, tokens_of_messages
from steadyset.prompts.usage import Plan, Usage
from steadyset.results.cost import counted
from steadyset.results.result import Result
from steadyset.run.maximize import optimize
from steadyset.run.options import Options, Seed

FEWEST_CALLS = 20

_FEW_HIDDEN = 10


@dataclass(eq=False, repr=False)
class ShotsJob:
    """Chooses few-shot examples for a model, from labelled rows.

    Making the job spends nothing: `plan` says what `run` will spend. Some rows become candidates,
    and the others cases. An example is a user's message and the assistant's reply.

    Parameters
    ----------
    rows
        A list of dicts, or a DataFrame.
    endpoint
        The model to ask.
    input, expected
        The column with the user's message, or a list of such columns, and the column with the right
        answer. A cell with a list of texts holds several right answers.
    k
        The most examples in the prompt.
    calls
        The most calls to make, those of earlier runs on the journal included.
    system
        A system prompt, which comes before the examples.
    baseline
        The examples in use today, as rows with the same columns or as chat messages. By default
        there are none.
    grade, pattern
        ``"exact"``, ``"contains"``, ``"number"``, ``"regex"``, or a function of the reply and the
        expected answer that returns a number. With ``"regex"``, `pattern` finds the answer within
        the reply.
    max_prompt_tokens
        A limit on the estimated tokens of the system prompt and the examples together.
    candidates
        How many rows to choose the examples from. By default 30, or four times `k` if that is more.
    search_cases
        The most cases for the search. Up to 400 others are hidden from it.
    seed, journal, progress
        As in `maximize`.

    Attributes
    ----------
    plan
        What it will do, and at what cost.
    """

    rows: Any
    endpoint: Endpoint
    _: KW_ONLY
    input: str | Sequence[str]
    expected: str
    k: int = 4
    calls: int = 800
    system: str | None = None
    baseline: Any = None
    grade: Grade = "exact"
    pattern: str | None = None
    max_prompt_tokens: int | None = None
    candidates: int | None = None
    search_cases: int = 150
    seed: Seed = None
    journal: JournalPath = None
    progress: bool | None = None
    plan: Plan = field(init=False)

    def __post_init__(self) -> None:
        whole("k", self.k, least=1)
        whole("calls", self.calls, least=FEWEST_CALLS)
        whole("search_cases", self.search_cases, least=split.FEWEST_CASES)
        optional_wholes(self, "max_prompt_tokens", "candidates")
        grader = Grader(self.grade, self.pattern)
        if grader.expects_patterns:
            raise ValueError(
                "An example must show an answer, and not a pattern. Give the pattern that finds "
                "the answer within a reply (--pattern)."
            )
        self._seed = seed_of(Options(seed=self.seed).seed, self.journal)
        rows, notes = labelled_rows(records_of(self.rows, "rows"), self.input, self.expected)
        self._baseline = self._baseline_rows()
        in_baseline = {input_key(row["input"]) for row in self._baseline}
        rows = [row for row in rows if input_key(row["input"]) not in in_baseline]
        self._split(rows)
        self._quiz = Quiz(rows, self.endpoint, grader)
        self.plan = self._plan(notes)

    def run(self) -> Shots:
        """Search, and score the answer on the hidden cases. Ctrl-C returns the best so far.

        Raises
        ------
        EndpointError
            If the endpoint cannot be used, or stays down.
        """
        with (
            kept_journal(self.journal) as journal,
            asking(self._quiz, journal.path, self.calls) as asker,
        ):
            settings = digest([self.calls, self._seed])
            ahead = search.cases_ahead(self.endpoint.concurrency)
            schedule = asker.calls.schedule(settings, ahead, self._reserved())
            options = Options(
                case_budget=schedule.case_budget,
                cases=self._cases,
                baseline=self._baseline,
                method=search.method_for(bool(self._baseline), self._classes or (), self._strata),
                seed=self._seed,
                journal=journal.path,
                progress=self.progress,
            )
            score = asker.score(self._prompt, about=[self.system, self.k, self.max_prompt_tokens])
            result = optimize(score, self._candidates, self._constraint(), options)
            hidden = [self._case_rows[at] for at in result.hidden or ()]
            no_examples = self._without_examples(asker, result, hidden)
            mistakes = self._mistakes(asker, result, hidden)
            asker.calls.pool.close()
            return Shots(
                messages=self._prompt(result.selected),
                no_examples=no_examples,
                mistakes=mistakes,
                usage=Usage.of(asker.calls.paid),
                result=result,
                is_accuracy=not callable(self.grade),
                notes=journal.note_stop(result.stop_reason),
            )

    def _baseline_rows(self) -> list[Row]:
        if self.baseline is None:
            return []
        records = records_of(self.baseline, "baseline")
        if all(record.keys() == {"role", "content"} for record in records):
            rows, notes = labelled_rows(_pairs_of(records), "user", "assistant")
        else:
            rows, notes = labelled_rows(records, self.input, self.expected)
        if notes:
            raise ValueError("An example of the baseline is incomplete or repeated. Mend that row.")
        if len(rows) > self.k:
            raise ValueError(f"The baseline has {len(rows)} examples, but k is {self.k}. Raise k.")
        if sum(map(_tokens_of, rows)) > self._room():
            raise ValueError(
                f"The baseline's prompt has about {tokens_of_messages(self._prompt(rows)):,} "
                f"tokens, over the limit of {self.max_prompt_tokens:,}. Raise the limit."
            )
        return rows

    def _room(self) -> float:
        """The tokens that the examples may have."""
        if self.max_prompt_tokens is None:
            return np.inf
        return self.max_prompt_tokens - tokens_of_messages(self._prompt([]))

    def _split(self, rows: list[Row]) -> None:
        """It depends on the seed but not on the calls, so that more calls can continue a run."""
        count = self.candidates or min(split.usual_candidates(self.k), len(rows) // 3)
        if count < self.k or len(rows) - count < split.FEWEST_CASES:
            raise ValueError(
                f"{counted(len(rows), 'usable row')} give {count:,} candidates for {self.k} "
                f"examples, and {max(0, len(rows) - count):,} cases where {split.FEWEST_CASES} are "
                "needed. Give more rows, or change k or candidates."
            )
        classes = split.classes_of([_shown_answer(row) for row in [*rows, *self._baseline]])
        fitting = [at for at, row in enumerate(rows) if _tokens_of(row) <= self._room()]
        if not fitting:
            shortest = min(tokens_of_messages(self._prompt([row])) for row in rows)
            raise ValueError(
                f"No example fits in {self.max_prompt_tokens:,} tokens: the shortest prompt has "
                f"about {shortest:,}. Raise the limit."
            )
        rng = np.random.default_rng([self._seed, 3])
        drawn = split.draw_candidates(fitting, count, classes, rng)
        others = sorted(set(range(len(rows))) - set(drawn))
        self._case_rows, self._cases = split.draw_cases(others, self.search_cases, classes, rng)
        self._candidates = [*self._baseline, *(rows[at] for at in drawn)]
        self._strata = classes and [classes[at] for at in self._case_rows]
        self._classes = classes and [*classes[len(rows) :], *(classes[at] for at in drawn)]

    def _constraint(self) -> Constraint:
        constraint: Constraint = Cardinality(self.k)
        if self.max_prompt_tokens is not None:
            constraint &= Knapsack(list(map(_tokens_of, self._candidates)), self._room())
        return constraint

    def _prompt(self, examples: Sequence[Row]) -> Messages:
        return system_messages(self.system) + [x for row in examples for x in _messages_of(row)]

    def _reserved(self) -> int:
        """Calls for the prompt without examples, if that is not the baseline.

        It meets as many hidden cases as the answer and the baseline each do.
        """
        if not self._baseline:
            return 0
        share = MOST_FOR_HIDDEN / 2
        return min(split.hidden_count(self._cases), max(2, int(self.calls * share / (1 + share))))

    def _plan(self, notes: list[str]) -> Plan:
        hidden = split.hidden_count(self._cases)
        scored = min(hidden, max(2, int(MOST_FOR_HIDDEN / 2 * (self.calls - self._reserved()))))
        what = (
            f"choose up to {self.k} of {len(self._candidates):,} candidate examples, on "
            f"{len(self._case_rows) - hidden:,} cases, and check them on {scored:,} hidden ones"
        )
        if self._classes is not None:
            what += (
                f"; the candidates are of {counted(len(set(self._classes)), 'class', 'classes')}"
            )
            if unshown := len(set(self._strata or ()) - set(self._classes)):
                notes.append(
                    f"No candidate shows {counted(unshown, 'class', 'classes')} of the cases. "
                    "Raise candidates to include them."
                )
        if scored < _FEW_HIDDEN:
            more = "Give more rows" if scored == hidden else "Raise the calls"
            notes.append(f"So few hidden cases can hardly show a gain. {more}.")
        question, reply = self._quiz.tokens_of_a_call(self._case_rows)
        examples = min(self.k * fmean(map(_tokens_of, self._candidates)), self._room())
        prompt_tokens = self.calls * (tokens_of_messages(self._prompt([])) + question)
        prompt_tokens += (self.calls - scored) * examples
        return Plan(
            what,
            self.calls,
            round(prompt_tokens),
            round(self.calls * reply),
            (*notes, *paid_note(self.journal)),
        )

    def _without_examples(self, asker: Asker, result: Result, hidden: list[int]) -> float | None:
        if not hidden or result.stop_reason == "interrupted":
            return None
        answers = asker.calls.answers_to(asker.questions(self._prompt([]), hidden))
        return fmean(map(asker.grade, answers, hidden))

    def _mistakes(self, asker: Asker, result: Result, hidden: list[int]) -> list[Mistake]:
        questions, mistakes = asker.questions(self._prompt(result.selected), hidden), []
        for case, question in zip(hidden, questions, strict=True):
            answer = asker.calls.answers.get(question.digest)
            if answer is not None and (grade := asker.grade(answer, case)) < 1:
                row = self._quiz.rows[case]
                reply, failure = answer.get("text", ""), answer.get("failure")
                mistakes.append(Mistake(row["input"], row["expected"], reply, failure, grade))
        return sorted(mistakes, key=lambda mistake: mistake.grade)


def _pairs_of(messages: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    if [message["role"] for message in messages] != ["user", "assistant"] * (len(messages) // 2):
        raise ValueError(
            "The baseline's messages must be pairs of a user's and an assistant's. Give a system "
            "prompt as system."
        )
    pairs = zip(messages[::2], messages[1::2], strict=True)
    return [{"user": asked["content"], "assistant": reply["content"]} for asked, reply in pairs]


def _shown_answer(row: Row) -> str:
    return accepted_texts(row["expected"])[0]


def _messages_of(example: Row) -> Messages:
    return [user_message(example), {"role": "assistant", "content": _shown_answer(example)}]


def _tokens_of(example: Row) -> int:
    return tokens_of_messages(_messages_of(example))
