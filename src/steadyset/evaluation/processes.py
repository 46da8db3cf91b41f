"""A score that runs in local worker processes."""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import loky
import psutil

from steadyset.evaluation.outcomes import STOP_SIGNALS, Failure, Lost, as_numbers, timed_out
from steadyset.evaluation.pickling import pickled

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)

_is_loading_a_score = False  # in a worker


class InProcesses:
    """Calls `score` in a free worker, and blocks until it answers. Call it from many threads.

    A worker is a plain process, so one that hangs or crashes is replaced alone. In loky's pools, a
    worker would also be replaced whenever its memory grew, as when a score loads a model.
    """

    def __init__(self, score: Callable[..., Any], workers: int, timeout: float | None) -> None:
        if _is_loading_a_score:
            raise RuntimeError(
                "Importing the score's module starts a run with workers, and each of those would "
                'import it again. Put that call under `if __name__ == "__main__":`'
            )
        self._payload, self._timeout = pickled(score, same_machine=True), timeout
        threads = max(1, loky.cpu_count() // workers)
        self._environment = {name: _at_most(threads, name) for name in _THREAD_LIMITS}
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self._alive: set[_Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    def __call__(self, *arguments: Any) -> Any:
        request = pickled(arguments, same_machine=True)
        for _ in range(2):  # one death may be bad luck, such as the system's lack of memory
            worker = self._free_worker()
            try:
                if not worker.is_loaded:  # start-up does not count against the time limit
                    if isinstance(failure := worker.ask(self._payload, None), Failure):
                        self._stop(worker)
                        return failure
                    worker.is_loaded = True
                returned = worker.ask(request, self._timeout)
            except TimeoutError:
                self._stop(worker)
                return timed_out(self._timeout)
            except (EOFError, OSError):
                worker.process.join(1)
                code = worker.process.exitcode
                self._stop(worker)
                if self._closed or (code and -code in STOP_SIGNALS):
                    raise Lost("its worker was told to stop") from None
            else:
                self._idle.put(worker)
                return returned
        return Failure("its worker process died, as from a crash or a lack of memory")

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in list(self._alive):
            self._stop(worker)

    def _free_worker(self) -> "_Worker":
        with self._lock:
            if self._closed:
                raise Lost("the run has ended")
            while not self._idle.empty():
                if (worker := self._idle.get()).process.is_alive():
                    return worker
            self._alive.add(worker := _Worker(self._environment))
            return worker

    def _stop(self, worker: "_Worker") -> None:
        with self._lock:
            if worker not in self._alive:
                return
            self._alive.remove(worker)
            if worker.process.is_alive():
                _kill_descendants(worker.process.pid)
                with contextlib.suppress(psutil.Error):
                    psutil.Process(worker.process.pid).kill()
            worker.process.join()


class _Worker:
    def __init__(self, environment: dict[str, str]) -> None:
        context = loky.backend.get_context("loky")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, os.getpid()), env=environment)
        self.process.start()
        theirs.close()
        self.is_loaded = False

    def ask(self, message: bytes, timeout: float | None) -> Any:
        self._pipe.send_bytes(message)
        started = time.monotonic()
        while not self._pipe.poll(min(0.2, timeout or 0.2)):
            if timeout is not None and time.monotonic() - started >= timeout:
                raise TimeoutError
            if not self.process.is_alive():  # a child of its own may still hold the pipe
                raise EOFError
        return self._pipe.recv()


def _at_most(threads: int, variable: str) -> str:
    given = os.environ.get(variable, "")
    return str(min(threads, int(given)) if given.isdigit() and int(given) else threads)


def _serve(pipe: Any, parent: int) -> None:
    """The first message is the score, and each later one its arguments."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    score: Any = None
    answer: Any = None
    with contextlib.suppress(EOFError, OSError):
        while message := pipe.recv_bytes():
            try:
                if score is None:
                    score = _loaded(message)
                else:
                    arguments = pickle.loads(message)
                    answer = as_numbers(score(*arguments), has_cases=len(arguments) == 2)
            except BaseException as error:
                answer = Failure.of(error)
            for stream in filter(None, (sys.stdout, sys.stderr)):
                with contextlib.suppress(OSError, ValueError):
                    stream.flush()
            pipe.send(answer)
    _kill_descendants(os.getpid())


def _loaded(score: bytes) -> Any:
    """Unpickling a function may import its module, and so run that module's code."""
    global _is_loading_a_score
    _is_loading_a_score = True
    try:
        return pickle.loads(score)
    finally:
        _is_loading_a_score = False


def _die_with(parent: int) -> None:
    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(0.2)
    _kill_descendants(os.getpid())
    os._exit(1)


def _kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
