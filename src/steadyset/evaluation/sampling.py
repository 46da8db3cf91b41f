"""Which cases a set is scored on, and so what a set costs."""

import itertools
import zlib
from collections.abc import Collection, Sequence

import numpy as np

from steadyset._sets import Indices, Mask, Values
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Request

SETS_PER_PASS = 8  # a batch is about this part of the search's cases...
FEWEST_SETS, MOST_SETS = 32, 250  # ...but such that the budget buys this many sets
FEWEST_IN_BATCH = 4
MOST_FOR_HIDDEN = 0.25  # of a case_budget or a time limit
MOST_FOR_HIDDEN_REPEATS = 0.4  # of any budget
ENOUGH_HIDDEN = 20  # cases, for which that share of the time may double
FEWEST_HIDDEN = 4  # cases that are scored even if the time is up
_SAME_AGAIN = 6  # sets


class Sampling:
    """Without cases, a request is just a set, and costs one evaluation."""

    def __init__(self, budget: Budget, repeats: int = 1) -> None:
        self.budget, self.repeats = budget, repeats

    @property
    def can_refine(self) -> bool:
        """Whether a set that has a value can get a better one."""
        return self.repeats > 1

    def affordable(self, pending: Collection[Request] = ()) -> int:
        """What the search may plan to spend."""
        return self.budget.affordable(pending)

    def can_pay_for(self, sets: int) -> bool:
        """Whether the limit allows for this many new sets."""
        return sets <= self.budget.left

    def cost_of_a_set(self) -> int:
        return 1

    def weights(self, keys: Sequence[bytes]) -> Values:
        """The precision of each set's value, where that of a new set is 1."""
        return self.budget.observations.precisions_of(keys)

    def first_requests(self, keys: Sequence[bytes]) -> list[Request]:
        """For sets that have not been evaluated."""
        return [Request(key) for key in keys]

    def refining_requests(
        self, keys: Sequence[bytes], count: int, pending: Collection[Request] = ()
    ) -> list[Request]:
        """More evidence on the first `count` of these sets that can have it."""
        observations, running = self.budget.observations, {request.key for request in pending}
        if len(observations.repeated_keys()) >= _SAME_AGAIN and observations.errors_of([]) is None:
            return []  # the score gives the same value each time
        requests = [
            Request(key, repeat=observations.times_asked(key))
            for key in keys
            if key in observations and key not in observations.failures and key not in running
        ]
        requests = [request for request in requests if request.repeat < self.repeats]
        return requests[: min(count, self.affordable(pending))]

    def hidden_requests(self, keys: Sequence[bytes]) -> list[Request]:
        """What the finalists still lack on the hidden cases."""
        return []


class CaseSampling(Sampling):
    """Each new set meets a fresh batch of cases. A set meets a case `repeats` times at most.

    The hidden cases of `finalists` sets are kept out of what the search may spend. With
    `hides_all`, every hidden case is scored; else only as many as a share of the budget buys.
    """

    def __init__(
        self,
        budget: Budget,
        observations: CaseObservations,
        seed: int,
        finalists: int,
        hides_all: bool,
        repeats: int = 1,
    ) -> None:
        super().__init__(budget, repeats)
        self._observations, self._cases, self._seed = observations, observations.cases, seed
        self._finalists, self._hides_all = finalists, hides_all
        self._is_whole = self._cases.batch == "all"
        hidden = observations.hidden
        self.search_order = self._cases.shuffled(~hidden, np.random.default_rng([seed, 1]))
        self._hidden_order = self._cases.shuffled(hidden, np.random.default_rng(0))

    @property
    def can_refine(self) -> bool:
        return self.repeats > 1 or self.batch_size() < len(self.search_order)

    def affordable(self, pending: Collection[Request] = ()) -> int:
        return max(0, self.budget.affordable(pending) - self._kept_for_hidden())

    def can_pay_for(self, sets: int) -> bool:
        return sets * self.cost_of_a_set() <= self.budget.left - self._kept_for_hidden()

    def cost_of_a_set(self) -> int:
        return len(self._cases) if self._is_whole else self.batch_size()

    def batch_size(self) -> int:
        searched = len(self.search_order)
        if self._cases.batch is not None:
            return searched if self._is_whole else int(self._cases.batch)
        values = self.budget.total - self._kept_for_hidden()
        usual = min(searched // SETS_PER_PASS, values // FEWEST_SETS)
        size = max(usual, values // MOST_SETS, FEWEST_IN_BATCH)
        return max(1, min(size, searched, values))

    def weights(self, keys: Sequence[bytes]) -> Values:
        return np.maximum(self._observations.precisions_of(keys), 1) / self.batch_size()

    def first_requests(self, keys: Sequence[bytes]) -> list[Request]:
        batch, usable, asked = self.batch_size(), self._usable_cases(), self._observations.cost
        # Until the pace is known, one large call could use up the time. So calls at most double.
        grows = self.budget.clock is not None and self._cases.batch is None
        requests = []
        for key in keys:
            size = min(batch, max(FEWEST_IN_BATCH, asked)) if grows else batch
            asked += size
            rng = np.random.default_rng([self._seed, zlib.crc32(key)])
            requests.append(_request(key, self._cases.shuffled(usable, rng)[:size]))
        return requests

    def refining_requests(
        self, keys: Sequence[bytes], count: int, pending: Collection[Request] = ()
    ) -> list[Request]:
        """The sets go through the cases in one common order, so that they can be compared."""
        observations, left = self._observations, self.affordable(pending)
        order = self.search_order[self._usable_cases()[self.search_order]]
        running = {request.key for request in pending}
        requests: list[Request] = []
        for key in keys:
            asked = observations.cases_asked(key)
            if len(requests) == count or not left:
                break
            if not asked or key in observations.failures or key in running:
                continue
            size = len(asked) if self._cases.batch is None else self.batch_size()
            times = np.bincount(asked, minlength=len(self._cases))[order]
            if (repeat := int(times.min())) >= self.repeats:
                continue
            request = _request(key, order[times == repeat][: min(size, left)], repeat)
            if observations.cost_of(request) <= left:
                requests.append(request)
                left -= observations.cost_of(request)
        return requests

    def hidden_requests(self, keys: Sequence[bytes]) -> list[Request]:
        observations, left = self._observations, self.budget.left
        count = self._hidden_count()
        if self.budget.is_short_of_time and not self._is_whole:
            count = min(count, max(FEWEST_HIDDEN, self.budget.affordable() // len(set(keys))))
        wanted, requests = self._hidden_order[:count], []
        size = len(wanted) if self._is_whole else self.batch_size()
        for repeat, key in itertools.product(range(self._hidden_repeats()), dict.fromkeys(keys)):
            rows = [x for x in observations.hidden_rows.get(key, []) if x.request.repeat == repeat]
            lacking = wanted[~np.isin(wanted, [case for row in rows for case in row.request.cases])]
            starts = range(0, len(lacking), size or 1)
            calls = [_request(key, lacking[at : at + size], repeat) for at in starts]
            cost = sum(map(observations.cost_of, calls))
            if cost <= left:
                requests += calls
                left -= cost
        return requests

    def _usable_cases(self) -> Mask:
        """The search's cases, less those that fail for every set, if enough others remain."""
        searched = ~self._observations.hidden
        means = self._observations.means
        if means is None or self._is_whole:
            return searched
        usable = searched & ~means.is_broken
        return usable if usable.sum() >= self.batch_size() else searched

    def _hidden_count(self) -> int:
        count = len(self._hidden_order)
        if self._is_whole or (self._hides_all and not self.budget.is_short_of_time):
            return count
        share = int(MOST_FOR_HIDDEN * self.budget.total) // self._finalists
        if self.budget.is_short_of_time:
            share = max(share, min(ENOUGH_HIDDEN, 2 * share))
        return min(count, max(share, 2))

    def _hidden_cost(self) -> int:
        """Of scoring every finalist once."""
        count = self._hidden_count()
        return self._finalists * (len(self._cases) if self._is_whole and count else count)

    def _hidden_repeats(self) -> int:
        affordable = int(MOST_FOR_HIDDEN_REPEATS * self.budget.total) // max(1, self._hidden_cost())
        return max(1, min(self.repeats, affordable))

    def _kept_for_hidden(self) -> int:
        return self._hidden_cost() * self._hidden_repeats()


def _request(key: bytes, cases: Indices, repeat: int = 0) -> Request:
    return Request(key, tuple(np.sort(cases).tolist()), repeat)
