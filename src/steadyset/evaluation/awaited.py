"""An ``async def`` score, as a blocking one."""

import asyncio
import contextlib
import inspect
import threading
import time
from collections.abc import Callable
from typing import Any

from steadyset.evaluation.outcomes import Failure, Lost, timed_out

_TICK = 0.05  # seconds
_SECONDS_TO_CLEAN_UP = 2.0
_SECONDS_TO_RESPOND = 2.0


class _SharedLoop:
    """One event loop for every run of this process, in a thread of its own.

    A score's semaphores and sessions belong to the loop that first used them, so a later run needs
    the same one. It is replaced only if it no longer responds, as after a fork or a blocking call.
    """

    def __init__(self) -> None:
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread: threading.Thread | None = None

    def get(self) -> asyncio.AbstractEventLoop:
        if self._loop is None or not self._responds(self._loop):
            self._loop = asyncio.new_event_loop()
            self._thread = threading.Thread(target=_serve, args=(self._loop,), daemon=True)
            self._thread.start()
        return self._loop

    def _responds(self, loop: asyncio.AbstractEventLoop) -> bool:
        if self._thread is None or not self._thread.is_alive():
            return False
        responded = threading.Event()
        loop.call_soon_threadsafe(responded.set)
        return responded.wait(_SECONDS_TO_RESPOND)


def _serve(loop: asyncio.AbstractEventLoop) -> None:
    while True:
        with contextlib.suppress(SystemExit, KeyboardInterrupt):  # from a task of the score's
            loop.run_forever()


_shared_loop = _SharedLoop()


class Awaited:
    """Awaits `score` on a loop in another thread, so a loop that is running here is no obstacle.

    The time limit is kept outside that loop, so it holds for a score that ignores cancellation.
    """

    def __init__(self, score: Callable[..., Any], timeout: float | None) -> None:
        self._score, self._timeout, self._closed = score, timeout, False
        self._loop = _shared_loop.get()
        self._tasks: set[asyncio.Task[Any]] = set()

    def __call__(self, *arguments: Any) -> Any:
        if self._closed:
            raise Lost("the run has ended")
        future = asyncio.run_coroutine_threadsafe(self._call(arguments), self._loop)
        started = time.monotonic()
        while not self._closed:
            with contextlib.suppress(TimeoutError):
                returned = future.result(min(_TICK, self._timeout or _TICK))
                if isinstance(returned, KeyboardInterrupt):
                    raise returned
                return returned
            if self._timeout is not None and time.monotonic() - started >= self._timeout:
                future.cancel()
                return timed_out(self._timeout)
        raise Lost("the run has ended")

    def close(self) -> None:
        self._closed = True
        with contextlib.suppress(TimeoutError):
            cancelled = asyncio.run_coroutine_threadsafe(self._cancel(), self._loop)
            cancelled.result(2 * _SECONDS_TO_CLEAN_UP)

    async def _call(self, arguments: tuple[Any, ...]) -> Any:
        task = asyncio.current_task()
        assert task is not None
        self._tasks.add(task)
        try:
            return await self._score(*arguments)
        except KeyboardInterrupt as error:
            return error
        except BaseException as error:  # SystemExit would stop the loop
            return Failure.of(error)
        finally:
            self._tasks.discard(task)

    async def _cancel(self) -> None:
        if self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks, timeout=_SECONDS_TO_CLEAN_UP)


def is_async(score: object) -> bool:
    return inspect.iscoroutinefunction(score) or inspect.iscoroutinefunction(type(score).__call__)
