"""Workers on a Dask cluster."""

import asyncio
import pickle
import secrets
import threading
import time
from concurrent.futures import Future
from typing import Any

from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.pickling import pickled
from steadyset.evaluation.pool import OnExecutor, Task
from steadyset.evaluation.scorer import Call, Reply, Scorer

_SECONDS_BETWEEN_COUNTS = 1.0
_BEFORE_ANY_WORKER = 8  # calls: an adaptive cluster grows only if tasks are waiting
_KEPT_SCORERS = 2  # in a worker, for runs that share the cluster

_scorers: dict[str, Scorer] = {}
_loading = threading.Lock()


def on_cluster(scorer: Scorer, client: Any) -> OnExecutor:
    cluster = _Cluster(scorer, client)
    return OnExecutor(scorer, cluster.submit, cluster.count)


class _Cluster:
    """The scorer is sent once, as the result of a task, so that it survives a worker's death.

    That result is bytes. Dask copies results between workers, and a score that has been used may
    hold a connection, which cannot be copied.
    """

    def __init__(self, scorer: Scorer, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._payload, self._name = pickled(scorer, same_machine=False), secrets.token_hex(8)
        self._shared = self._send()
        self._threads, self._counted = 0, -float("inf")

    def count(self) -> int:
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads or _BEFORE_ANY_WORKER

    def submit(self, call: Call) -> Task:
        task: Task = Future()
        try:
            if self._shared.cancelled():  # by a restart of the cluster
                self._shared = self._send()
            task = self._executor.submit(_score, self._name, self._shared, _Opaque(call))
        except Exception as error:
            task.set_exception(error)
        return task

    def _send(self) -> Any:
        return self._client.submit(bytes, self._payload, pure=False)


class _Opaque:
    """Dask would search a list of tuples for tasks, and rebuild it."""

    def __init__(self, call: Call) -> None:
        self.call = call


def _score(name: str, payload: bytes, wrapped: _Opaque) -> Reply:
    with _loading:
        if name not in _scorers:
            if len(_scorers) == _KEPT_SCORERS:
                del _scorers[next(iter(_scorers))]
            _scorers[name] = pickle.loads(payload)
        scorer = _scorers[name]
    try:
        return scorer(wrapped.call)
    except (SystemExit, asyncio.CancelledError) as error:  # these would stop the Dask worker
        return Reply([Failure.of(error)] * len(wrapped.call), 0.0)
