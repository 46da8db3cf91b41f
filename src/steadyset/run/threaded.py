"""Ask and tell for a solver that calls its oracle, which only a thread can turn around."""

import queue
import threading
from collections.abc import Collection

from steadyset.evaluation.observations import Observations, Request
from steadyset.results.result import Result
from steadyset.run.problem import Problem
from steadyset.run.stages import Run


class _Closed(BaseException):
    pass


class ThreadedRun:
    """A `Run` that waits in a thread of its own for the table to get each round.

    The two threads take turns, so the table needs no lock.
    """

    def __init__(self, problem: Problem, observations: Observations, seed: int) -> None:
        self._run = Run(problem, observations, seed, evaluate=self._wait_for)
        self._rounds: queue.SimpleQueue[list[Request] | BaseException] = queue.SimpleQueue()
        self._may_go_on: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self.has_proposed_all = False
        threading.Thread(target=self._serve, daemon=True).start()

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        self._may_go_on.put(True)
        requests = self._rounds.get()
        if isinstance(requests, BaseException):
            raise requests
        self.has_proposed_all = not requests
        return requests

    def result(self) -> Result:
        return self._run.result(None if self.has_proposed_all else "running")

    def close(self) -> None:
        self._may_go_on.put(False)

    def _serve(self) -> None:
        try:
            self._wait_for_turn()
            while not self._run.has_proposed_all:
                if requests := self._run.propose((), None):
                    self._wait_for(requests)
            self._rounds.put([])
        except BaseException as error:
            self._rounds.put(error)

    def _wait_for(self, requests: list[Request]) -> None:
        self._rounds.put(requests)
        self._wait_for_turn()

    def _wait_for_turn(self) -> None:
        if not self._may_go_on.get():
            raise _Closed
