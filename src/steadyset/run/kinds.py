"""What a kind of run, such as a search for the best set, gives the loop and the journal."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from steadyset._sets import Labels
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.observations import Observations, Request
from steadyset.evaluation.oracle import Evaluate
from steadyset.journal.contents import Contents
from steadyset.run.problem import Problem


class AnyResult(Protocol):
    """A dataclass with at least these fields."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def notes(self) -> tuple[str, ...]: ...

    @property
    def stop_reason(self) -> str: ...


R = TypeVar("R", bound=AnyResult)
R_co = TypeVar("R_co", bound=AnyResult, covariant=True)


class AnyRun(Protocol[R_co]):
    """Says what to evaluate next, and what the result is so far. It evaluates nothing itself."""

    @property
    def is_searching(self) -> bool:
        """False once only the final scoring of the answer is left."""

    @property
    def has_proposed_all(self) -> bool: ...

    def should_pause(self) -> bool:
        """Whether the rest of the current round is no longer wanted."""

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        """Up to `count` requests; without a count, the next round."""

    def result(self, reason: str | None = None, observations: Observations | None = None) -> R_co:
        """As it stands. `observations` is the table, if some failures have been withdrawn."""


@dataclass(frozen=True)
class RunKind(Generic[R]):
    """One for each entry point.

    Attributes
    ----------
    start
        Makes the run from the problem, its table, the seed and the clock. A run that calls a solver
        also needs the last two arguments: a way to evaluate, and a way to update the progress bar.
    settings_record
        All that decides which sets are tried, from the problem, the items' names and the seed. Its
        entry ``"kind"`` tells `load` how to read the journal. A search has none.
    result_record
        What the journal keeps of a result. It holds ``"stop_reason"`` and ``"note_kinds"``.
    read
        The result of a journal's last run, with these labels in place of the journal's names.
    finds_needed_items
        Whether the run expects sets to fail for lack of an item, which is then no outage.
    """

    start: Callable[
        [Problem, Observations, int, Clock | None, Evaluate, Callable[[], None]], AnyRun[R]
    ]
    settings_record: Callable[[Problem, list[Any], int], dict[str, Any]]
    result_record: Callable[[R, Problem, list[Any]], dict[str, Any]]
    read: Callable[[Contents, Labels | None], R]
    finds_needed_items: bool = False


def take(queue: list[Request], count: int | None) -> list[Request]:
    """Remove the first `count` requests from the queue, or without a count all, and return them."""
    taken = queue[:count]
    del queue[:count]
    return taken
