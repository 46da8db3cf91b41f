"""The layer that replays a journal's last run, and records everything else."""

import contextlib

import numpy as np

from steadyset._keys import encode
from steadyset._sets import Sets
from steadyset.evaluation.outcomes import Failure
from steadyset.evaluation.sources import Arrivals, Source
from steadyset.journal.file import Journal


class Diverged(Exception):
    """The solver does not retrace the recorded run, so its values are to be used as data."""


class Journaled(Source):
    """Answers from the journal's last run where it can, and records everything else."""

    def __init__(self, source: Source, journal: Journal, keep_failures: bool) -> None:
        self._source, self._journal, self._keep_failures = source, journal, keep_failures
        self.unplayed = dict(journal.contents.latest)

    def evaluate(self, sets: Sets) -> Arrivals:
        keys = encode(sets)
        recorded = {row: self.unplayed.pop(k) for row, k in enumerate(keys) if k in self.unplayed}
        rows = np.setdiff1d(np.arange(len(sets)), list(recorded)).tolist()
        if rows and self.unplayed:
            raise Diverged
        yield from recorded.items()
        if not rows:
            return
        with contextlib.closing(self._source.evaluate(sets[rows])) as arrivals:
            for at, outcome in arrivals:
                if self._keep_failures or not isinstance(outcome, Failure):
                    self._journal.record(sets[rows[at]], keys[rows[at]], outcome)
                yield rows[at], outcome

    def wind_down(self) -> None:
        self._source.wind_down()
