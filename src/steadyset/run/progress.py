"""A progress bar on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_UPDATES = 0.05

State = Callable[[], tuple[int, str]]  # the evaluations spent, and a word on the best so far


@contextmanager
def progress_bar(
    wanted: bool | None, total: int | None, state: State
) -> Iterator[Callable[[], None] | None]:
    """Gives a function to call after each evaluation, or None if no bar is to be shown.

    Unless `wanted` says otherwise, a bar is shown on a terminal, and cleared at the end.
    """
    if wanted is False or (wanted is None and not (sys.stderr and sys.stderr.isatty())):
        yield None
        return
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "Evaluations",
        progress.BarColumn(20),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        "{task.description}",
        console=Console(stderr=True),
        transient=wanted is None,
        redirect_stdout=False,
    )
    task, due = bar.add_task("", total=total), 0.0

    def show() -> None:
        nonlocal due
        if time.monotonic() >= due:
            (spent, best), due = state(), time.monotonic() + _SECONDS_BETWEEN_UPDATES
            bar.update(task, completed=spent, description=best)

    with bar:
        yield show
        due = 0.0
        show()
