"""The default method, as a strategy."""

from collections.abc import Callable, Collection

from numpy.random import Generator

from steadyset.constraints import FeasibleSets
from steadyset.evaluation.observations import Request
from steadyset.evaluation.sampling import Sampling
from steadyset.solvers.base import Answer
from steadyset.solvers.default.evidence import Evidence
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.phase import Phase
from steadyset.solvers.default.plan import Baseline, first_state, next_phase
from steadyset.solvers.default.settings import Settings


class DefaultStrategy:
    """Takes the phases of `plan.py` in turn. `sampling` gives it the observations and the budget.

    Attributes
    ----------
    is_finished
        Whether the last phase has ended.
    """

    def __init__(
        self,
        sampling: Sampling,
        feasible: FeasibleSets,
        noisy: bool,
        settings: Settings,
        guidance: Guidance,
        rng: Generator,
        plan: Callable[[Phase], Phase | None] = next_phase,
    ) -> None:
        self._next_phase = plan
        self._evidence = Evidence(sampling, feasible, noisy)
        self._first_guess = feasible.random(1, rng)[0]
        self._phase: Phase = Baseline(first_state(self._evidence, settings, guidance, rng))
        self._queue: list[Request] = []  # of the current round, and not yet handed out
        self._unread: list[Request] = []  # handed out for this phase, which has not learned of them
        self._round_size = 0
        self.is_finished = False

    def propose(self, pending: Collection[Request], count: int | None) -> list[Request]:
        """With `count`, up to that many requests at once. Without it, the next whole round."""
        requests: list[Request] = []
        while not self.is_finished and len(requests) < (1 if count is None else count):
            wanted = None if count is None else count - len(requests)
            if not self._queue:
                self._evidence.update([*pending, *requests])
                self._queue = self._next_round(wanted)
            handed_out = self._queue[:wanted]
            del self._queue[:wanted]
            if not handed_out:
                break
            self._unread += handed_out
            requests += handed_out
        return requests

    def recommend(self) -> Answer:
        """The best set so far. It changes nothing that later proposals depend on."""
        self._evidence.update(self._evidence.pending)
        if (answer := self._phase.answer()) is not None:
            return answer
        best = self._evidence.best_set
        return Answer(self._first_guess if best is None else best)

    def drop_queue(self) -> None:
        """Forget what is left of the current round, since the time is up."""
        self._queue = []

    def _next_round(self, count: int | None) -> list[Request]:
        pending = set(self._evidence.pending)
        while True:
            arrived = [request for request in self._unread if request not in pending]
            must_wait = pending and len(arrived) < self._phase.needs * self._round_size
            if must_wait:
                return self._phase.while_waiting(count or 1)
            if arrived:
                keys = [request.key for request in arrived]
                self._phase.learn(self._evidence.batch(keys))
                self._unread = [request for request in self._unread if request in pending]
            requests = self._phase.propose(count)
            self._round_size = len(requests)
            if requests:
                return requests
            if pending and self._phase.waits_for_all:
                return []
            if (following := self._next_phase(self._phase)) is None:
                self.is_finished = True
                return []
            self._phase, self._unread = following, []
