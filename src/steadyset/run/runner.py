"""Keeps the workers fed, and records each arrival."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.errors import (
    FAILURES_BEFORE_GIVING_UP,
    insist_on_a_value,
    raise_score_error,
)
from steadyset.evaluation.observations import Observation, Request
from steadyset.evaluation.outage import OutageWatch
from steadyset.evaluation.outcomes import Failure, has_failed
from steadyset.evaluation.scorer import Call, Reply
from steadyset.evaluation.workers import Workers
from steadyset.journal.recorder import Recorder

_TO_SKIP = 'To go on without what fails, pass on_error="skip" (--on-error skip).'


class Outage(Exception):
    """The score has stopped working. What was running has been recorded."""


class Runner:
    """The only writer of a run's table. Each arrival reaches the journal at once.

    Attributes
    ----------
    on_arrival
        Called with each call's rows.
    busy_seconds, waited_seconds
        The time that the calls took between them, and the time spent waiting for them.
    """

    def __init__(
        self, workers: Workers, recorder: Recorder, skips_failures: bool, clock: Clock | None
    ) -> None:
        self.workers, self.observations = workers, recorder.observations
        self.watch = OutageWatch(self.observations, recorder.outage_failures)
        self.on_arrival: Callable[[list[Observation]], None] = lambda rows: None
        self.busy_seconds = self.waited_seconds = 0.0
        self.unfiled: list[Observation] = []
        self._recorder, self._skips_failures, self._clock = recorder, skips_failures, clock
        self._queue: deque[Call] = deque()
        self._numbers: dict[Request, int] = {}  # of the current round's requests
        self._next_number = self._calls_ended = 0
        self._errors: list[Observation] = []  # failures that end the run
        self._has_a_value = self.observations.has_a_value

    @property
    def pending(self) -> list[Request]:
        return [request for call in [*self.workers.running, *self._queue] for request in call]

    def wanted(self, planning_seconds: float) -> int:
        """How many requests to plan now: for the free workers, and for those that will come free.

        Those are as many as are expected to end their calls while the next plan is being made.
        """
        count, ahead = self.workers.count, 0
        if count > 1 and self.busy_seconds:
            ending = count * planning_seconds * self._calls_ended / self.busy_seconds
            ahead = min(count, int(2 * ending + 0.8))
        return max(0, count + ahead - len(self.workers.running) - len(self._queue))

    def evaluate(self, requests: Sequence[Request], until: Callable[[], bool]) -> None:
        """A whole round, which the table gets in its own order, so that workers change nothing.

        Once `until` holds, no further call starts.
        """
        self._numbers = {x: number for number, x in enumerate(requests, self._next_number)}
        self._next_number += len(requests)
        replayed = self._recorder.replay(requests)
        self.unfiled += [row._replace(number=self._numbers[x]) for x, row in replayed.items()]
        self._has_a_value |= not all(map(self.observations.gives_no_value, replayed.values()))
        self.watch.note_replayed(replayed.values())
        with self._waiting():
            self._queue.extend(self.workers.calls([x for x in requests if x not in replayed]))
            while self.workers.running or (self._queue and not self.must_stop() and not until()):
                self._step(until)
            self._queue.clear()
        self._raise_if_stopped()
        if self._clock is not None:
            self._clock.note_end_of_round()

    def feed(self, requests: Sequence[Request], until: Callable[[], bool]) -> None:
        """Start these, and return once a call has ended. The table gets rows as they arrive."""
        with self._waiting():
            self._queue.extend([request] for request in requests)
            self._step(until)
            while self.workers.running and (not self.unfiled or self.must_stop()):
                self._step(until)
            if self.must_stop() or until():
                self._queue.clear()
            elif self.workers.count > 1:
                with self.workers.one_step():
                    self._start_calls(until)
        self._raise_if_stopped()
        if self._clock is not None and self._next_number >= self.workers.count:
            self._clock.note_end_of_round()

    def finish_running(self) -> None:
        """Start nothing more, and record what is running."""
        while self.workers.running:
            self.feed([], until=lambda: True)

    def drain(self) -> None:
        """After an interrupt or a fault. A failure now may be its doing, so only values count."""
        self._queue.clear()
        self.workers.scorer.retry_window.close()
        try:
            for call, reply in self.workers.drain():
                self._record(call, reply, values_only=True)
        finally:
            self._file()

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        """Files the arrivals at its end. After an exception, `drain` does."""
        started = time.perf_counter()
        yield
        self.waited_seconds += time.perf_counter() - started
        with self.workers.one_step():
            self._file()

    def _step(self, until: Callable[[], bool]) -> None:
        with self.workers.one_step() as signals:
            self._start_calls(until)
            if self.workers.running:
                for call, reply in self.workers.collect():
                    self._record(call, reply, values_only=bool(signals))

    def _start_calls(self, until: Callable[[], bool]) -> None:
        workers = self.workers
        while self._queue and len(workers.running) < workers.count:
            if self.must_stop() or until():
                break
            if self._clock is not None:
                self._clock.note_start(workers.count)
            workers.start(self._queue.popleft())

    def _record(self, call: Call, reply: Reply, values_only: bool) -> None:
        arrived, seconds = time.time(), reply.seconds / len(call)
        rows = [
            Observation(request, outcome, self._number(request), arrived, seconds)
            for request, outcome in zip(call, reply.outcomes, strict=True)
        ]
        if values_only or not self._skips_failures:
            rows = self._without_failures(rows, ends_the_run=not values_only)
        self.unfiled += rows
        self._recorder.write(rows)
        self.busy_seconds += reply.seconds
        self._calls_ended += 1
        if self._clock is not None:
            self._clock.note_arrival(sum(map(self.observations.cost_of, call)))
        if rows:
            self._has_a_value = self._has_a_value or not all(
                map(self.observations.gives_no_value, rows)
            )
            self.watch.note(rows)
            self.on_arrival(rows)

    def _number(self, request: Request) -> int:
        if request in self._numbers:
            return self._numbers[request]
        self._next_number += 1
        return self._next_number - 1

    def _without_failures(self, rows: list[Observation], ends_the_run: bool) -> list[Observation]:
        """A failed case is taken out of its row, so that the other cases' values are kept."""
        kept = []
        for row in rows:
            failure = row.outcome if isinstance(row.outcome, Failure) else self._failed_case(row)
            if failure is None:
                kept.append(row)
                continue
            if ends_the_run:
                self._errors.append(row._replace(outcome=failure))
            if isinstance(row.outcome, np.ndarray) and not has_failed(row.outcome):
                worked = ~np.isnan(row.outcome)
                cases = tuple(np.array(row.request.cases)[worked].tolist())
                request = row.request._replace(cases=cases)
                kept.append(row._replace(request=request, outcome=row.outcome[worked]))
        return kept

    def _failed_case(self, row: Observation) -> Failure | None:
        if isinstance(row.outcome, float) or not isinstance(self.observations, CaseObservations):
            return None
        if not len(failed := np.flatnonzero(np.isnan(self.observations.case_values(row)))):
            return None
        case = self.observations.cases.labels[row.request.cases[failed[0]]]
        return Failure(
            f"it returned None, infinity or NaN for the case {repr(case)[:80]}. To count such "
            "a case as a value, pass Cases(..., if_failed=0)"
        )

    def must_stop(self) -> bool:
        if self._has_a_value:
            return bool(self._errors) or self.watch.is_outage
        return bool(self._errors) or len(self.watch.failures) >= FAILURES_BEFORE_GIVING_UP

    def _file(self) -> None:
        rows, self.unfiled = self.unfiled, []
        self.observations.add(sorted(rows, key=lambda row: row.number or 0))
        self.watch.note_filed()

    def _raise_if_stopped(self) -> None:
        if self._errors:
            first = min(self._errors, key=lambda row: row.number or 0)
            assert isinstance(first.outcome, Failure)
            has_own_advice = self.watch.items_may_be_needed and self.observations.keys
            advice = "" if has_own_advice else _TO_SKIP
            raise_score_error(
                "The score failed", first.request.key, first.outcome, self.observations, advice
            )
        if self.must_stop():
            insist_on_a_value(self.observations)
            raise Outage
