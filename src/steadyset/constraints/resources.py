"""Limits of the form "the chosen items use at most this much of each resource".

Partition, laminar and knapsack constraints, and their intersections, all take this form.
Quotas take it too, with `capacity` as the least that must be used.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy  # loads `sparse` at its first use

from steadyset._jit import kernel
from steadyset._sets import Indices, Mask, Sets, Values

_MOST_NODES = 2_000  # of branch and bound: a limit that, unlike one of time, repeats


@dataclass(frozen=True, eq=False)
class Resources:
    usage: "scipy.sparse.csr_array"  # items x resources
    capacity: Values

    def __and__(self, other: Self) -> Self:
        usage = scipy.sparse.csr_array(scipy.sparse.hstack([self.usage, other.usage]))
        return replace(self, usage=usage, capacity=np.r_[self.capacity, other.capacity])

    def left(self, mask: Mask) -> Values:
        return np.asarray(self.capacity - self._by_resource @ mask)

    @cached_property
    def _by_resource(self) -> "scipy.sparse.csc_array":
        return self.usage.T

    @cached_property
    def is_disjoint(self) -> bool:
        """Whether no item uses two resources."""
        return bool(np.all(np.diff(self.usage.indptr) <= 1))

    def addable(self, mask: Mask) -> Mask:
        return self.using_at_most(self.left(mask))

    def using_at_most(self, amounts: Values) -> Mask:
        """The items that use no more than this of any resource."""
        over = self.usage.data > amounts[self.usage.indices]
        overs_before = np.r_[0, np.cumsum(over)][self.usage.indptr]
        return np.asarray(np.diff(overs_before) == 0)

    def kinds(self) -> Indices:
        """Numbers items alike if they use the same resources, each within a factor of about 2."""
        bands = self.usage.copy()
        bands.data = np.frexp(bands.data)[1].astype(float)
        keys = bands @ np.random.default_rng(0).random(len(self.capacity))
        return np.unique(keys, return_inverse=True)[1]

    def take(self, item: int, left: Values) -> bool:
        """Charge the item to `left` if it fits."""
        span = slice(*self.usage.indptr[item : item + 2])
        used, amounts = self.usage.indices[span], self.usage.data[span]
        fits = bool(np.all(amounts <= left[used]))
        if fits:
            left[used] -= amounts
        return fits

    def has_room(self, mask: Mask, among: Indices, count: int) -> bool:
        """Whether each resource alone could hold `count` more items from `among`."""
        if len(among) * len(self.capacity) > 1 << 16:
            return True
        least = np.sort(self.usage[among].toarray(), axis=0)[:count].sum(axis=0)
        return bool(np.all(least <= self.left(mask)))

    def quotas_first(self, orders: Indices) -> Indices:
        """Each order, with the earliest items that meet these quotas moved to the front."""
        needed = np.zeros(orders.shape, dtype=bool)
        for group, least in zip(self._groups, self.capacity, strict=True):
            amounts = group[orders]
            lacking = least - amounts.sum(axis=1, keepdims=True, where=needed)
            offered = np.where(needed, 0, amounts)
            needed |= (amounts > 0) & (np.cumsum(offered, axis=1) - offered < lacking)
        return np.take_along_axis(orders, np.argsort(~needed, axis=1, kind="stable"), axis=1)

    @cached_property
    def _groups(self) -> Indices:
        """What each item counts for in each quota, in the smallest type that holds it."""
        kind = np.min_scalar_type(int(self.usage.data.max(initial=0)))
        return np.asarray(self.usage.T.astype(kind).toarray())

    def best_set(
        self, worth: Values, among: Mask, sizes: tuple[int, int], quotas: Self | None
    ) -> Mask | None:
        """By integer programming, a set that fits and has about the highest worth, if any."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

        scales = np.maximum(self.capacity / 1e6, 1)  # large whole numbers defeat its tolerances
        rows = [
            LinearConstraint((self.usage / scales).T, ub=self.capacity / scales),
            LinearConstraint(np.ones(len(worth)), *sizes),
        ]
        if quotas is not None:
            rows.append(LinearConstraint(quotas.usage.T, lb=quotas.capacity))
        options = {"node_limit": _MOST_NODES, "mip_rel_gap": 0.1}
        found = milp(
            -worth, integrality=1, bounds=Bounds(0, among), constraints=rows, options=options
        )
        return None if found.x is None else np.asarray(found.x > 0.5)

    def relaxed(self, weights: Values, size: int) -> float:
        """The most weight that fits if items may be taken in part: a linear program."""
        from scipy.optimize import linprog  # slow to import

        scale = float(weights.max(initial=0))
        if scale == 0:
            return 0.0
        units = np.maximum(self.capacity, 1)
        rows = scipy.sparse.vstack([(self.usage / units).T, np.ones((1, len(weights)))]).tocsr()
        limits = np.r_[self.capacity / units, size]
        solved = linprog(-weights / scale, rows, limits, bounds=(0, 1))
        if not solved.success:
            return np.inf
        # Any prices give a valid bound, so the solver's tolerances cannot make it too low.
        prices = np.maximum(-solved.ineqlin.marginals, 0) * scale
        return float(prices @ limits + np.maximum(weights - prices @ rows, 0).sum())

    def fill(self, orders: Indices, sizes: Indices) -> Sets:
        sets = np.zeros((len(orders), self.usage.shape[0]), dtype=bool)
        usage = self.usage
        starts, resources = usage.indptr.astype(np.intp), usage.indices.astype(np.intp)
        orders = np.ascontiguousarray(orders, dtype=np.intp)
        _fill(orders, sizes, starts, resources, usage.data, self.capacity, sets)
        return sets


@kernel
def _fill(
    orders: Indices,
    sizes: Indices,
    starts: Indices,
    resources: Indices,
    amounts: Values,
    capacity: Values,
    sets: Sets,
) -> None:
    for row in range(len(orders)):
        left = capacity.copy()
        room = sizes[row]
        for item in orders[row]:
            if room == 0 or item < 0:
                break
            fits = True
            for entry in range(starts[item], starts[item + 1]):
                fits = fits and amounts[entry] <= left[resources[entry]]
            if fits:
                for entry in range(starts[item], starts[item + 1]):
                    left[resources[entry]] -= amounts[entry]
                sets[row, item] = True
                room -= 1
