"""One round of a race, while it is being planned."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from steadyset._sets import Indices
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Request


class Round:
    """The requests of one round, and the cases that each set has met or is waiting for.

    `left` is the case values that the search may still spend, and `cost` those of this round.
    """

    def __init__(
        self, observations: CaseObservations, pending: Collection[Request], left: int
    ) -> None:
        self.requests: list[Request] = []
        self.left = left
        self._observations = observations
        self._waiting: dict[bytes, list[int]] = defaultdict(list)
        for request in pending:
            self._waiting[request.key] += request.cases

    @property
    def cost(self) -> int:
        return sum(len(request.cases) for request in self.requests)

    @property
    def waiting_keys(self) -> list[bytes]:
        return [key for key, cases in self._waiting.items() if cases]

    def met(self, key: bytes) -> int:
        return len(self._observations.cases_asked(key))

    def asked(self, key: bytes) -> list[int]:
        return [*self._observations.cases_asked(key), *self._waiting[key]]

    def ask(self, key: bytes, best_cases_first: Indices, count: int) -> None:
        """For up to `count` cases that the set has not been asked."""
        cases = best_cases_first[~np.isin(best_cases_first, self.asked(key))]
        chosen = sorted(cases[: min(count, self.left)].tolist())
        if chosen:
            self.requests.append(Request(key, tuple(chosen)))
            self._waiting[key] += chosen
            self.left -= len(chosen)
