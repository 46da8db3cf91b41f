"""What runs the calls of the score: the interface, and its simplest form."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TypeAlias

from steadyset.evaluation.observations import Request
from steadyset.evaluation.scorer import Call, Reply, Scorer

Arrival: TypeAlias = tuple[Call, Reply]


class Workers(ABC):
    """The runner starts calls while there is room, and collects them as they end."""

    scorer: Scorer
    is_count_known = True

    @property
    @abstractmethod
    def count(self) -> int:
        """How many calls can run at once."""

    @property
    @abstractmethod
    def running(self) -> Sequence[Call]:
        """The calls that have been started and not collected."""

    @abstractmethod
    def start(self, call: Call) -> None: ...

    @abstractmethod
    def collect(self) -> Iterator[Arrival]:
        """Wait a short while at most, and give the calls that have ended."""

    @abstractmethod
    def drain(self) -> Iterator[Arrival]:
        """The run is being stopped: wait for the calls that are running."""

    def calls(self, requests: Sequence[Request]) -> list[Call]:
        return self.scorer.calls(requests, self.count)

    def one_step(self) -> AbstractContextManager[list[int]]:
        """Around starting calls, or collecting and recording them. It lists deferred signals."""
        return nullcontext([])


class InProcess(Workers):
    """Calls the score here, one call after another. Ctrl-C ends the call itself."""

    def __init__(self, scorer: Scorer) -> None:
        self.scorer = scorer
        self._running: list[Call] = []

    @property
    def count(self) -> int:
        return 1

    @property
    def running(self) -> Sequence[Call]:
        return self._running

    def start(self, call: Call) -> None:
        self._running.append(call)

    def collect(self) -> Iterator[Arrival]:
        call = self._running.pop()
        yield call, self.scorer(call)

    def drain(self) -> Iterator[Arrival]:
        self._running = []
        return iter(())
