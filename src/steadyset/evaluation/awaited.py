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


class Awaited:
    """Awaits `score` on an event loop in its own thread, so a running loop is no obstacle.

    The time limit is kept outside that loop, so it holds for a score that ignores cancellation.
    """

    def __init__(self, score: Callable[..., Any], timeout: float | None) -> None:
        self._score, self._timeout, self._closed = score, timeout, False
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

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
        with contextlib.suppress(RuntimeError):  # it has closed already
            self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join(2 * _SECONDS_TO_CLEAN_UP)

    async def _call(self, arguments: tuple[Any, ...]) -> Any:
        try:
            return await self._score(*arguments)
        except KeyboardInterrupt as error:
            return error
        except BaseException as error:  # SystemExit would stop the loop
            return Failure.of(error)

    def _serve(self) -> None:
        loop = self._loop
        while not self._closed:
            with contextlib.suppress(SystemExit, KeyboardInterrupt):  # from a task of the score's
                loop.run_forever()
        with contextlib.suppress(BaseException):
            if tasks := asyncio.all_tasks(loop):
                for task in tasks:
                    task.cancel()
                loop.run_until_complete(asyncio.wait(tasks, timeout=_SECONDS_TO_CLEAN_UP))
            loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()


def is_async(score: object) -> bool:
    return inspect.iscoroutinefunction(score) or inspect.iscoroutinefunction(type(score).__call__)
