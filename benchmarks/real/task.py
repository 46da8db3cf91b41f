"""A real score: the search sees a small sample of cases, and is judged on the others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import steadyset as ss
from steadyset._sets import Indices, Mask
from steadyset.constraints import Constraint, FeasibleSets

Score = Callable[[Indices], float]  # of the members' positions


@dataclass
class Task:
    n: int
    k: int | None
    seen: Score  # on the validation cases
    true: Score  # on the held-out cases
    best: float | None = None  # the reference, where it is known
    searched: Score | None = None  # what the reference is found on, if not `seen`
    by_case: Callable | None = None  # a value for each validation case
    features: np.ndarray | None = None  # what a user would know of the items
    also: Constraint | None = None  # a constraint beside the limit of `k`; it needs `best`

    @property
    def constraint(self) -> Constraint | int | None:
        if self.also is None:
            return self.k
        return self.also & ss.Cardinality(self.k)

    @cached_property
    def feasible(self) -> FeasibleSets:
        if self.also is not None:
            return self.constraint.bind(range(self.n))
        return ss.Cardinality(self.k or self.n).bind(range(self.n))

    def observe(self, mask: Mask) -> float:
        return self.seen(np.flatnonzero(mask))

    @cached_property
    def random(self) -> float:
        """The mean true value of a random full set, or of a fair coin per item."""
        rng = np.random.default_rng(0)
        if self.k is None:
            sets = rng.random((300, self.n)) < 0.5
        elif self.also is None:
            sets = rng.random((300, self.n)).argsort(axis=1) < self.k
        else:
            sets = self.feasible.random(300, rng)
        return float(np.mean([self.true(np.flatnonzero(mask)) for mask in sets if mask.any()]))

    @cached_property
    def gap(self) -> float:
        """The gain of search without a budget: greedy, and then one pass of swaps."""
        if self.best is not None:
            return self.best - self.random
        score, chosen = self.searched or self.seen, []

        def best_beside(rest: list[int], first: list[int]) -> int:
            others = [item for item in first + list(range(self.n)) if item not in rest]
            return max(others, key=lambda item: score(np.sort([*rest, item])))

        for _ in range(self.k):
            chosen.append(best_beside(chosen, []))
        for slot in range(self.k):
            chosen[slot] = best_beside(chosen[:slot] + chosen[slot + 1 :], [chosen[slot]])
        return self.true(np.sort(chosen)) - self.random


def split(n: int, k: int, on: Callable, cases: Indices, seen: int, features=None) -> Task:
    """The first `seen` of the `cases` validate, and the rest are held out."""
    first, rest = on(cases[:seen]), on(cases[seen:])

    def mean_of(values: Callable) -> Score:
        return lambda members: float(np.mean(values(members)))

    return Task(n, k, mean_of(first), mean_of(rest), by_case=first, features=features)
