"""Where a run's status is shown: in a bar on a terminal, or else in a log."""

import logging
import sys
from typing import Protocol

from steadyset.run.status import Status

LOGGER = logging.getLogger("steadyset.progress")

_SECONDS_BETWEEN_REDRAWS = 0.1
_SHORTEST_WAIT, _LONGEST_WAIT = 10.0, 300.0  # seconds between two lines of the log
_SHORTEST_WAIT_IF_ASKED = 2.0
_WAIT_PER_SECOND_RUN = 0.25


class Display(Protocol):
    def is_due(self, seconds: float) -> bool:
        """Whether it wants a new status, this long after the start."""

    def show(self, status: Status) -> None: ...

    @property
    def wants_last_status(self) -> bool: ...

    def close(self) -> None: ...


def display_for(wanted: bool | None) -> Display | None:
    """`wanted` is the option `progress`."""
    if wanted is False:
        return None
    if sys.stderr and sys.stderr.isatty():
        return Bar(stays=bool(wanted))
    return Log(is_asked_for=bool(wanted))


class Bar:
    """On standard error. It is cleared at the end, unless it `stays`."""

    def __init__(self, stays: bool) -> None:
        from rich import progress
        from rich.console import Console
        from rich.table import Column

        self._bar = progress.Progress(
            progress.BarColumn(12),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=Column(ratio=1)),
            console=Console(stderr=True),
            expand=True,
            transient=not stays,
            redirect_stdout=False,
        )
        self._task, self._due = self._bar.add_task("", total=None), 0.0
        self.wants_last_status = stays
        self._bar.start()

    def is_due(self, seconds: float) -> bool:
        return seconds >= self._due

    def show(self, status: Status) -> None:
        self._due = status.seconds + _SECONDS_BETWEEN_REDRAWS
        total = None if status.share_done is None else 1
        self._bar.update(
            self._task, total=total, completed=status.share_done, description=status.words()
        )

    def close(self) -> None:
        self._bar.stop()


class Log:
    """A line now and then, more rarely as the run gets longer.

    A run that ends before the first line logs nothing, unless progress `is_asked_for`.
    """

    def __init__(self, is_asked_for: bool) -> None:
        self._is_asked_for = self.wants_last_status = is_asked_for
        self._due = 0.0 if is_asked_for else _SHORTEST_WAIT

    def is_due(self, seconds: float) -> bool:
        return seconds >= self._due

    def show(self, status: Status) -> None:
        shortest = _SHORTEST_WAIT_IF_ASKED if self._is_asked_for else _SHORTEST_WAIT
        wait = min(max(_WAIT_PER_SECOND_RUN * status.seconds, shortest), _LONGEST_WAIT)
        self._due, self.wants_last_status = status.seconds + wait, True
        if LOGGER.hasHandlers() and LOGGER.isEnabledFor(logging.INFO):
            LOGGER.info("%s", status.line())
        elif sys.stderr and (self._is_asked_for or _is_logging_unused()):
            print(f"steadyset: {status.line()}", file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


def _is_logging_unused() -> bool:
    """Whether the application has neither added a handler nor turned these lines off."""
    level = LOGGER.level or logging.getLogger("steadyset").level
    is_off = max(level - 1, logging.root.manager.disable) >= logging.INFO
    return not (LOGGER.hasHandlers() or is_off)
