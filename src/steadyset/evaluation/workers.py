"""A score that runs in local worker processes."""

import contextlib
import os
import pickle
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

import loky
import psutil

from steadyset.evaluation.pool import pickled
from steadyset.evaluation.sources import Failure, timed_out

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


class InWorkers:
    """Calls `score` in a free worker, and blocks until it answers. Call it from many threads.

    Each worker is a pool of its own, so one that hangs or crashes is replaced alone.
    """

    def __init__(self, score: Callable[[Any], Any], workers: int, timeout: float | None) -> None:
        self._payload, self._timeout = pickled(score), timeout
        threads = max(1, loky.cpu_count() // workers)
        self._environment = {name: _at_most(threads, name) for name in _THREAD_LIMITS}
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._alive: set[Any] = set()
        self._lock = threading.Lock()
        self._closed = False

    def __call__(self, argument: Any) -> Any:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = self._start()
        try:
            returned = worker.submit(_call, argument).result(self._timeout)
        except TimeoutError:
            self._stop(worker)
            return timed_out(self._timeout)
        except BrokenExecutor:
            self._stop(worker)
            return Failure("its worker process died, as from a crash or a lack of memory")
        self._idle.put(worker)
        return returned

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in list(self._alive):
            self._stop(worker)

    def _start(self) -> Any:
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            worker = loky.ProcessPoolExecutor(1, env=self._environment)
            self._alive.add(worker)
            loading = worker.submit(_load, self._payload, os.getpid())
        try:
            loading.result()  # start-up does not count against the time limit
        except Exception:
            self._stop(worker)
            raise
        return worker

    def _stop(self, worker: Any) -> None:
        with self._lock:
            if worker in self._alive:
                self._alive.remove(worker)
                worker.shutdown(kill_workers=True)  # with their children


def _at_most(threads: int, variable: str) -> str:
    given = os.environ.get(variable, "")
    return str(min(threads, int(given)) if given.isdigit() and int(given) else threads)


_score: Callable[[Any], Any]


def _load(payload: bytes, parent: int) -> None:
    global _score
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    _score = pickle.loads(payload)


def _call(argument: Any) -> Any:
    try:
        return _score(argument)
    except (Exception, SystemExit) as error:
        return Failure.of(error)


def _die_with(parent: int) -> None:
    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(0.2)
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)
