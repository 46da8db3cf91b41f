"""Builds the workers that `workers`, `executor` and `timeout` ask for."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from typing import Any

from steadyset.evaluation.awaited import Awaited, is_async
from steadyset.evaluation.command import Command
from steadyset.evaluation.pool import OnExecutor, on_executor
from steadyset.evaluation.scorer import Scorer
from steadyset.evaluation.workers import InProcess, Workers


@contextmanager
def workers_for(
    scorer: Scorer, count: int, executor: Any, timeout: float | None
) -> Iterator[Workers]:
    if executor is not None:
        _check_executor_options(scorer, count, timeout)
        yield _on_the_users(scorer, executor)
    elif isinstance(scorer.score, Command):
        with _in_threads(scorer, count, scorer.score.ready(timeout)) as workers:
            yield workers
    elif is_async(scorer.score):
        awaited = Awaited(scorer.score, timeout)
        with _in_threads(replace(scorer, score=awaited), count, closing(awaited)) as workers:
            yield workers
    elif count > 1 or timeout is not None:
        from steadyset.evaluation.processes import InProcesses  # loky is slow to import

        remote = InProcesses(scorer.score, count, timeout)
        with _in_threads(replace(scorer, score=remote), count, closing(remote)) as workers:
            yield workers
    else:
        yield InProcess(scorer)


def _on_the_users(scorer: Scorer, executor: Any) -> Workers:
    if hasattr(executor, "get_executor") and hasattr(executor, "scatter"):
        from steadyset.evaluation.cluster import on_cluster  # cloudpickle is slow to import

        return on_cluster(scorer, executor)
    return on_executor(scorer, executor)


@contextmanager
def _in_threads(
    scorer: Scorer, count: int, elsewhere: AbstractContextManager[Any]
) -> Iterator[Workers]:
    """Threads that each wait on a score that runs `elsewhere`, and is ended on leaving it."""
    with ThreadPoolExecutor(count, thread_name_prefix="steadyset") as threads, elsewhere:
        yield OnExecutor(
            scorer, lambda call: threads.submit(scorer, call), lambda: count, can_be_ended=True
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
