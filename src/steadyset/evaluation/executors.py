"""Builds the source of values that `workers`, `executor` and `timeout` ask for."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from typing import Any

from steadyset._checks import positive, whole
from steadyset.evaluation.awaited import Awaited, is_async
from steadyset.evaluation.command import Command
from steadyset.evaluation.pool import Pooled, on_executor
from steadyset.evaluation.sources import InProcess, Scorer, Source


@contextmanager
def source_for(
    scorer: Scorer, workers: int, executor: Any, timeout: float | None
) -> Iterator[Source]:
    whole("workers", workers, least=1)
    whole("retries", scorer.retries)
    if timeout is not None:
        positive("timeout", timeout)
    if executor is not None:
        _check_executor_options(scorer, workers, timeout)
        yield on_executor(scorer, executor)
    elif isinstance(scorer.score, Command):
        with _in_threads(scorer, workers, scorer.score.ready(timeout)) as source:
            yield source
    elif is_async(scorer.score):
        awaited = Awaited(scorer.score, timeout)
        with _in_threads(replace(scorer, score=awaited), workers, closing(awaited)) as source:
            yield source
    elif workers > 1 or timeout is not None:
        from steadyset.evaluation.workers import InWorkers  # loky is slow to import

        remote = InWorkers(scorer.score, workers, timeout)
        with _in_threads(replace(scorer, score=remote), workers, closing(remote)) as source:
            yield source
    else:
        yield InProcess(scorer)


@contextmanager
def _in_threads(
    scorer: Scorer, workers: int, elsewhere: AbstractContextManager[Any]
) -> Iterator[Source]:
    """Threads that each wait on a score that runs `elsewhere`, and is ended on leaving it."""
    with ThreadPoolExecutor(workers, thread_name_prefix="steadyset") as threads, elsewhere:
        yield Pooled(
            scorer, lambda sets: threads.submit(scorer, sets), lambda: workers, can_be_ended=True
        )


def _check_executor_options(scorer: Scorer, workers: int, timeout: float | None) -> None:
    if workers != 1:
        raise ValueError("Give workers or executor, not both: an executor has its own size.")
    if timeout is not None:
        raise ValueError(
            "timeout cannot be honoured with executor, whose tasks cannot be stopped. Use "
            "workers, or limit the time inside the score."
        )
    if is_async(scorer.score):
        raise ValueError("An async score cannot run on an executor. Use workers=N instead.")
