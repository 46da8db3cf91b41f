"""An ``async def`` score, as a blocking one."""

import asyncio
import inspect
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from steadyset.evaluation.sources import timed_out


class Awaited:
    """Awaits `score` on an event loop in its own thread, so a running loop is no obstacle."""

    def __init__(self, score: Callable[[Any], Any], timeout: float | None) -> None:
        self._score, self._timeout = score, timeout
        started: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()

        async def serve() -> None:
            closed = asyncio.Event()
            started.set_result((asyncio.get_running_loop(), closed))
            await closed.wait()

        self._thread = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
        self._thread.start()
        self._loop, self._closed = started.result()
        self._lock = threading.Lock()
        self._open = True

    def __call__(self, argument: Any) -> Any:
        with self._lock:
            if not self._open:
                raise RuntimeError("the run has ended")
            future = asyncio.run_coroutine_threadsafe(self._call(argument), self._loop)
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._open = False
            self._loop.call_soon_threadsafe(self._closed.set)  # asyncio.run cancels the rest
        self._thread.join()

    async def _call(self, argument: Any) -> Any:
        try:
            async with asyncio.timeout(self._timeout) as limit:
                return await self._score(argument)
        except TimeoutError:
            if not limit.expired():
                raise
            return timed_out(self._timeout)


def is_async(score: object) -> bool:
    return inspect.iscoroutinefunction(score) or inspect.iscoroutinefunction(type(score).__call__)
