"""What is left to spend."""

from collections.abc import Iterable
from dataclasses import dataclass

from steadyset.evaluation.clock import Clock
from steadyset.evaluation.observations import Observations, Request


@dataclass(frozen=True)
class Budget:
    """It only answers questions, in evaluations or, with cases, in case values.

    `assumed` is what to plan for while only the time limits a run, and its pace is unknown.
    """

    observations: Observations
    limit: int
    clock: Clock | None = None
    assumed: int | None = None

    @property
    def left(self) -> int:
        """What the limit still allows, whatever the time."""
        return max(0, self.limit - self.observations.cost)

    @property
    def total(self) -> int:
        """What the whole run is expected to cost."""
        return self.observations.cost + self.affordable()

    @property
    def is_out_of_time(self) -> bool:
        return self.clock is not None and self.clock.share_left <= 0

    @property
    def is_short_of_time(self) -> bool:
        """Whether the time will run out before the limit is reached."""
        return self.clock is not None and self.clock.affordable() < self.left

    @property
    def least_round(self) -> int:
        """Where time is short, a round of fewer sets would leave workers idle for no gain."""
        return self.clock.workers if self.clock and self.is_short_of_time else 1

    def affordable(self, pending: Iterable[Request] = ()) -> int:
        """What both the limit and the time allow, once the pending requests are paid for."""
        most = self.left
        if self.clock is not None:
            most = int(min(most, self.clock.affordable()))
            if self.assumed is not None and not self.clock.knows_pace:
                most = min(most, self.assumed)
        return max(0, most - sum(map(self.observations.cost_of, pending)))
