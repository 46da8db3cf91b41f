"""Where values come from: the user's score, called and checked."""

import itertools
import math
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from steadyset._sets import Labels, Sets, blocks, labels_of, ragged


@dataclass(frozen=True)
class Failure:
    """Why an evaluation gave no value. `cause` is lost when it leaves its process."""

    message: str
    trace: str = ""
    cause: BaseException | None = None

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        trace = "".join(traceback.format_exception(error))
        return cls(f"{type(error).__name__}: {error}", trace, error)

    def __reduce__(self) -> tuple[Any, ...]:
        # Many exceptions do not survive pickling; their text does.
        return Failure, (self.message, self.trace)


def timed_out(seconds: float | None) -> Failure:
    return Failure(f"it timed out after {seconds:g} s. Raise the time limit, or skip failures")


Outcome: TypeAlias = float | Failure
Arrivals: TypeAlias = Generator[tuple[int, Outcome], None, None]


class Source(ABC):
    """Evaluates sets, and reports each outcome as it arrives."""

    @abstractmethod
    def evaluate(self, sets: Sets) -> Arrivals:
        """Yield (row, outcome) once for each row, in any order."""

    def wind_down(self) -> None:  # noqa: B027
        """Start no more of the current batch; what is running may still arrive."""


@dataclass(frozen=True)
class Scorer:
    """A blocking score, as one task from sets to checked outcomes."""

    score: Callable[[Any], Any]
    items: Labels
    vectorized: bool = False
    retries: int = 0

    def __call__(self, sets: Sets) -> list[Outcome]:
        """Evaluate one call's worth of sets: a single row, unless the score is vectorized."""
        if not self.vectorized:
            return [self.of_items(labels_of(sets[0], self.items))]
        outcomes = self._of_rows(sets)
        for _ in range(self.retries):
            if failed := [row for row, got in enumerate(outcomes) if isinstance(got, Failure)]:
                for row, outcome in zip(failed, self._of_rows(sets[failed]), strict=True):
                    outcomes[row] = outcome
        return outcomes

    def of_items(self, items: list[Any]) -> Outcome:
        for _ in range(1 + self.retries):
            try:
                outcome = as_outcome(self.score(items.copy()))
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
        return (
            [returned] * len(sets) if isinstance(returned, Failure) else _many(returned, len(sets))
        )


class InProcess(Source):
    """Calls the score here, one call after another."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._open = True

    def evaluate(self, sets: Sets) -> Arrivals:
        scorer, self._open = self._scorer, True
        if scorer.vectorized:
            for rows in scorer.calls(sets):
                if self._open:
                    yield from enumerate(scorer(sets[rows]), rows.start)
            return
        starts, members = ragged(sets)  # one pass is far quicker than one per row
        label = None if scorer.items == range(len(scorer.items)) else scorer.items.__getitem__
        for row, (start, end) in enumerate(itertools.pairwise(starts.tolist())):
            if self._open:
                held = members[start:end].tolist()
                yield row, scorer.of_items(list(map(label, held)) if label else held)

    def wind_down(self) -> None:
        self._open = False


def as_outcome(returned: Any) -> Outcome:
    """What a score returned for one set, as a finite number or a failure."""
    if not isinstance(returned, float):
        if isinstance(returned, Failure):
            return returned
        if returned is None:
            return Failure("it returned None. End the function with `return` and a number")
        try:
            if isinstance(returned, str | bytes | complex) or np.size(returned) != 1:
                raise TypeError
            returned = float(returned if np.ndim(returned) == 0 else np.ravel(returned)[0])
        except (TypeError, ValueError):
            return Failure(
                f"it returned {repr(returned)[:80]}, which has the wrong type or shape. "
                "Return one number, such as the mean over folds"
            )
    if not math.isfinite(returned):
        name = "NaN" if math.isnan(returned) else returned
        return Failure(f"it returned {name}. Return a finite number")
    return float(returned)


def _many(returned: Any, count: int) -> list[Outcome]:
    try:
        values = np.asarray(returned, dtype=float)
    except (TypeError, ValueError):
        return [Failure(f"it returned {repr(returned)[:80]}. Return one number per row")] * count
    if returned is None:
        return [as_outcome(None)] * count
    if values.shape != (count,):
        message = f"it returned shape {values.shape} for {count} sets. Return one number per row"
        return [Failure(message)] * count
    outcomes: list[Outcome] = values.tolist()
    return outcomes if np.isfinite(values).all() else [as_outcome(value) for value in outcomes]
