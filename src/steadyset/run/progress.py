"""Follows a run, and tells a display how it is going. It changes nothing that the run does."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import numpy as np

from steadyset.evaluation.clock import Clock
from steadyset.evaluation.observations import Observation
from steadyset.evaluation.outcomes import Failure
from steadyset.run.displays import LOGGER, Display, display_for
from steadyset.run.problem import Problem
from steadyset.run.runner import Runner
from steadyset.run.status import Status
from steadyset.solvers.base import UNLIMITED

_SECONDS_BETWEEN_ESTIMATES = 1.0  # at least
_SHARE_FOR_ESTIMATES = 0.02  # of the run's time, at most
_ESTIMATES_LEFT = 10  # an estimate starts only if the time left would do for this many


class Progress:
    """`answer_in_brief` says what the answer is worth. It is slow, and is called rarely."""

    def __init__(
        self,
        problem: Problem,
        runner: Runner,
        clock: Clock | None,
        answer_in_brief: Callable[[], str],
    ) -> None:
        self._runner, self._clock, self._answer_in_brief = runner, clock, answer_in_brief
        has_limit = problem.budget != UNLIMITED and not problem.assumed_cost
        self._limit = problem.cost_limit if has_limit else None
        self._has_cases = problem.cases is not None
        self._display: Display | None = None
        self._started = time.monotonic()
        self._paid = self._failed = 0  # by this call, and so not replayed from a journal
        self._answer, self._estimate_due = "", _SECONDS_BETWEEN_ESTIMATES
        self._estimate_took = 0.1  # seconds; a guess at first

    @contextmanager
    def shown(self, wanted: bool | None) -> Iterator[None]:
        """`wanted` is the option `progress`."""
        self._display = display = display_for(wanted)
        if display is None:
            yield
            return
        self._runner.on_arrival = self._note_arrival
        with closing(display):
            self.refresh()
            yield
            if display.wants_last_status:  # the result follows, and says more of the answer
                display.show(self._status()._replace(answer="", has_ended=True))

    def refresh(self) -> None:
        if self._display is None or not self._display.is_due(self._seconds()):
            return
        status = self._status()
        left = status.seconds_left
        is_nearly_over = left is not None and left < _ESTIMATES_LEFT * self._estimate_took
        if status.seconds >= self._estimate_due and not is_nearly_over:
            self._answer = self._estimate()
            self._estimate_took = self._seconds() - status.seconds
            wait = max(self._estimate_took / _SHARE_FOR_ESTIMATES, _SECONDS_BETWEEN_ESTIMATES)
            self._estimate_due = status.seconds + wait
        self._display.show(self._status())

    def _estimate(self) -> str:
        """A run that is being paid for must not end for the sake of a progress line."""
        try:
            return self._answer_in_brief()
        except Exception:
            LOGGER.debug("The answer so far could not be estimated.", exc_info=True)
            return ""

    def _note_arrival(self, rows: list[Observation]) -> None:
        for row in rows:
            self._paid += self._runner.observations.cost_of(row.request)
            if isinstance(row.outcome, Failure):
                self._failed += len(row.request.cases) or 1
            elif isinstance(row.outcome, np.ndarray):
                self._failed += int(np.isnan(row.outcome).sum())
        self.refresh()

    def _seconds(self) -> float:
        return time.monotonic() - self._started

    def _status(self) -> Status:
        """The run ends with its budget or its time, whichever runs out first."""
        table, seconds = self._runner.observations, self._seconds()
        spent = table.cost + sum(table.cost_of(row.request) for row in self._runner.unfiled)
        seconds_left, shares = [], []
        if self._limit is not None:
            shares.append(min(1.0, spent / self._limit))
            if self._paid:
                seconds_left.append(max(0, self._limit - spent) * seconds / self._paid)
        if self._clock is not None:
            shares.append(min(1.0, 1 - self._clock.share_left))
            seconds_left.append(self._clock.seconds_left)
        return Status(
            seconds=seconds,
            spent=spent,
            limit=self._limit,
            has_cases=self._has_cases,
            failed=self._failed,
            seconds_left=min(seconds_left, default=None),
            share_done=max(shares, default=None),
            answer=self._answer,
        )
