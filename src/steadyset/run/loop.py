"""The runner around a run of any kind."""

import contextlib
import time
from dataclasses import replace
from typing import Any, Generic

import numpy as np

from steadyset._notes import Note, NoteKind
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.clock import Clock
from steadyset.evaluation.observations import Observation, Request
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.workers import Workers
from steadyset.journal.recorder import Diverged, Recorder
from steadyset.run.kinds import R, RunKind
from steadyset.run.problem import Problem
from steadyset.run.progress import Progress
from steadyset.run.runner import Outage, Runner
from steadyset.run.spending import with_calls

_MOSTLY_IDLE = 0.5  # the share of the workers' time that was busy
_FEWEST_IDLE_SECONDS = 0.5


class Loop(Generic[R]):
    def __init__(
        self,
        kind: RunKind[R],
        problem: Problem,
        workers: Workers,
        recorder: Recorder,
        seed: int,
        clock: Clock | None,
    ) -> None:
        self._problem, self._options, self._recorder = problem, problem.options, recorder
        self._runner = Runner(workers, recorder, self._options.on_error == "skip", clock)
        self._runner.watch.items_may_be_needed = kind.finds_needed_items
        self._progress = Progress(problem, self._runner, clock, self._answer_in_brief)
        self._planning_seconds = 0.0  # a running mean
        self._run = kind.start(
            problem, recorder.observations, seed, clock, self._evaluate, self._progress.refresh
        )

    def finish(self) -> R:
        with self._progress.shown(self._options.progress):
            try:
                reason = self._drive()
            except Outage:
                reason = "outage"
            except BaseException as error:
                with contextlib.suppress(KeyboardInterrupt):  # a second one abandons the calls
                    self._runner.drain()
                if not isinstance(error, KeyboardInterrupt):
                    raise
                reason = "interrupted"
        result = self._result(reason)
        on_inputs = tuple(note for note in self._problem.notes if note not in result.notes)
        return replace(result, notes=result.notes + on_inputs + self._idle_note())

    def _drive(self) -> str | None:
        """Returns a reason only if it stops the run early."""
        run, runner = self._run, self._runner
        while not run.has_proposed_all or runner.pending:
            was_searching = run.is_searching
            requests = self._propose()
            is_new_step = run.is_searching or self._problem.uses_default_strategy
            if was_searching and is_new_step and self._callback_stops():
                runner.finish_running()
                return "callback"
            if self._options.asynchronous:
                runner.feed(requests, run.should_pause)
            elif requests:
                self._evaluate(requests)
        if self._recorder.unplayed:
            raise Diverged
        return "outage" if self._failures_to_try_again() else None

    def _propose(self) -> list[Request]:
        if not self._options.asynchronous:
            return self._run.propose((), None)
        if not (count := self._runner.wanted(self._planning_seconds)):
            return []
        started = time.perf_counter()
        requests = self._run.propose(self._runner.pending, count)
        self._planning_seconds += (time.perf_counter() - started - self._planning_seconds) / 4
        return requests

    def _evaluate(self, requests: list[Request]) -> None:
        self._runner.evaluate(requests, self._run.should_pause)

    def _result(self, reason: str | None) -> R:
        if reason != "outage":
            return with_calls(self._run.result(reason), self._recorder.observations.rows)
        failures = self._failures_to_try_again()
        table = self._recorder.withdraw(failures)
        result = with_calls(self._run.result(reason, table), table.rows)
        return replace(result, notes=(_outage_note(failures), *result.notes))

    def _failures_to_try_again(self) -> list[Observation]:
        """Those of an outage. A set that meets the hidden cases has worked before, so a call that
        fails there is taken for one too. At the end of a run, failures that keep recurring stand.
        """
        watch, observations = self._runner.watch, self._recorder.observations
        failures = (
            list(watch.failures) if self._runner.must_stop() or watch.ends_in_outage() else []
        )
        if isinstance(observations, CaseObservations):
            failures += observations.failed_hidden_calls()
        failures = list({row.request: row for row in failures}.values())
        is_at_the_end = self._run.has_proposed_all and not watch.is_outage
        return [] if is_at_the_end and self._recorder.keep_recurring(failures) else failures

    def _callback_stops(self) -> bool:
        if self._options.callback is None:
            return False
        try:
            verdict = self._options.callback(self._run.result("running"))
        except StopIteration:
            return True
        return isinstance(verdict, bool | np.bool_) and bool(verdict)

    def _idle_note(self) -> tuple[Note, ...]:
        runner, count = self._runner, self._runner.workers.count
        available = count * runner.waited_seconds
        if self._options.asynchronous or count == 1 or available < _FEWEST_IDLE_SECONDS * count:
            return ()
        if (
            busy := runner.busy_seconds / available
        ) >= _MOSTLY_IDLE or not runner.workers.is_count_known:
            return ()
        advice = "Use fewer workers, or the default method with asynchronous=True."
        if self._problem.uses_default_strategy:
            advice = (
                "With asynchronous=True (--asynchronous), a free worker gets a new set at once."
            )
        text = f"The {count} workers were idle {1 - busy:.0%} of the time. {advice}"
        return (Note(NoteKind.IDLE_WORKERS, text),)

    def _answer_in_brief(self) -> str:
        """From all that has arrived, the rows of an unfinished round included."""
        table = None
        if self._runner.unfiled:
            table = self._recorder.observations.without([])
            table.add(self._runner.unfiled)
        result: Any = self._run.result("running", table)
        return str(result._in_brief())


def _outage_note(failures: list[Observation]) -> Note:
    last = failures[-1].outcome
    why = last.message.rstrip(".") if isinstance(last, Failure) else "no case had a value"
    return Note(
        NoteKind.OUTAGE,
        f"The run stopped early: {len(failures):,} evaluations failed in an outage ({why}). They "
        "cost no budget. Once the score works, repeat the call on its journal to go on.",
    )
