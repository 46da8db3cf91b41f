"""The user's score, called and checked."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from steadyset._keys import decode, members_of
from steadyset._sets import Labels, Values, blocks
from steadyset.evaluation.observations import Request
from steadyset.evaluation.outcomes import Failure, Outcome, as_case_values, as_outcome, as_outcomes

Call = Sequence[Request]  # what one call of the score evaluates: one request, unless vectorized


class Reply(NamedTuple):
    """An outcome for each request of a call, and how long the call took."""

    outcomes: list[Outcome]
    seconds: float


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


@dataclass
class RetryWindow:
    """No retry starts after it closes. A copy in another process keeps to the time alone."""

    closes_at: float = math.inf  # seconds since 1970

    def close(self) -> None:
        self.closes_at = -math.inf

    def retries(self, most: int) -> Iterator[int]:
        return itertools.takewhile(lambda _: time.time() < self.closes_at, range(most))


@dataclass(frozen=True)
class Scorer:
    """A blocking score, as a task from a call to its reply. Retries ask only for what failed."""

    score: Callable[..., Any]
    items: Labels
    vectorized: bool = False
    retries: int = 0
    cases: Labels | None = None
    retry_window: RetryWindow = field(default_factory=RetryWindow)

    def __call__(self, call: Call) -> Reply:
        started = time.perf_counter()
        outcomes: list[Outcome]
        if self.vectorized:
            outcomes = self._of_sets([request.key for request in call])
        elif self.cases is None:
            outcomes = [self._of_set(call[0].key)]
        else:
            outcomes = [self._of_cases(call[0].key, [self.cases[at] for at in call[0].cases])]
        return Reply(outcomes, time.perf_counter() - started)

    def calls(self, requests: Sequence[Request], workers: int) -> list[Call]:
        """Cut a round into calls."""
        if not self.vectorized or not requests:
            return [[request] for request in requests]
        fits_in_memory = next(blocks(len(requests), len(self.items))).stop
        step = min(fits_in_memory, -(-len(requests) // workers))
        return [requests[start : start + step] for start in range(0, len(requests), step)]

    def _labels(self, key: bytes) -> list[Any]:
        items = self.items
        return [items[at] for at in members_of(key, len(items))]

    def _returned(self, *arguments: Any) -> Any:
        try:
            return self.score(*arguments)
        except Exception as error:
            return Failure.of(error)

    def _of_set(self, key: bytes) -> float | Failure:
        outcome = as_outcome(self._returned(self._labels(key)))
        if isinstance(outcome, Failure):
            for _ in self.retry_window.retries(self.retries):
                outcome = as_outcome(self._returned(self._labels(key)))
                if not isinstance(outcome, Failure):
                    break
        return outcome

    def _of_sets(self, keys: list[bytes]) -> list[Outcome]:
        def attempt(keys: list[bytes]) -> list[Outcome]:
            return as_outcomes(self._returned(decode(keys, len(self.items))), len(keys))

        outcomes = attempt(keys)
        for _ in self.retry_window.retries(self.retries):
            if failed := [row for row, got in enumerate(outcomes) if isinstance(got, Failure)]:
                for row, outcome in zip(failed, attempt([keys[x] for x in failed]), strict=True):
                    outcomes[row] = outcome
        return outcomes

    def _of_cases(self, key: bytes, cases: list[Any]) -> Values | Failure:
        values = np.full(len(cases), np.nan)
        failure, has_returned = None, False
        for _ in itertools.chain([0], self.retry_window.retries(self.retries)):
            if not len(lacking := np.flatnonzero(np.isnan(values))):
                break
            returned = self._returned(self._labels(key), [cases[at] for at in lacking])
            outcome = as_case_values(returned, len(lacking))
            if isinstance(outcome, Failure):
                failure = outcome
            else:
                values[lacking], has_returned = outcome, True
        return values if has_returned or failure is None else failure
