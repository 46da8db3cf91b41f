"""The default for `Dispersion`."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Values, mask_of
from steadyset.constraints import FeasibleSets
from steadyset.objectives import Dispersion, Objective, Targeted, WeightedSum
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer
from steadyset.solvers.exact.local_search import settle

_SWAP_EFFORT = 2e8  # distances in one sweep of swaps, above which there is none
_OTHERS_EFFORT = 2e7  # the same in all, up to which more starts than the best get swaps
_COST_POWERS = (1.0, 2.0, 0.5, 0.0)  # under a knapsack, a pass ranks by distance / cost**power
_RANDOM_STARTS, _FEW_POINTS = 12, 500  # under a knapsack, up to so many points
_NEGLIGIBLE = 1e-9  # of the value: smaller improvements may be rounding error


@dataclass(frozen=True, eq=False)
class FarthestFirst:
    """Add the point that is farthest from those chosen (Gonzalez, 1985), and then try swaps.

    Under a knapsack, several passes weigh distance against cost, and swaps also start from the
    cheapest points and from random ones. Given the objective, it reads the distances there;
    otherwise it asks the oracle for gains.
    """

    objective: Dispersion | None = field(default=None, repr=False)
    include: Mask | None = field(default=None, repr=False)

    def solve(self, oracle: Oracle, feasible: FeasibleSets, rng: Generator) -> Iterator[Answer]:
        best = np.zeros(feasible.n, dtype=bool)
        for best in self._grow(oracle, feasible, _COST_POWERS[0]):
            yield Answer(best)
        best = feasible.complete(best)
        best_value = _value(oracle, feasible, best)
        starts = [(best_value, best)]
        for mask in self._other_starts(oracle, feasible, rng):
            value = _value(oracle, feasible, mask)
            starts.append((value, mask))
            if value > best_value:
                best, best_value = mask, value
                yield Answer(best)

        effort, limit = 0, _SWAP_EFFORT
        for value, start in sorted(starts, key=lambda pair: -pair[0]):
            effort += feasible.n * int(start.sum()) ** 2
            if effort > limit or value == -np.inf:
                break
            limit = _OTHERS_EFFORT
            for mask in settle(oracle.marginals(start), feasible, _NEGLIGIBLE * abs(value)):
                swapped_value = _value(oracle, feasible, mask)
                if swapped_value > best_value:
                    best, best_value = mask, swapped_value
                    yield Answer(best)

    def _other_starts(
        self, oracle: Oracle, feasible: FeasibleSets, rng: Generator
    ) -> Iterator[Mask]:
        if feasible.costs is None:
            return
        yield feasible.complete(feasible.basis())  # the cheapest points
        for power in _COST_POWERS[1:]:
            last = np.zeros(feasible.n, dtype=bool)
            for mask in self._grow(oracle, feasible, power):
                last = mask
            yield feasible.complete(last)
        if feasible.n <= _FEW_POINTS:
            yield from feasible.random(_RANDOM_STARTS, rng)

    def _grow(self, oracle: Oracle, feasible: FeasibleSets, power: float) -> Iterator[Mask]:
        """One pass. Yields the set after each pick."""
        reach: _ReachFromPoints | _ReachFromGains
        if self.objective is None or self.include is None:
            reach = _ReachFromGains(oracle)
        else:
            reach = _ReachFromPoints(self.objective, self.include, oracle)
        prices = np.ones(feasible.n)
        if feasible.costs is not None:
            prices = np.maximum(feasible.costs, 1e-12) ** power
        mask = np.zeros(feasible.n, dtype=bool)
        while len(items := np.flatnonzero(feasible.addable(mask))):
            item = _best_affordable(items, reach.of(items) / prices[items], mask, feasible)
            mask[item] = True
            reach.add(item)
            yield mask.copy()


def has_dispersion(objective: Objective) -> bool:
    """Whether it is a `Dispersion`, or is built on one."""
    if isinstance(objective, Targeted):
        return has_dispersion(objective._f)
    if isinstance(objective, WeightedSum):
        return any(has_dispersion(part) for part in objective._parts)
    return isinstance(objective, Dispersion)


class _ReachFromPoints:
    """Each point's total or least distance to those that are chosen or held."""

    def __init__(self, objective: Dispersion, include: Mask, oracle: Oracle) -> None:
        self._f, self._oracle = objective, oracle
        self._reach = objective._to_held
        for item in np.flatnonzero(include).tolist():
            self.add(item)

    def of(self, items: Indices) -> Values:
        self._oracle.charge(len(items))
        if self._reach is None:  # what is far from any one point lies at the edge of them all
            return np.asarray(self._f.distances(items[:1])[0, items])
        return self._reach[items]

    def add(self, item: int) -> None:
        row = self._f.distances(np.array([item]))[0]
        if self._reach is None:
            self._reach = row
        elif self._f.kind == "sum":
            self._reach = self._reach + row
        else:
            self._reach = np.minimum(self._reach, row)


class _ReachFromGains:
    """Each point's gain, raised so that none is negative."""

    def __init__(self, oracle: Oracle) -> None:
        self._state = oracle.marginals(np.zeros(oracle.n, dtype=bool))

    def of(self, items: Indices) -> Values:
        gains = self._state.gains(items)
        if not gains.any():  # as for the first point: let the costs decide
            return np.ones(len(items))
        return np.asarray(gains - gains.min(initial=0, where=np.isfinite(gains)))

    def add(self, item: int) -> None:
        self._state.flip(item)


def _best_affordable(items: Indices, merits: Values, mask: Mask, feasible: FeasibleSets) -> int:
    """The item of highest merit that leaves enough of the knapsack to reach the least size."""
    best = int(items[merits.argmax()])
    still_needed = feasible.min_size - int(mask.sum()) - 1
    if feasible.costs is None or still_needed <= 0:
        return best

    def is_too_costly(item: int) -> bool:
        return feasible.contract(mask | mask_of([item], feasible.n)).rank() < still_needed

    if not is_too_costly(best):
        return best
    by_cost = np.argsort(feasible.costs[items], kind="stable")
    count = bisect.bisect_left(items[by_cost].tolist(), True, key=is_too_costly)
    affordable = by_cost[: max(count, 1)]
    return int(items[affordable[merits[affordable].argmax()]])


def _value(oracle: Oracle, feasible: FeasibleSets, mask: Mask) -> float:
    """A set that misses a lower limit loses to every other."""
    return float(oracle(mask[None])[0]) if feasible.suffices(mask) else -np.inf
