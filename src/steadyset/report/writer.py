"""Writes a journal's page, once or whenever the journal changes."""

import time
from pathlib import Path
from typing import Any

from steadyset._files import write_whole
from steadyset.journal.contents import Contents
from steadyset.journal.file import read_journal
from steadyset.loading import read_result
from steadyset.report.course import Course
from steadyset.report.page import page, waiting_page

_SHORTEST_WAIT = 1.0  # seconds
_WAIT_PER_SECOND_WORKED = 9  # so that watching takes a tenth of one core at most


class Writer:
    """It only reads the journal, and takes no lock on it."""

    def __init__(self, journal: Path, output: Path) -> None:
        self._journal, self._output = journal, output
        self._course = Course()
        self._size_read: int | None = None
        self.wait = _SHORTEST_WAIT  # before the next update

    def write(self, contents: Contents, is_watched: bool = False) -> Any:
        """Returns the journal's result."""
        result = read_result(contents)
        self._put(page(self._journal.name, contents, result, is_watched, self._course))
        return result

    def write_waiting_page(self) -> None:
        self._put(waiting_page(self._journal.name))

    def has_started(self) -> bool:
        """Whether the journal has its first line."""
        if not self._journal.exists():
            return False
        with self._journal.open("rb") as file:
            return file.readline().endswith(b"\n")

    def update(self) -> bool:
        """Write a page that refreshes itself, if there is news. True if the run has just ended."""
        if not self.has_started() or (size := self._journal.stat().st_size) == self._size_read:
            return False
        started, self._size_read = time.monotonic(), size
        contents = read_journal(self._journal)
        self.write(contents, is_watched=True)
        self.wait = max(_SHORTEST_WAIT, _WAIT_PER_SECOND_WORKED * (time.monotonic() - started))
        return contents.result is not None

    def _put(self, text: str) -> None:
        write_whole(self._output, text.encode(errors="backslashreplace"))
