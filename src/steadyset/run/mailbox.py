"""Runs the loop in a thread that waits for values to appear in the journal.

The journal is the only state that the two threads share, and each change to it is one step. So the
user's thread can be interrupted anywhere, and simply look again.
"""

import contextlib
import queue
import threading
from collections.abc import Callable

from steadyset._keys import encode
from steadyset._sets import Sets
from steadyset.evaluation.sources import Arrivals, Source
from steadyset.journal.format import Contents
from steadyset.results.result import Result
from steadyset.run.loop import Run

_TICK = 0.05  # seconds


class _Closed(BaseException):
    pass


class Mailbox(Source):
    """A source whose requests are answered by whoever reads `wanted`."""

    run: Run

    def __init__(self, contents: Contents, loop: Callable[..., Result]) -> None:
        self.result: Result | None = None
        self.error: BaseException | None = None
        self._contents, self._loop = contents, loop
        self._batch: list[bytes] = []
        self._is_closed = self._has_ended = False
        self._claim = threading.Lock()
        self._thread: threading.Thread | None = None
        self._to_loop: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._to_user: queue.SimpleQueue[None] = queue.SimpleQueue()

    @property
    def wanted(self) -> list[bytes]:
        return [key for key in self._batch if key not in self._contents.latest]

    def settle(self) -> None:
        """Return once the loop wants a value, or has ended."""
        if not self._claim.locked():
            threading.Thread(target=self._serve, daemon=True).start()
        while not (self._has_ended or self.wanted):
            self._to_loop.put(None)
            with contextlib.suppress(queue.Empty):
                self._to_user.get(timeout=_TICK)

    def close(self) -> None:
        self._is_closed = True
        self._to_loop.put(None)
        if not self._claim.acquire(blocking=False) and self._thread not in (
            None,
            threading.current_thread(),
        ):
            self._thread.join()

    def evaluate(self, sets: Sets) -> Arrivals:
        self._batch = keys = encode(sets)
        self._to_user.put(None)
        while self.wanted:
            if self._is_closed:
                raise _Closed
            self._to_loop.get()
        self._batch = []
        yield from enumerate(self._contents.latest[key] for key in keys)

    def _serve(self) -> None:
        if not self._claim.acquire(blocking=False):  # another thread got there first
            return
        self._thread = threading.current_thread()
        try:
            self.result = self._loop(source=self, started=lambda run: setattr(self, "run", run))
        except _Closed:
            pass
        except BaseException as error:
            self.error = error
        self._has_ended = True
        self._to_user.put(None)
