"""Constraints that cap a count or a cost."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy  # loads `sparse` at its first use

from steadyset._checks import real, whole
from steadyset._labels import Index, index_of, is_pandas, nearest, per_item
from steadyset._sets import Labels, Values, shorten
from steadyset.constraints.base import Constraint, Intersection
from steadyset.constraints.feasible import FeasibleSets
from steadyset.constraints.resources import Resources


@dataclass(frozen=True)
class Cardinality(Constraint):
    """At most `k` items, or exactly `k` with ``exact=True``. `at_least` sets a least size.

    Examples
    --------
    >>> Cardinality(2).bind("abc").rank()
    2
    """

    k: int
    exact: bool = False
    at_least: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        if whole("k", self.k) < whole("at_least", self.at_least):
            raise ValueError(f"at_least is {self.at_least}, above k = {self.k}. Lower it.")

    def bind(self, items: Labels) -> FeasibleSets:
        n, k = len(items), int(self.k)
        if self.exact and k > n:
            raise ValueError(
                f"Cannot choose exactly {k} of {n} items. Lower k, or drop exact=True."
            )
        least = k if self.exact else int(self.at_least)
        return FeasibleSets(n, max_size=min(k, n), min_size=least)


@dataclass(frozen=True, eq=False)
class Partition(Constraint):
    """A limit on the items taken from each group.

    Parameters
    ----------
    labels
        Each item's group: a sequence in the order of the items, or a dict by item.
    limits
        One limit for every group, or a dict by group. None for no upper limit.
    at_least
        The least from every group, or a dict with the groups that have a least count.
    exact
        Take exactly its limit from each group. Where that is one number for all, a smaller group
        gives all of its items, and the result has a note on that.

    Examples
    --------
    >>> Partition(["fruit", "fruit", "nut"], {"fruit": 1, "nut": 1}).bind(range(3)).rank()
    2
    """

    labels: Collection[Any]
    limits: int | Mapping[Any, int] | None = None
    at_least: int | Mapping[Any, int] = field(default=0, kw_only=True)
    exact: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        for name in ("limits", "at_least"):
            if is_pandas(series := getattr(self, name)):
                object.__setattr__(self, name, series.to_dict())
        if self.limits is None and (self.exact or not self.at_least):
            raise TypeError("Partition needs limits, or at_least without exact.")
        for given in (self.limits or 0, self.at_least):
            for limit in given.values() if isinstance(given, Mapping) else [given]:
                whole("A Partition limit (one number, or a dict by group)", limit)

    def bind(self, items: Labels) -> FeasibleSets:
        groups, least, most = self.numbered(items)
        feasible = _counting(len(items), list(enumerate(groups)), most)
        if not any(least):
            return feasible
        quotas = Resources(_usage(len(items), list(enumerate(groups)), len(most)), np.array(least))
        return replace(feasible, min_size=sum(least), quotas=quotas)

    def numbered(self, items: Labels) -> tuple[list[int], list[int], list[int]]:
        """Each item's group as a number from 0, and each group's least and greatest count."""
        labels = per_item("Partition's labels", self.labels, items)
        for item, label in zip(items, labels, strict=True):
            if isinstance(label, float) and np.isnan(label):
                raise ValueError(f"The group of item {item!r} is NaN. Give every item a group.")
        groups = index_of(list(dict.fromkeys(labels)))
        limits = len(items) if self.limits is None else self.limits
        most = limits if isinstance(limits, Mapping) else dict.fromkeys(groups, limits)
        if missing := [group for group in groups if group not in most]:
            near = nearest(missing[0], [group for group in most if group not in groups])
            fix = "Give one per group." if near is None else f"It has {near!r}: spell both alike."
            raise ValueError(f"Partition has no limit for {shorten(missing)}. {fix}")
        sizes, given = Counter(labels), limits if self.exact else self.at_least
        if isinstance(given, Mapping):
            least = given
        else:
            least = {x: min(given, size) if self.exact else given for x, size in sizes.items()}
        for group, count in least.items():
            if count and group not in groups:
                near = nearest(group, list(groups))
                fix = "Check its name." if near is None else f"Did you mean {near!r}?"
                raise ValueError(f"Cannot take {count} from {group!r}, which is no group. {fix}")
            if count > (room := min(sizes[group], most.get(group, 0))):
                raise ValueError(
                    f"Cannot take {count} from the group {group!r}, which allows only {room}. "
                    "Lower its least count."
                )
        return (
            [groups[label] for label in labels],
            [int(least.get(group, 0)) for group in groups],
            [int(most[group]) for group in groups],
        )


def notes_on(constraint: Constraint | None, items: Labels) -> list[str]:
    """On the groups that are too small for the exact count that all groups share."""
    if isinstance(constraint, Intersection):
        return notes_on(constraint.first, items) + notes_on(constraint.second, items)
    if not (isinstance(constraint, Partition) and constraint.exact):
        return []
    if constraint.limits is None or isinstance(constraint.limits, Mapping):
        return []
    return small_groups(per_item("Partition's labels", constraint.labels, items), constraint.limits)


def small_groups(labels: Labels, count: int) -> list[str]:
    """A note on the groups that have fewer than `count` items, if there are any."""
    small = [f"{group} has {size}" for group, size in Counter(labels).items() if size < count]
    listed = ", ".join(small[:8]) + (f", and {len(small) - 8:,} more" if len(small) > 8 else "")
    return [f"Some groups are too small to give {count} items each: {listed}."] if small else []


@dataclass(frozen=True, eq=False)
class Laminar(Constraint):
    """Limits on nested groups: any two are disjoint, or one holds the other.

    Parameters
    ----------
    groups
        Each group's items. An item may be in no group.
    limits
        The most items to take from each group.

    Examples
    --------
    >>> Laminar([["a", "b"], ["a", "b", "c"]], limits=[1, 2]).bind("abcd").rank()
    3
    """

    groups: Sequence[Iterable[Hashable]]
    limits: Sequence[int]

    def __post_init__(self) -> None:
        if len(self.groups) != len(self.limits):
            raise ValueError(
                f"Laminar has {len(self.groups)} groups and {len(self.limits)} limits. "
                "Give one limit per group."
            )
        for limit in self.limits:
            whole("A Laminar limit", limit)

    def bind(self, items: Labels) -> FeasibleSets:
        index = Index(items)
        groups = [index.mask("A Laminar group", g).nonzero()[0].tolist() for g in self.groups]
        # Largest first, each group must lie within one earlier group, or within none.
        parent = np.full(len(items), -1)
        for g in sorted(range(len(groups)), key=lambda g: -len(groups[g])):
            if len(set(parent[groups[g]].tolist())) > 1:
                raise ValueError(
                    f"Laminar group {g} overlaps another without nesting. Put crossing groups in "
                    "separate constraints, and join them with &."
                )
            parent[groups[g]] = g
        memberships = [(item, g) for g, members in enumerate(groups) for item in members]
        return _counting(len(items), memberships, self.limits)


@dataclass(frozen=True, eq=False)
class Knapsack(Constraint):
    """The chosen items cost at most `limit` in all. This is not a matroid.

    Parameters
    ----------
    costs
        Each item's cost: a sequence in the order of the items, or a dict by item.

    Examples
    --------
    >>> Knapsack([3.0, 1.0, 1.5], limit=3).bind(range(3)).basis().tolist()
    [False, True, True]
    """

    costs: Collection[Any]
    limit: float

    def __post_init__(self) -> None:
        real("Knapsack's limit", self.limit)

    def bind(self, items: Labels) -> FeasibleSets:
        given = zip(items, per_item("Knapsack's costs", self.costs, items), strict=True)
        costs = np.array([real(f"The cost of item {item!r}", cost) for item, cost in given])
        units, capacity = _in_whole_units(costs, float(self.limit))
        resources = Resources(scipy.sparse.csr_array(units[:, None]), np.array([capacity]))
        n = len(items)
        return FeasibleSets(
            n, n, knapsacks=1, costs=costs / (self.limit or 1), _resources=resources
        )


@dataclass(frozen=True, eq=False)
class LeastTotal(Constraint):
    """The chosen items' sizes add up to at least `least`. Sizes are whole numbers from 1."""

    sizes: Sequence[int]
    least: int

    def bind(self, items: Labels) -> FeasibleSets:
        sizes, n = np.array(per_item("sizes", self.sizes, items), float), len(items)
        fewest = int(np.searchsorted(np.cumsum(np.sort(sizes)[::-1]), self.least)) + 1
        quotas = Resources(scipy.sparse.csr_array(sizes[:, None]), np.array([self.least]))
        return FeasibleSets(n, n, min_size=fewest, quotas=quotas)


def _in_whole_units(costs: Values, limit: float) -> tuple[Values, float]:
    """As whole numbers below 2**53, which add up without rounding error.

    Decimals and simple fractions are taken as meant, so that 0.1 + 0.2 fits a limit of 0.3. Other
    costs are rounded up, in the limit's last binary digit.
    """
    numbers = np.append(np.minimum(costs, 2 * limit + 1), limit)
    for scale in (*(10.0**places for places in range(16)), 2_520.0, 252_000.0):
        if (2 * limit + 1) * scale < 2**53 and np.all(
            (units := np.round(numbers * scale)) / scale == numbers
        ):
            return units[:-1], float(units[-1])
    if math.fsum(costs) <= limit:
        return 0 * costs, 0.0
    shift = 52 - math.frexp(limit)[1]
    return np.ceil(np.ldexp(np.minimum(costs, 2 * limit or 1), shift)), math.ldexp(
        limit, shift
    ) // 1


def _usage(n: int, memberships: list[tuple[int, int]], count: int) -> "scipy.sparse.csr_array":
    items, groups = np.array(memberships, dtype=np.intp).reshape(-1, 2).T
    return scipy.sparse.csr_array((np.ones(len(items)), (items, groups)), shape=(n, count))


def _counting(n: int, memberships: list[tuple[int, int]], limits: Sequence[int]) -> FeasibleSets:
    resources = Resources(_usage(n, memberships, len(limits)), np.array(limits, float))
    return FeasibleSets(n, n, matroids=1, _resources=resources)
