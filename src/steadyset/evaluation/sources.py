"""Where values come from: the user's score, called and checked."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeAlias

from steadyset._sets import Labels, Sets, blocks, labels_of, ragged
from steadyset.evaluation.outcomes import Failure, Outcome, as_case_values, as_outcome, as_outcomes

Arrivals: TypeAlias = Generator[tuple[int, Outcome], None, None]


class Source(ABC):
    """Evaluates requests, and reports each outcome as it arrives.

    A request is a row with a column for each item and then, with cases, one for each case.
    """

    width = 1  # how many calls it can run at once

    @abstractmethod
    def evaluate(self, sets: Sets) -> Arrivals:
        """Yield (row, outcome) once for each row, in any order."""

    def wind_down(self) -> None:  # noqa: B027
        """Start no more of the current batch; what is running may still arrive."""


@dataclass(frozen=True)
class Named:
    """A score with a name for people, and a digest by which a journal can tell it from others.

    `remark` gives a note on the answer, for the result and the journal.
    """

    score: Callable[..., Any]
    name: str
    digest: str
    remark: Callable[[list[Any]], str] | None = None
    earlier_digests: tuple[str, ...] = ()  # what earlier releases wrote for the same score

    def __call__(self, *arguments: Any) -> Any:
        return self.score(*arguments)


@dataclass(frozen=True)
class Scorer:
    """A blocking score, as one task from requests to checked outcomes."""

    score: Callable[..., Any]
    items: Labels
    vectorized: bool = False
    retries: int = 0
    cases: Labels | None = None

    def __call__(self, sets: Sets) -> list[Outcome]:
        """Evaluate one call's worth of requests: a single row, unless the score is vectorized."""
        if not self.vectorized:
            n = len(self.items)
            cases = None if self.cases is None else labels_of(sets[0, n:], self.cases)
            return [self.of_items(labels_of(sets[0, :n], self.items), cases)]
        outcomes = self._of_rows(sets)
        for _ in range(self.retries):
            if failed := [row for row, got in enumerate(outcomes) if isinstance(got, Failure)]:
                for row, outcome in zip(failed, self._of_rows(sets[failed]), strict=True):
                    outcomes[row] = outcome
        return outcomes

    def of_items(self, items: list[Any], cases: list[Any] | None = None) -> Outcome:
        outcome: Outcome
        for _ in range(1 + self.retries):
            try:
                if cases is None:
                    outcome = as_outcome(self.score(items.copy()))
                else:
                    outcome = as_case_values(self.score(items.copy(), cases.copy()), cases)
            except Exception as error:
                outcome = Failure.of(error)
            if not isinstance(outcome, Failure):
                break
        return outcome

    def calls(self, sets: Sets, workers: int = 1) -> list[slice]:
        """Cut a batch into the rows of each call."""
        if not self.vectorized:
            return [slice(row, row + 1) for row in range(len(sets))]
        step = min(next(blocks(*sets.shape)).stop, -(-len(sets) // workers))
        return [slice(row, min(row + step, len(sets))) for row in range(0, len(sets), step)]

    def _of_rows(self, sets: Sets) -> list[Outcome]:
        try:
            returned = self.score(sets.copy())
        except Exception as error:
            returned = Failure.of(error)
        return as_outcomes(returned, len(sets))


class InProcess(Source):
    """Calls the score here, one call after another."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._open = True

    def evaluate(self, sets: Sets) -> Arrivals:
        scorer, self._open = self._scorer, True
        if scorer.vectorized or scorer.cases is not None:
            for rows in scorer.calls(sets):
                if self._open:
                    yield from enumerate(scorer(sets[rows]), rows.start)
            return
        starts, members = ragged(sets)  # one pass is far quicker than one per row
        label = None if _are_positions(scorer.items) else scorer.items.__getitem__
        for row, (start, end) in enumerate(itertools.pairwise(starts.tolist())):
            if self._open:
                held = members[start:end].tolist()
                yield row, scorer.of_items(list(map(label, held)) if label else held)

    def wind_down(self) -> None:
        self._open = False


def _are_positions(items: Labels) -> bool:
    return isinstance(items, range) and items == range(len(items))
