"""Builds the source of values that `workers`, `executor` and `timeout` ask for."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from steadyset._checks import positive, whole
from steadyset.evaluation.awaited import Awaited, is_async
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
    elif is_async(scorer.score):
        awaited = Awaited(scorer.score, timeout)
        with concurrently(replace(scorer, score=awaited), workers, awaited.close) as source:
            yield source
    elif workers > 1 or timeout is not None:
        from steadyset.evaluation.workers import InWorkers  # loky is slow to import

        remote = InWorkers(scorer.score, workers, timeout)
        with concurrently(replace(scorer, score=remote), workers, remote.close) as source:
            yield source
    else:
        yield InProcess(scorer)


@contextmanager
def concurrently(scorer: Scorer, workers: int, stop: Callable[[], None]) -> Iterator[Source]:
    """Threads that each wait on a score running elsewhere, which `stop` ends."""
    with ThreadPoolExecutor(workers, thread_name_prefix="steadyset") as threads:
        try:
            yield Pooled(scorer, lambda sets: threads.submit(scorer, sets), workers)
        finally:
            stop()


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
