"""Evaluation on an executor: threads, processes, or a Dask cluster."""

import functools
import pickle
import queue
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from steadyset._sets import Sets
from steadyset.evaluation.sources import Arrivals, Failure, Outcome, Scorer, Source

Submit = Callable[[Sets], Future[list[Outcome]]]


class Pooled(Source):
    """Submits a batch's calls together, and reports each as it completes."""

    def __init__(self, scorer: Scorer, submit: Submit, workers: int) -> None:
        self._scorer, self._submit, self._workers = scorer, submit, workers
        self._pending: dict[Future[list[Outcome]], slice] = {}

    def evaluate(self, sets: Sets) -> Arrivals:
        done: queue.SimpleQueue[Future[list[Outcome]]] = queue.SimpleQueue()
        self._pending = {}
        try:
            for rows in self._scorer.calls(sets, self._workers):
                future = self._submit(sets[rows])
                self._pending[future] = rows
                future.add_done_callback(done.put)
            while self._pending:
                yield from self._outcomes(done.get())
        except (KeyboardInterrupt, BrokenExecutor):
            for future in [future for future in self._pending if future.done()]:
                if not future.cancelled() and future.exception() is None:
                    yield from self._outcomes(future)  # already paid for
            raise
        finally:
            self.wind_down()

    def wind_down(self) -> None:
        for future in list(self._pending):
            if future.cancel():
                del self._pending[future]

    def _outcomes(self, future: Future[list[Outcome]]) -> Arrivals:
        rows = self._pending.pop(future, None)
        if rows is None:  # wound down
            return
        try:
            outcomes = future.result()
        except BrokenExecutor:
            raise
        except Exception as error:  # the task was lost, as when it kills every worker it lands on
            outcomes = [Failure.of(error)] * (rows.stop - rows.start)
        yield from enumerate(outcomes, rows.start)


def on_executor(scorer: Scorer, executor: Any) -> Pooled:
    """A source on the user's own executor or Dask client, which stays open afterwards."""
    if hasattr(executor, "get_executor") and hasattr(executor, "scatter"):
        # As a task, not scattered data, the scorer is sent once and survives a worker's death.
        shared = executor.submit(pickle.loads, pickled(scorer), pure=False)
        submit = functools.partial(executor.get_executor(pure=False).submit, _apply, shared)
        return Pooled(scorer, submit, max(1, sum(executor.nthreads().values())))
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask Client, not {executor!r}."
        )
    submit = functools.partial(executor.submit, _Portable(scorer))
    return Pooled(scorer, submit, getattr(executor, "_max_workers", 32))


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
    return scorer(sets)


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
