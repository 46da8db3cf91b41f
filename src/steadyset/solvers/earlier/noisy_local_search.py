"""Noisy local search, from Huang, Wang, Yang and Zhou (2022)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._checks import optional_wholes
from steadyset._sets import Indices, Mask, Values, blocks, mask_of, random_subset, toggled
from steadyset.constraints import FeasibleSets
from steadyset.oracles import Oracle
from steadyset.solvers.base import greedy_cost, planned, require_matroid
from steadyset.solvers.earlier.potential import size_weights

_GREEDY_SHARE = 0.6  # of a search's budget; the rest pays for swaps


@dataclass(frozen=True)
class NoisyLocalSearch:
    """Greedy, then swaps, on a sampled estimate of the Filmus-Ward potential. Takes one matroid.

    Up to a rank of n^(1/3), a sample is smoothed by one random item, and the last pick trusts a
    single value. Above it, a reserved set smooths: a few items under a size limit, and under a
    matroid each half of a base in turn.

    Guarantee: for a monotone score, as n grows, 1 - 1/e - epsilon under a size limit and half of
    that under a matroid, at about r^2 n^3 / epsilon evaluations. No practical run carries it.
    Cost: the budget. Source: Huang, Wang, Yang and Zhou, "Efficient Submodular Optimization under
    Noise: Local Search is Robust" (2022). Unlike there, candidates share their samples, only the
    terms that hold the item at stake are estimated, a swap must gain two standard errors, and there
    is no case for strongly base-orderable matroids. It evaluates some infeasible sets.

    Parameters
    ----------
    samples
        Evaluations for each estimate. Left unset, it is fitted to the budget.

    Examples
    --------
    >>> import steadyset as ss
    >>> len(ss.maximize(sum, 30, 3, method=NoisyLocalSearch(), seed=0).selected)
    3
    """

    samples: int | None = None

    def __post_init__(self) -> None:
        optional_wholes(self, "samples")

    def cost(self, feasible: FeasibleSets) -> int:
        return 2 * (self.samples or 16) * greedy_cost(feasible) + 2 * feasible.n

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Mask]:
        require_matroid(self, feasible)
        budget, rank = planned(oracle, self.cost(feasible)), feasible.rank()
        if rank <= max(3, feasible.ground.sum() ** (1 / 3)):
            yield from self._small_rank(oracle, feasible, budget, rng)
        elif feasible.is_size_limit:
            wanted = (budget // greedy_cost(feasible)).bit_length()
            reserved = random_subset(feasible.ground, max(1, min(wanted, rank // 5)), rng)
            yield from _Search(oracle, feasible, reserved, self.samples, budget, rng).run()
        else:
            base = feasible.random(1, rng)[0]
            half, found = random_subset(base, rank // 2, rng), list[Mask]()
            for reserved in (half, base & ~half):
                search = _Search(oracle, feasible, reserved, self.samples, budget // 2 - rank, rng)
                for mask in search.run():
                    yield found[0] if found else mask
                found.append(mask)
            yield max(found, key=lambda mask: _without_one(oracle, mask))

    def _small_rank(
        self, oracle: Oracle, feasible: FeasibleSets, budget: int, rng: Generator
    ) -> Iterator[Mask]:
        nothing, rank = np.zeros(feasible.n, dtype=bool), feasible.rank()
        last = max(1, min(int(feasible.ground.sum()), budget // 4))
        search = _Search(oracle, feasible, nothing, self.samples, budget - last - rank, rng)
        for mask in search.run(rank - 1 if feasible.is_size_limit else rank):
            yield mask
        others = rng.permutation(np.flatnonzero(feasible.ground & ~mask))[:last]
        if len(others):
            values = oracle(toggled(mask, others))
            best = mask_of([others[values.argmax()]], feasible.n)
            if feasible.is_size_limit:
                yield mask | best
            elif rank > 1 and _without_one(oracle, mask) < values.mean() / 2:
                yield best


def _without_one(oracle: Oracle, mask: Mask) -> float:
    return float(oracle(toggled(mask, np.flatnonzero(mask))).mean())


class _Search:
    """One search outside `reserved`, whose subsets smooth the samples; if empty, one item does."""

    def __init__(
        self,
        oracle: Oracle,
        feasible: FeasibleSets,
        reserved: Mask,
        samples: int | None,
        budget: int,
        rng: Generator,
    ) -> None:
        self._oracle, self._reserved, self._rng = oracle, reserved, rng
        self._matroid, self._left = feasible.contract(reserved), budget
        affordable = int(_GREEDY_SHARE * budget) // greedy_cost(self._matroid)
        self._samples = samples or int(np.clip(affordable, 2, 256))

    def run(self, size: int | None = None) -> Iterator[Mask]:
        matroid, mask = self._matroid, np.zeros(self._matroid.n, dtype=bool)
        size = matroid.rank() if size is None else size
        yield mask | self._reserved
        step = int(_GREEDY_SHARE * self._left) // max(1, size) // self._samples
        width = max(2, int(self._left) // max(1, size) // self._samples if step < 4 else step)
        for _ in range(size):
            items = self._rng.permutation(np.flatnonzero(matroid.addable(mask)))[:width]
            mask[items[self._terms(mask, items, self._samples).mean(axis=1).argmax()]] = True
            yield mask | self._reserved
        idle = 0
        while idle < 2 * size and self._left >= (width + 9) * self._samples:
            member = np.flatnonzero(mask)[self._rng.integers(size)]
            mask[member] = False
            choice = self._replacement(mask, member, width)
            mask[choice], idle = True, idle + 1 if choice == member else 0
            yield mask | self._reserved

    def _replacement(self, rest: Mask, member: int, width: int) -> int:
        items = np.flatnonzero(self._matroid.addable(rest))
        items = self._rng.permutation(items[items != member])[:width]
        if not len(items):
            return member
        rival = items[self._terms(rest, items, self._samples).mean(axis=1).argmax()]
        # The best of many looks too good, so it meets the member again on new samples.
        leads = np.subtract(*self._terms(rest, np.array([rival, member]), 4 * self._samples))
        return int(rival) if leads.mean() > 2 * leads.std() / len(leads) ** 0.5 else member

    def _terms(self, rest: Mask, items: Indices, samples: int) -> Values:
        """Samples of the terms of the potential of `rest` plus an item that hold that item.

        The other terms are the same for every item, so these decide between them.
        """
        rng, members, n = self._rng, np.flatnonzero(rest), len(rest)
        weights = size_weights(len(members) + 1) * np.arange(1, len(members) + 2)
        sizes = rng.choice(len(weights), samples, p=weights / weights.sum())
        company = self._reserved & (rng.random((samples, n)) < 0.5)
        company[:, members] = rng.random((samples, len(members))).argsort(axis=1) < sizes[:, None]
        if not self._reserved.any():
            company[
                np.arange(samples), rng.choice(np.flatnonzero(self._matroid.ground), samples)
            ] = True
        self._left -= samples * len(items)
        terms = np.empty((len(items), samples))
        for part in blocks(len(items), samples * n):
            sets = toggled(np.zeros(n, dtype=bool), items[part])[:, None] | company
            terms[part] = self._oracle(sets.reshape(-1, n)).reshape(-1, samples)
        return terms
