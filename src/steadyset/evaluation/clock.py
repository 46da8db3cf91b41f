"""A time limit, and the pace of the evaluations so far."""

import math
import time

_TRIAL = 0.03  # of the time: by then the pace is known, even in the middle of a round
_MARGIN = 0.04  # of the time, left to the strategy's last step


class Clock:
    """The runner tells it of each arrival. A cost is in the unit of the budget."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._started = seconds, time.monotonic()
        self._first_call: float | None = None
        self._done = 0
        self._after_first_round: tuple[float, int] | None = None  # the time, and the cost done
        self.workers = 1

    @property
    def share_left(self) -> float:
        return 1 - (time.monotonic() - self._started) / self._seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.share_left * self._seconds)

    @property
    def knows_pace(self) -> bool:
        has_seen_enough = self._after_first_round is not None or self.share_left < 1 - _TRIAL
        return self._done > 0 and has_seen_enough

    def affordable(self) -> float:
        """The cost that fits in the time left, at the pace so far. Planning time counts too."""
        if self.share_left <= 0:
            return 0
        if self._first_call is None or not self.knows_pace:
            return math.inf
        since, before = self._first_call, 0
        if self._after_first_round is not None and self._done > self._after_first_round[1]:
            since, before = self._after_first_round  # the workers' start-up is over
        pace = (time.monotonic() - since + 1e-9) / (self._done - before)
        return max(0, (self.share_left - _MARGIN) * self._seconds // pace)

    def note_start(self, workers: int) -> None:
        self.workers = max(1, workers)
        if self._first_call is None:
            self._first_call = time.monotonic()

    def note_arrival(self, cost: int) -> None:
        self._done += cost

    def note_end_of_round(self) -> None:
        if self._after_first_round is None and self._done:
            self._after_first_round = time.monotonic(), self._done
