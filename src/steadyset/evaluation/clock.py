"""A time limit, as a number of evaluations that is corrected as they are timed."""

import math
import time
from collections.abc import Callable
from contextlib import closing

from steadyset._sets import Mask, Sets
from steadyset.evaluation.sources import Arrivals, Source
from steadyset.oracles import BudgetExhausted

_TRIAL = 0.03  # of the time: by then the pace is known
_MARGIN = 0.04  # of the time, left to the solver's last step


class OutOfTime(BudgetExhausted):
    """The time limit has passed. What was running has been recorded."""


class PaceKnown(Exception):
    """The first evaluations are timed, and call for another plan."""


class Clock(Source):
    """Starts no evaluation after the deadline. `cost` gives a request's size in any unit.

    Attributes
    ----------
    planned
        The cost that the solver has planned for, until the pace is known. If the time will not do
        for that, `PaceKnown` is raised, once.
    """

    def __init__(self, source: Source, seconds: float, started: float) -> None:
        self._source, self._seconds, self._started = source, seconds, started
        self._since: float | None = None
        self._done, self._enforced = 0, True
        self._warm: tuple[float, int] | None = None  # the time and cost after the first batch
        self.planned: float | None = math.inf
        self.cost: Callable[[Mask], int] = lambda request: 1

    @property
    def share_left(self) -> float:
        return 1 - (time.monotonic() - self._started) / self._seconds

    def affordable(self) -> float:
        """The cost that fits in the time left, at the pace so far; the solver's own time counts."""
        if self._since is None or not self._done or not self._enforced:
            return math.inf
        is_warm = self._warm is not None and self._done > self._warm[1]  # start-up is over
        since, before = self._warm if is_warm and self._warm else (self._since, 0)
        pace = (time.monotonic() - since + 1e-9) / (self._done - before)
        return max(0, (self.share_left - _MARGIN) * self._seconds // pace)

    def check(self) -> None:
        if self._enforced and self.share_left <= 0:
            raise OutOfTime

    def lift(self) -> None:
        self._enforced, self.planned = False, None

    def evaluate(self, sets: Sets) -> Arrivals:
        self.check()
        self._since, arrived = self._since or time.monotonic(), 0
        with closing(self._source.evaluate(sets)) as arrivals:
            for row, outcome in arrivals:
                self._done, arrived = self._done + self.cost(sets[row]), arrived + 1
                if self._enforced and (self.share_left <= 0 or self._must_plan_again(_TRIAL)):
                    self._source.wind_down()
                yield row, outcome
        self._warm, self.width = self._warm or (time.monotonic(), self._done), self._source.width
        if self._must_plan_again(0):
            self.planned = None
            raise PaceKnown
        if arrived < len(sets):
            self.check()

    def wind_down(self) -> None:
        self._source.wind_down()

    def _must_plan_again(self, after: float) -> bool:
        if self.planned is None or 1 - self.share_left < after:
            return False
        return self._done + self.affordable() < self.planned
