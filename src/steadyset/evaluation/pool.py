"""Evaluation on an executor: threads, processes, or a Dask cluster."""

import asyncio
import functools
import math
import pickle
import queue
import sys
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from steadyset._sets import Sets
from steadyset.evaluation.outcomes import Failure, Lost, Outcome
from steadyset.evaluation.sources import Arrivals, Scorer, Source

Task = Future[list[Outcome]]

_ATTEMPTS = 4  # at a task that the machinery loses
_LEAST_PATIENCE = 5.0  # seconds
_TICK = 0.2  # seconds: a signal that reaches another thread does not end a wait


class EvaluationLost(RuntimeError):
    """The machinery lost an evaluation again and again. Nothing is held against its set."""


class Pooled(Source):
    """Keeps as many tasks running as there are workers, and reports each as it completes.

    Since nothing is queued, whatever was submitted has been paid for, and is waited for. After
    Ctrl-C that wait ends at a second Ctrl-C; if the tasks `can_be_ended`, it also ends after twice
    the longest evaluation so far. `workers` gives 0 if their number is unknown: then every task is
    submitted, and those that have not started are cancelled.
    """

    def __init__(
        self,
        scorer: Scorer,
        submit: Callable[[Sets], Task],
        workers: Callable[[], int],
        can_be_ended: bool = False,
    ) -> None:
        self._scorer, self._submit, self._workers = scorer, submit, workers
        self._patience = _LEAST_PATIENCE if can_be_ended else math.inf
        self._waiting: deque[slice] = deque()
        self._running: dict[Task, tuple[slice, float]] = {}
        self.width, self._is_open = 0, False

    def evaluate(self, sets: Sets) -> Arrivals:
        self.width, self._running, self._is_open = self._workers(), {}, True
        self._waiting = deque(self._scorer.calls(sets, self.width or 32))
        self._done: queue.SimpleQueue[Task] = queue.SimpleQueue()
        self._losses: Counter[int] = Counter()
        try:
            while self._waiting or self._running:
                self._start(sets)
                yield from self._next()
        except (KeyboardInterrupt, BrokenExecutor, EvaluationLost):
            self.wind_down()
            yield from self._drain()
            raise
        finally:
            self.wind_down()

    def wind_down(self) -> None:
        self._is_open = False
        self._waiting.clear()
        if not self.width:
            self._running = {x: when for x, when in self._running.items() if not x.cancel()}

    def _start(self, sets: Sets) -> None:
        while self._waiting and len(self._running) < (self.width or math.inf):
            rows = self._waiting.popleft()
            self._running[task := self._submit(sets[rows])] = rows, time.monotonic()
            task.add_done_callback(self._done.put)

    def _next(self) -> Arrivals:
        try:
            task = self._done.get(timeout=_TICK)
        except queue.Empty:
            return
        if task not in self._running:  # wound down
            return
        rows, started = self._running.pop(task)
        error = Lost("it was cancelled") if task.cancelled() else task.exception()
        if error is None:
            self._patience = max(self._patience, 2 * (time.monotonic() - started))
            yield from enumerate(task.result(), rows.start)
        elif isinstance(error, KeyboardInterrupt | BrokenExecutor):
            raise error
        elif _is_the_sets_fault(error):
            yield from ((row, Failure.of(error)) for row in range(rows.start, rows.stop))
        elif self._is_open:
            self._try_again(rows, error)

    def _try_again(self, rows: slice, error: BaseException) -> None:
        self._losses[rows.start] += 1
        if self._losses[rows.start] == _ATTEMPTS:
            raise EvaluationLost(
                f"An evaluation was lost {_ATTEMPTS} times: {error}. Check the workers, and repeat "
                "the call; a journal keeps every value so far."
            ) from error
        time.sleep(_TICK * (self._losses[rows.start] - 1))
        self._waiting.append(rows)

    def _drain(self) -> Arrivals:
        """Values only: a failure now may be the doing of whatever stopped the run."""
        deadline = time.monotonic() + self._patience
        if self._running and sys.stderr and sys.stderr.isatty():
            print("Waiting for running evaluations. Ctrl-C abandons them.", file=sys.stderr)
        while self._running and time.monotonic() < deadline:
            for task in [task for task in self._running if task.done()]:
                rows, _ = self._running.pop(task)
                if not task.cancelled() and task.exception() is None:
                    outcomes = enumerate(task.result(), rows.start)
                    yield from (pair for pair in outcomes if not isinstance(pair[1], Failure))
            time.sleep(0.01)


def _is_the_sets_fault(error: BaseException) -> bool:
    """The scorer catches ordinary exceptions, so others that get here are the machinery's."""
    if type(error).__name__ == "KilledWorker":  # it killed each Dask worker that it landed on
        return True
    return not isinstance(error, Exception | Lost)


def on_executor(scorer: Scorer, executor: Any) -> Pooled:
    """A source on the user's own executor or Dask client, which stays open afterwards."""
    if hasattr(executor, "get_executor") and hasattr(executor, "scatter"):
        return Pooled(scorer, _OnDask(scorer, executor), lambda: sum(executor.nthreads().values()))
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}."
        )
    submit = functools.partial(executor.submit, _Portable(scorer))
    return Pooled(scorer, submit, lambda: getattr(executor, "_max_workers", 0))


class _OnDask:
    """As a task, not scattered data, the scorer is sent once and survives a worker's death."""

    def __init__(self, scorer: Scorer, client: Any) -> None:
        self._client, self._payload = client, pickled(scorer)
        self._executor, self._shared = client.get_executor(pure=False), self._send()

    def __call__(self, sets: Sets) -> Task:
        task: Task = Future()
        try:
            if self._shared.cancelled():  # by a restart of the cluster
                self._shared = self._send()
            task = self._executor.submit(_apply, self._shared, sets)
        except Exception as error:
            task.set_exception(error)
        return task

    def _send(self) -> Any:
        return self._client.submit(pickle.loads, self._payload, pure=False)


def pickled(score: object) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(score))
    except Exception as error:
        raise TypeError(
            f"The score cannot be sent to another process ({error}). Create locks, files and "
            "connections inside it, or pass executor=ThreadPoolExecutor(...)."
        ) from error


def _apply(scorer: Scorer, sets: Sets) -> list[Outcome]:
    try:
        return scorer(sets)
    except (SystemExit, asyncio.CancelledError) as error:  # these would stop the Dask worker
        return [Failure.of(error)] * len(sets)


class _Portable:
    """Runs as it is on a thread, and reaches another process even if it holds a lambda."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer

    def __call__(self, sets: Sets) -> list[Outcome]:
        return self._scorer(sets)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._pickled,)

    @functools.cached_property
    def _pickled(self) -> bytes:
        return pickled(self._scorer)


@functools.lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Any:
    return pickle.loads(payload)
