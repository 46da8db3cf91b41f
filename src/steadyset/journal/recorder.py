"""Joins a run's table to its journal: writes what arrives, and replays what was recorded."""

from collections.abc import Sequence

from steadyset.evaluation.observations import Observation, Observations, Request
from steadyset.journal.file import Journal

_MOST_WITHDRAWALS = 3


class Diverged(Exception):
    """The run does not retrace the recorded one, so that one's values are to be used as data."""


class Recorder:
    """`observations` starts with the journal's earlier runs. Its last run is there to be replayed.

    Attributes
    ----------
    unplayed
        The rows of the last run that this call has not asked for yet.
    """

    def __init__(self, observations: Observations, journal: Journal | None = None) -> None:
        self.observations, self._journal = observations, journal
        self.unplayed: dict[Request, Observation] = {}
        if journal is not None:
            observations.add(journal.contents.earlier.values())
            self.unplayed = dict(journal.contents.latest)

    @property
    def outage_failures(self) -> int:
        return 0 if self._journal is None else self._journal.contents.outage_failures

    def replay(self, requests: Sequence[Request]) -> dict[Request, Observation]:
        """The recorded rows of a round. Only the last round of a recorded run may lack some."""
        if not self.unplayed:
            return {}
        found = {x: self.unplayed.pop(x) for x in requests if x in self.unplayed}
        if self.unplayed and len(found) < len(requests):
            raise Diverged
        return found

    def write(self, rows: Sequence[Observation]) -> None:
        if self._journal is not None:
            for row in rows:
                self._journal.record(row)

    def keep_recurring(self, failures: Sequence[Observation]) -> bool:
        """Whether each of these has been tried again by earlier calls, and more than once."""
        if self._journal is None:
            return False
        times = self._journal.contents.times_withdrawn
        return all(times[row.request] >= _MOST_WITHDRAWALS for row in failures)

    def withdraw(self, failures: Sequence[Observation]) -> Observations:
        """The table without these failures of an outage. A later call tries them again."""
        if self._journal is not None:
            self._journal.withdraw(failures, is_outage=True)
        return self.observations.without(failures)
