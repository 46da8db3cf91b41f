"""Workers on an executor: threads, processes, or whatever has `submit`."""

import contextlib
import functools
import math
import pickle
import queue
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from steadyset.evaluation.interrupts import deferred_interrupts
from steadyset.evaluation.outcomes import Failure, Lost
from steadyset.evaluation.scorer import Call, Reply, Scorer
from steadyset.evaluation.workers import Arrival, Workers

Task = Future[Reply]

_ATTEMPTS = 4  # at a call that the machinery loses
_LEAST_PATIENCE = 5.0  # seconds
_TICK = 0.1  # seconds: how long Ctrl-C may have to wait
_UNKNOWN_SIZE = 32  # calls at once, on an executor that does not say how many it can run


class EvaluationLost(RuntimeError):
    """The machinery lost an evaluation again and again. Nothing is held against its set."""


class _Started(NamedTuple):
    call: Call
    when: float
    attempt: int


class OnExecutor(Workers):
    """Keeps no more tasks submitted than there are workers.

    So whatever was submitted has been paid for, and is waited for. After Ctrl-C that wait ends at a
    second Ctrl-C; if the tasks `can_be_ended`, it also ends after twice the longest call so far.
    """

    def __init__(
        self,
        scorer: Scorer,
        submit: Callable[[Call], Task],
        count: Callable[[], int],
        can_be_ended: bool = False,
    ) -> None:
        self.scorer, self._submit, self._count = scorer, submit, count
        self._patience = _LEAST_PATIENCE if can_be_ended else math.inf
        self._running: dict[Task, _Started] = {}
        self._ended: queue.SimpleQueue[Task] = queue.SimpleQueue()

    @property
    def count(self) -> int:
        return self._count()

    @property
    def running(self) -> Sequence[Call]:
        return [started.call for started in self._running.values()]

    def start(self, call: Call, attempt: int = 1) -> None:
        task = self._submit(call)
        self._running[task] = _Started(call, time.monotonic(), attempt)
        task.add_done_callback(self._ended.put)

    def collect(self) -> Iterator[Arrival]:
        with contextlib.suppress(queue.Empty):
            yield from self._arrival(self._ended.get(timeout=_TICK))
            while not self._ended.empty():
                yield from self._arrival(self._ended.get())

    def _arrival(self, task: Task) -> list[Arrival]:
        """Of a task that has ended; none if it has to be run again."""
        if task not in self._running:
            return []
        call, started, attempt = self._running.pop(task)
        seconds = time.monotonic() - started
        error = Lost("it was cancelled") if task.cancelled() else task.exception()
        if error is None:
            self._patience = max(self._patience, 2 * seconds)
            return [(call, task.result())]
        if isinstance(error, KeyboardInterrupt | BrokenExecutor):
            raise error
        if _is_the_sets_fault(error):
            return [(call, Reply([Failure.of(error)] * len(call), seconds))]
        if attempt == _ATTEMPTS:
            raise EvaluationLost(
                f"An evaluation was lost {_ATTEMPTS} times: {error}. Check the workers, and repeat "
                "the call; a journal keeps every value so far."
            ) from error
        time.sleep(2 * _TICK * (attempt - 1))
        self.start(call, attempt + 1)
        return []

    def drain(self) -> Iterator[Arrival]:
        deadline = time.monotonic() + self._patience
        if self._running and sys.stderr and sys.stderr.isatty():
            print("Waiting for running evaluations. Ctrl-C abandons them.", file=sys.stderr)
        while self._running and time.monotonic() < deadline:
            for task in [task for task in self._running if task.done()]:
                call = self._running.pop(task).call
                if not task.cancelled() and task.exception() is None:
                    yield call, task.result()
            time.sleep(0.01)
        self._running.clear()

    def one_step(self) -> AbstractContextManager[list[int]]:
        return deferred_interrupts()


def _is_the_sets_fault(error: BaseException) -> bool:
    """The scorer catches ordinary exceptions, so others that get here are the machinery's."""
    if type(error).__name__ == "KilledWorker":  # it killed each Dask worker that it landed on
        return True
    return not isinstance(error, Exception | Lost)


def on_executor(scorer: Scorer, executor: Any) -> OnExecutor:
    """Workers on the user's own executor, which stays open afterwards."""
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}."
        )
    portable = _Portable(scorer, same_machine=isinstance(executor, ProcessPoolExecutor))
    submit = functools.partial(executor.submit, portable)
    workers = OnExecutor(scorer, submit, lambda: getattr(executor, "_max_workers", _UNKNOWN_SIZE))
    workers.is_count_known = hasattr(executor, "_max_workers")
    return workers


class _Portable:
    """Runs as it is on a thread, and reaches another process even if it holds a lambda."""

    def __init__(self, scorer: Scorer, same_machine: bool) -> None:
        self._scorer, self._same_machine = scorer, same_machine

    def __call__(self, call: Call) -> Reply:
        return self._scorer(call)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._pickled,)

    @functools.cached_property
    def _pickled(self) -> bytes:
        from steadyset.evaluation.pickling import pickled  # cloudpickle is slow to import

        return pickled(self._scorer, same_machine=self._same_machine)


@functools.lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Any:
    return pickle.loads(payload)
