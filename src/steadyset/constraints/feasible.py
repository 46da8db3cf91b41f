"""The feasible sets of a problem, as solvers see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol, Self

import numpy as np

from steadyset._sets import Indices, Mask, Sets, Values, mask_of
from steadyset.constraints.enumeration import all_sets, count_sets
from steadyset.constraints.resources import Resources

MOST_VERIFIED = 12  # items, up to which a user's matroid is checked on every set


class Growth(Protocol):
    """An independent set of one matroid, grown an item at a time."""

    def fits(self, item: int) -> bool: ...

    def add(self, item: int) -> None: ...


@dataclass(frozen=True, eq=False)
class FeasibleSets:
    """A family of subsets of ``range(n)``, closed under removal down to its lower limits.

    Attributes
    ----------
    n
        The number of items.
    max_size, min_size
        Bounds on a set's size.
    quotas
        The least count from each of some groups, or None. An item may count as several.
    matroids, knapsacks
        How many of each are intersected, not counting a size limit.
    costs
        With knapsacks, the share of them that each item uses. Otherwise None.

    Examples
    --------
    >>> import steadyset as ss
    >>> feasible = ss.Partition("aab", 1).bind(range(3))
    >>> feasible.heaviest(np.array([1.0, 2.0, 3.0])).tolist()
    [False, True, True]
    >>> feasible.contract(np.array([True, False, False])).rank()
    1
    """

    n: int
    max_size: int
    min_size: int = 0
    matroids: int = 0
    knapsacks: int = 0
    costs: Values | None = None
    _resources: Resources | None = None
    _growths: tuple[Callable[[], Growth], ...] = ()
    _barred: Mask | None = None
    quotas: Resources | None = None
    _axioms: tuple[Callable[[], bool], ...] = ()  # checks of matroids that only a user vouches for

    def __and__(self, other: Self) -> Self:
        def both(field: str, combine: Callable[..., object]) -> object:
            mine, theirs = getattr(self, field), getattr(other, field)
            return theirs if mine is None else mine if theirs is None else combine(mine, theirs)

        merged = {
            "costs": both("costs", np.add),
            "_resources": both("_resources", Resources.__and__),
            "quotas": both("quotas", Resources.__and__),
            "_barred": both("_barred", np.logical_or),
        }
        return replace(
            self,
            max_size=min(self.max_size, other.max_size),
            min_size=max(self.min_size, other.min_size),
            matroids=self.matroids + other.matroids,
            knapsacks=self.knapsacks + other.knapsacks,
            _growths=self._growths + other._growths,
            _axioms=self._axioms + other._axioms,
            **merged,  # type: ignore[arg-type]
        )

    @property
    def is_matroid(self) -> bool:
        return self.matroids <= 1 and not self.knapsacks

    @property
    def is_verified(self) -> bool:
        """Whether each of its matroids is known to be one. A user's test may not be."""
        return all(holds() for holds in self._axioms)

    @property
    def is_size_limit(self) -> bool:
        """Whether nothing but its size can make a set of `ground` items infeasible."""
        return self._resources is None and not self._growths and self.quotas is None

    @property
    def is_free(self) -> bool:
        """Whether every set of `ground` items is feasible."""
        return self.min_size == 0 and self.rank() == self.ground.sum()

    @cached_property
    def ground(self) -> Mask:
        """The items that some feasible set holds."""
        return self.addable(np.zeros(self.n, dtype=bool))

    def groups(self) -> Indices | None:
        """Each item's group if this is a partition matroid or a size limit, else None."""
        if self._resources is None:
            return None if self._growths else np.zeros(self.n, dtype=np.intp)
        usage = self._resources.usage
        if self.is_matroid and np.all(np.diff(usage.indptr) == 1):
            return np.asarray(usage.indices)
        return None

    def allows(self, mask: Mask) -> bool:
        """Whether the set keeps every upper limit. A feasible set also `suffices`."""
        members = np.flatnonzero(mask)
        if len(members) > self.max_size or (self._barred is not None and any(self._barred[mask])):
            return False
        if self._resources is not None and np.any(self._resources.left(mask) < 0):
            return False
        for start in self._growths:
            growth = start()
            for item in members.tolist():
                if not growth.fits(item):
                    return False
                growth.add(item)
        return True

    def suffices(self, mask: Mask) -> bool:
        """Whether the set reaches every lower limit."""
        return int(np.count_nonzero(mask)) >= self.min_size and not self.shortfall(mask)

    def holds(self, mask: Mask) -> bool:
        """Whether the set is feasible."""
        return self.suffices(mask) and self.allows(mask)

    def shortfall(self, mask: Mask) -> int:
        """By how much the set falls short of its quotas, summed over the groups."""
        return 0 if self.quotas is None else int(self.quotas.left(mask).clip(0).sum())

    def droppable(self, mask: Mask) -> Mask:
        """The members that a feasible set can lose, and stay feasible and not empty."""
        spare = mask & (np.count_nonzero(mask) > max(1, self.min_size))
        if self.quotas is not None:
            spare &= self.quotas.using_at_most(-self.quotas.left(mask))
        return np.asarray(spare)

    def replacements(self, mask: Mask, member: int) -> Mask:
        """The items that can take a member's place in a feasible set."""
        rest = mask & (np.arange(self.n) != member)
        others = self.addable(rest) & ~mask
        if self.quotas is not None:
            lacking = self.quotas.left(rest)
            for group in np.flatnonzero(lacking > 0).tolist():
                others &= self.quotas.usage @ mask_of([group], len(lacking)) >= lacking[group]
        return np.asarray(others)

    def addable(self, mask: Mask) -> Mask:
        """The items that can join an allowed set."""
        if np.count_nonzero(mask) >= self.max_size:
            return np.zeros(self.n, dtype=bool)
        free = ~mask if self._barred is None else ~(mask | self._barred)
        if self._resources is not None:
            free &= self._resources.addable(mask)
        quotas, places = self.quotas, self.max_size - np.count_nonzero(mask)
        if quotas is not None and quotas.is_disjoint and self.shortfall(mask) >= places:
            free &= quotas.usage @ (quotas.left(mask) > 0) > 0  # those places are spoken for
        for start in self._growths:
            growth = _grown(start, mask)
            free[free] = [growth.fits(item) for item in np.flatnonzero(free).tolist()]
        return free

    def heaviest(self, weights: Values, sizes: Indices | int | None = None) -> Sets:
        """The heaviest feasible set for each row of `weights`.

        Items of weight 0 or less are left out, unless `sizes` (or `min_size`) asks for more.
        This is exact for a matroid. Otherwise it is the best of a few greedy passes.
        """
        if weights.ndim == 1:
            return np.asarray(self.heaviest(weights[None], sizes)[0])
        wanted = np.full(len(weights), self.max_size if sizes is None else sizes, dtype=np.intp)
        wanted = wanted.clip(self.min_size, self.largest)
        if sizes is None:
            gaining = np.count_nonzero((weights > 0) & self.ground, axis=1)
            wanted = np.minimum(wanted, np.maximum(gaining, self.min_size))
        best = self._greedy(weights, wanted, positive=sizes is None)
        if self.costs is not None:
            # With other limits beside a knapsack, neither weight nor weight per cost always wins.
            for power in (0.5, 1.0):
                ratios = weights / np.maximum(self.costs, 1e-12) ** power
                other = self._greedy(ratios, wanted, positive=sizes is None)
                better = (weights * other).sum(axis=1) > (weights * best).sum(axis=1)
                best[better] = other[better]
        return best

    def random(self, count: int, rng: np.random.Generator) -> Sets:
        """Maximal feasible sets, each filled in a random order."""
        sizes = np.full(count, self.largest, dtype=np.intp)
        return self._greedy(rng.random((count, self.n)), sizes, positive=False)

    def weight_bound(self, weights: Values) -> float:
        """A total of non-negative `weights` that no feasible set exceeds; tight for a matroid."""
        if self.quotas is not None:
            return replace(self, quotas=None, min_size=0).weight_bound(weights)
        if self.is_matroid and not self.is_size_limit:
            return float(weights[self.heaviest(weights)].sum())
        weights, size = np.where(self.ground, weights, 0), self.max_size
        if not self.is_matroid and not self.knapsacks:
            # Under p matroids, no set is more than p times the size of a maximal one.
            size = min(size, self.matroids * self.rank())
        bound = float(np.sort(weights)[::-1][:size].sum())
        return min(bound, self._resources.relaxed(weights, size)) if self._resources else bound

    def basis(self) -> Mask:
        """A maximal allowed set: the same one at every call."""
        return self._basis.copy()

    def rank(self) -> int:
        """The size of `basis`: for a matroid, the size of every maximal set."""
        return int(np.count_nonzero(self._basis))

    def contract(self, mask: Mask) -> Self:
        """The sets, disjoint from an allowed `mask`, whose union with it is feasible."""
        taken = int(np.count_nonzero(mask))
        resources, quotas = self._resources, self.quotas
        return replace(
            self.without(mask),
            max_size=self.max_size - taken,
            min_size=max(0, self.min_size - taken),
            _resources=resources and replace(resources, capacity=resources.left(mask)),
            quotas=quotas and replace(quotas, capacity=quotas.left(mask).clip(0)),
            _growths=tuple(partial(_grown, start, mask.copy()) for start in self._growths),
        )

    def without(self, mask: Mask) -> Self:
        """The feasible sets that hold none of `mask`."""
        return replace(self, _barred=mask.copy() if self._barred is None else mask | self._barred)

    def restrict(self, items: Indices) -> Self:
        """The feasible sets within `items`, which are renumbered from 0."""
        resources, quotas = self._resources, self.quotas
        return replace(
            self,
            n=len(items),
            costs=None if self.costs is None else self.costs[items],
            _resources=resources and replace(resources, usage=resources.usage[items]),
            quotas=quotas and replace(quotas, usage=quotas.usage[items]),
            _growths=tuple(partial(_Renumbered, start, items.tolist()) for start in self._growths),
            _barred=None if self._barred is None else self._barred[items],
        )

    def complete(self, mask: Mask) -> Mask:
        """An allowed set brought up to the lower limits, giving up members only if it must.

        The result falls short too if no feasible set is found.
        """
        if self.suffices(mask):
            return mask
        members, rest = np.flatnonzero(mask), self._cheapest_first
        return self._repaired(members, np.r_[members, rest[~mask[rest]]])

    def all_sets(self) -> Iterator[Mask]:
        """Every feasible set, once."""
        return all_sets(self)

    def count(self, most: int) -> int | None:
        """How many feasible sets there are, or None if more than `most` or too hard to count."""
        return count_sets(self, most)

    def has_room(self, mask: Mask, among: Indices, count: int) -> bool:
        """False only if no `count` items from `among` can join the set."""
        return len(among) >= count and (
            self._resources is None or self._resources.has_room(mask, among, count)
        )

    @cached_property
    def _cheapest_first(self) -> Indices:
        items = np.flatnonzero(self.ground)
        return items if self.costs is None else items[np.argsort(self.costs[items], kind="stable")]

    @cached_property
    def _basis(self) -> Mask:
        return np.asarray(self.fill(self._cheapest_first[None], np.array([self.max_size]))[0])

    @cached_property
    def largest(self) -> int:
        """A size that no feasible set exceeds: the rank, for a matroid."""
        is_known = self.is_matroid and (
            not self._axioms or self.n > MOST_VERIFIED or self.is_verified
        )
        return self.rank() if is_known else min(self.max_size, int(self.ground.sum()))

    def _greedy(self, weights: Values, sizes: Indices, positive: bool) -> Sets:
        candidates = int(self.ground.sum())
        keys = -weights if candidates == self.n else np.where(self.ground, -weights, np.inf)
        if self.is_size_limit:
            return _smallest(keys, sizes)
        orders: Indices = np.argsort(keys, axis=1)[:, :candidates]
        if self.quotas is not None:
            orders = self.quotas.quotas_first(orders)
        if positive and not self.min_size:
            orders[np.arange(candidates) >= np.count_nonzero(keys < 0, axis=1)[:, None]] = -1
        sets = self.fill(orders, sizes)
        if self.quotas is not None and self.quotas.usage.data.max(initial=0) > 1:
            # Where items count unequally, the size that meets a quota depends on the order.
            for extra in range(1, int(self.quotas.capacity.max())):
                is_short = (sets @ self.quotas.usage < self.quotas.capacity).any(axis=1)
                if not is_short.any():
                    break
                larger = np.minimum(sizes[is_short] + extra, self.max_size)
                sets[is_short] = self.fill(orders[is_short], larger)
        if self.min_size:
            for mask, order in zip(sets, orders, strict=True):
                if not self.suffices(mask):
                    mask[:] = self._repaired(order[mask[order]], order)
        return sets

    def _repaired(self, members: Indices, order: Indices) -> Mask:
        """A feasible set with as many of `members` as a greedy pass can keep, or else a solver."""
        rest, size = self._cheapest_first, np.array([max(self.min_size, len(members))])
        for kept in np.unique(np.linspace(0, len(members), 9).astype(int))[::-1]:
            tried = np.r_[members[:kept], rest[~np.isin(rest, members[:kept])]][None]
            if self.quotas is not None:
                tried = self.quotas.quotas_first(tried)
                size = np.minimum(size + self.shortfall(mask_of(members, self.n)), self.max_size)
            mask: Mask = self.fill(tried, size)[0]
            if self.suffices(mask):
                return mask
        if self._resources is not None:
            worth = np.zeros(self.n)
            worth[order] = np.linspace(0.5, -0.5, len(order)) - 1
            worth[members] += 2
            sizes = (self.min_size, self.max_size)
            solved = self._resources.best_set(worth, self.ground, sizes, self.quotas)
            if solved is not None and self.holds(solved):
                return solved
        return mask

    def fill(self, orders: Indices, sizes: Indices) -> Sets:
        """Take each row's items in order where they fit, until its size or a negative entry."""
        if self._resources is not None and not self._growths:
            return self._resources.fill(orders, sizes)
        sets = np.zeros((len(orders), self.n), dtype=bool)
        for mask, order, size in zip(sets, orders, sizes.tolist(), strict=True):
            order = order[order >= 0]
            mask[self._fill_one(order.tolist(), size) if self._growths else order[:size]] = True
        return sets

    def _fill_one(self, order: list[int], size: int) -> list[int]:
        growths = [start() for start in self._growths]
        left = np.empty(0) if self._resources is None else self._resources.capacity.copy()
        chosen: list[int] = []
        for item in order:
            if len(chosen) == size:
                break
            if all(growth.fits(item) for growth in growths) and (
                self._resources is None or self._resources.take(item, left)
            ):
                chosen.append(item)
                for growth in growths:
                    growth.add(item)
        return chosen


def kinds_of(feasible: FeasibleSets) -> Indices:
    """A number for each item. Those of one number share their groups, and cost about the same."""
    if feasible._resources is None:
        return np.zeros(feasible.n, dtype=np.intp)
    return feasible._resources.kinds()


def _smallest(keys: Values, sizes: Indices) -> Sets:
    """Mark the `sizes[row]` smallest keys of each row."""
    most = int(sizes.max(initial=0))
    if most == 0:
        return np.zeros(keys.shape, dtype=bool)
    # Sorting values is several times quicker than sorting indices.
    head = np.partition(keys, most - 1, axis=1)[:, :most] if 4 * most < keys.shape[1] else keys
    bar = np.sort(head, axis=1)[np.arange(len(keys)), sizes - 1]
    sets: Sets = keys <= bar[:, None]
    for row in np.flatnonzero(np.count_nonzero(sets, axis=1) != sizes):  # ties, or a size of 0
        sets[row] = mask_of(np.argsort(keys[row], kind="stable")[: sizes[row]], keys.shape[1])
    return sets


def _grown(start: Callable[[], Growth], mask: Mask) -> Growth:
    growth = start()
    for item in np.flatnonzero(mask).tolist():
        growth.add(item)
    return growth


class _Renumbered:
    def __init__(self, start: Callable[[], Growth], originals: list[int]) -> None:
        self._growth, self._originals = start(), originals

    def fits(self, item: int) -> bool:
        return self._growth.fits(self._originals[item])

    def add(self, item: int) -> None:
        self._growth.add(self._originals[item])
