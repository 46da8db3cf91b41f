"""A run whose values are told: it goes as far as the values in its journal take it."""

from steadyset.evaluation.observations import Request
from steadyset.journal.file import Journal
from steadyset.journal.recorder import Diverged
from steadyset.results.result import Result
from steadyset.run.journaling import begin, result_record, settings_record, stands_as_recorded
from steadyset.run.load import result_of
from steadyset.run.problem import Problem
from steadyset.run.stages import Run
from steadyset.run.threaded import ThreadedRun


class ToldRun:
    """It holds nothing that the journal cannot give again, so it can be dropped at any point.

    Attributes
    ----------
    numbers
        The place in the run of each request that has been proposed, until the table has it.
    """

    def __init__(self, problem: Problem, journal: Journal, seed: int, anew: bool) -> None:
        self._problem, self._journal = problem, journal
        settings = settings_record(problem, journal.contents.names, seed)
        self.final: Result | None = None
        if not anew and stands_as_recorded(journal.contents, settings):
            self.final = result_of(journal.contents, problem.items)
            self.numbers: dict[Request, int] = {}
            return
        self._recorder = begin(problem, journal, settings, {}, anew)
        self._run: Run | ThreadedRun
        if problem.uses_default_strategy:
            self._run = Run(problem, self._recorder.observations, seed)
        else:
            self._run = ThreadedRun(problem, self._recorder.observations, seed)
        self.numbers, self._proposed = dict.fromkeys(journal.contents.asked, 0), 0

    @property
    def wanted(self) -> list[Request]:
        """The requests that have been proposed and not told."""
        return [x for x in self.numbers if x not in self._journal.contents.latest]

    def advance(self) -> None:
        """Until a request is wanted, or the run has ended. Raises `Diverged` as a replay may."""
        while self.final is None and not self.wanted:
            self._file_what_was_told()
            if self._run.has_proposed_all:
                self._finish()
            else:
                self.propose(1 if self._problem.options.asynchronous else None)

    def propose(self, count: int | None) -> None:
        self._file_what_was_told()
        requests = self._run.propose(self.wanted, count)
        self._recorder.replay(requests)
        if self._problem.options.asynchronous:
            self._journal.note_asked(requests)
        self.numbers |= {request: at for at, request in enumerate(requests, self._proposed)}
        self._proposed += len(requests)

    def result(self) -> Result:
        if self.final is not None:
            return self.final
        if self._problem.options.asynchronous:
            self._file_what_was_told()
        return self._run.result("running") if isinstance(self._run, Run) else self._run.result()

    def keep_final(self, reopened: Journal) -> None:
        """A late value has been recorded, but the answer that the hidden cases scored stands."""
        assert self.final is not None
        self._journal = reopened
        record = result_record(self.final, self._problem, self._journal.contents.names)
        self._journal.finish(record | {"has_late_values": True})
        self.final = result_of(self._journal.contents, self._problem.items)

    def close(self) -> None:
        if self.final is None and isinstance(self._run, ThreadedRun):
            self._run.close()

    def _file_what_was_told(self) -> None:
        told = self._journal.contents.latest
        requests = [request for request in self.numbers if request in told]
        if self._problem.options.asynchronous:
            requests.sort(key=lambda request: told[request].arrived or 0)
        self._recorder.observations.add(told[request] for request in requests)
        for request in requests:
            del self.numbers[request]

    def _finish(self) -> None:
        if self._recorder.unplayed:
            raise Diverged
        result = self._run.result()
        self._journal.finish(result_record(result, self._problem, self._journal.contents.names))
        self.final = result
