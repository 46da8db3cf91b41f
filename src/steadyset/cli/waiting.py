"""Takes turns at a journal."""

import itertools
import random
import time
from collections.abc import Callable
from typing import TypeVar

from steadyset.cli.output import remark
from steadyset.journal.file import JournalInUse

T = TypeVar("T")


def when_free(work: Callable[[], T], seconds: float) -> T:
    """Try again while another command holds the journal's lock, for at most this long."""
    deadline = time.monotonic() + seconds
    for attempt in itertools.count():
        try:
            return work()
        except JournalInUse:
            if time.monotonic() > deadline:
                raise
            if attempt == 20:
                remark(f"Waiting up to {seconds:g} s for another command to release the journal.")
            time.sleep(random.uniform(0.05, 0.2))
    raise AssertionError
