"""Keeps Ctrl-C out of the steps that must not be left half done."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from steadyset.evaluation.outcomes import STOP_SIGNALS


@contextmanager
def deferred_interrupts() -> Iterator[list[int]]:
    """Raise KeyboardInterrupt only at the end of the block, unless it comes a second time.

    The block gets the list of the signals that have come so far.
    """
    caught: list[int] = []

    def note(number: int, frame: object) -> None:
        if caught:
            raise KeyboardInterrupt
        caught.append(number)

    numbers = []
    if threading.current_thread() is threading.main_thread():
        numbers = [x for x in STOP_SIGNALS if signal.getsignal(x) is signal.default_int_handler]
    try:
        for number in numbers:
            signal.signal(number, note)
        yield caught
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)
    if caught:
        raise KeyboardInterrupt
