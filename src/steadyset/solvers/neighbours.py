"""The true value of one set, from fresh evaluations of its neighbours.

The neighbours lie one move or several moves away, with all moves drawn from one pool. Value falls
about linearly with the number of moves, so a line through both rings gives the value at none. A
model only chooses the pool: if it is wrong, the interval grows but does not shift.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.models.robust import robust_deviation
from steadyset.oracles import Oracle
from steadyset.solvers.base import Answer, Estimate

Known = Callable[[Sets], Mask]  # which sets have been evaluated

FEWEST = 8  # neighbours below which no interval is given
_FAR_SHARE = 0.25
_MOST_MOVES = 5
_CURVATURE = 0.5  # of a move's mean loss: an allowance for the line not being straight
_STRAIGHT_FROM = 10  # items: a move changes more of a smaller set, and the line bends more
_OUTLIER = 5.0  # robust deviations: wide, so that skewed noise keeps its mean


def estimate_share(budget: int) -> int:
    """How many evaluations of a noisy run go to this estimate."""
    return 1 if budget < 60 else min(budget // 7, 32 * round((36 + budget / 100) / 32), 256)


@dataclass(frozen=True)
class Neighbours:
    """Sets near one set, each reached by a trip of one or more moves."""

    sets: Sets
    trips: list[Indices]
    curvature: float

    def estimate(self, values: Values) -> Estimate | None:
        """From a value for each of the sets, NaN where there is none. None if too few have one."""
        worked = ~np.isnan(values)
        lengths = np.array([len(trip) for trip in self.trips])
        changes = np.array([np.count_nonzero(trip >= 0, axis=0) for trip in self.trips])
        return _extrapolate(lengths[worked], changes[worked], values[worked], self.curvature)


def fresh_neighbours(
    known: Known, feasible: FeasibleSets, answer: Answer, count: int, rng: Generator
) -> Neighbours | None:
    """Up to `count` feasible sets that have not been evaluated. None if too few can be found."""
    if count < FEWEST:
        return None
    mask, moves = answer.mask, _fresh_moves(known, feasible, answer, 2 * count, rng)
    curvature = _CURVATURE * max(1, _STRAIGHT_FROM / max(1, int(mask.sum())))
    if len(moves) < 3:
        return None
    far = _far_ring(known, feasible, mask, moves, max(3, int(_FAR_SHARE * count)), rng)
    near = [moves[[at]] for at in rng.permutation(len(moves))[: count - len(far)]]
    if len(near) + len(far) < count:  # a small set has few single moves
        far = _far_ring(known, feasible, mask, moves, count - len(near), rng)
    return Neighbours(_moved(mask, near + far), near + far, curvature)


def estimate_from_neighbours(
    oracle: Oracle, feasible: FeasibleSets, answer: Answer, count: int, rng: Generator
) -> Estimate | None:
    """Spend up to `count` evaluations, all on feasible sets. None if too few can be found."""
    neighbours = fresh_neighbours(oracle.known, feasible, answer, count, rng)
    return None if neighbours is None else neighbours.estimate(oracle.measure(neighbours.sets))


def _moved(mask: Mask, trips: list[Indices]) -> Sets:
    """One set per trip. A move is (leaving, joining), where -1 stands for no item."""
    sets = np.tile(np.append(mask, False), (len(trips), 1))
    for row, trip in zip(sets, trips, strict=True):
        row[trip.ravel()] ^= True
    return sets[:, :-1]


def _mildest_moves(feasible: FeasibleSets, answer: Answer, count: int, rng: Generator) -> Indices:
    """Feasible moves, starting with those that seem to lose least."""
    mask = answer.mask
    gains = np.zeros(len(mask)) if answer.importance is None else answer.importance
    members = rng.permutation(np.flatnonzero(mask))
    members = members[np.argsort(gains[members], kind="stable")][:count]
    beside = np.append(gains, 0)
    can_drop, moves, losses = np.append(feasible.droppable(mask), False), [], []
    for leaving in [-1, *members.tolist()]:
        joining = rng.permutation(np.flatnonzero(feasible.replacements(mask, leaving)))
        joining = joining[np.argsort(-beside[joining], kind="stable")][:count]
        joining = np.append(joining, np.full(int(can_drop[leaving]), -1))
        moves.append(np.column_stack([np.full(len(joining), leaving), joining]))
        losses.append(beside[leaving] - beside[joining])
    order = rng.permutation(sum(map(len, moves)))
    order = order[np.argsort(np.concatenate(losses)[order], kind="stable")]
    return np.asarray(np.concatenate(moves)[order])


def _fresh_moves(
    known: Known, feasible: FeasibleSets, answer: Answer, count: int, rng: Generator
) -> Indices:
    """Feasible adds, drops and swaps not yet evaluated, with no one item in most of them."""
    mask, moves = answer.mask, _mildest_moves(feasible, answer, count, rng)
    # The quirks of an item in most moves would not average out, nor would trips combine.
    quota, uses = count // min(max(1, int(mask.sum())), 8) + 2, {-1: -2 * len(moves)}
    kept: list[tuple[int, int]] = []
    for start in range(0, min(len(moves), 50 * count), count):
        chunk = moves[start : start + count]
        fresh = chunk[~known(_moved(mask, list(chunk)))]
        for leaving, joining in fresh.tolist():
            if max(uses.get(leaving, 0), uses.get(joining, 0)) < quota and len(kept) < count:
                kept.append((leaving, joining))
                uses[leaving], uses[joining] = uses.get(leaving, 0) + 1, uses.get(joining, 0) + 1
        if len(kept) == count:
            break
    return np.array(kept, dtype=np.intp).reshape(-1, 2)


def _far_ring(
    known: Known, feasible: FeasibleSets, mask: Mask, moves: Indices, count: int, rng: Generator
) -> list[Indices]:
    length = int(np.clip(np.count_nonzero(mask) // 2, 3, _MOST_MOVES))
    trips = []
    for _ in range(count + count // 2 + 2):
        trip: list[list[int]] = []
        reached, used = np.append(mask, False), set[int]()
        for move in moves[rng.integers(len(moves), size=4 * length)].tolist():
            if len(trip) < length and used.isdisjoint(move):
                reached[move] ^= True
                if reached[:-1].any() and feasible.holds(reached[:-1]):  # not the empty set
                    trip.append(move)
                    used.update(item for item in move if item >= 0)
                else:
                    reached[move] ^= True
        sizes_cancel = len(trip) == 2 and -1 in trip[0] and -1 in trip[1]  # may equal one swap
        if len(trip) > 1 and not sizes_cancel:
            trips.append(np.array(trip))
    fresh = ~known(_moved(mask, trips))
    return [trip for trip, is_fresh in zip(trips, fresh, strict=True) if is_fresh][:count]


def _clipped(values: Values) -> Values:
    centre = np.median(values)
    reach = _OUTLIER * robust_deviation(values - centre)
    return values.clip(centre - reach, centre + reach) if reach else values


def _extrapolate(
    lengths: Indices, changes: Indices, values: Values, curvature: float
) -> Estimate | None:
    """Fit value against the numbers of items that left and that joined, and read it at none."""
    from scipy.special import stdtrit  # slow to import

    design = np.column_stack([np.ones(len(values)), changes])
    inverse = np.linalg.pinv(design, 1e-9)
    if len(values) < FEWEST or not np.allclose(inverse[0] @ design, [1, 0, 0]):
        return None
    middle = float(np.median(values))
    unit = float(np.ptp(values)) or 1.0
    values = (values - middle) / unit
    for ring in (lengths == 1, lengths > 1):
        if ring.any():
            values[ring] = _clipped(values[ring])
    fit = inverse @ values
    residuals, freedom = values - design @ fit, len(values) - 3
    # The larger of the plain and the heteroscedastic error: either alone is too hopeful at times.
    plain = residuals @ residuals / freedom * (inverse[0] @ inverse[0])
    robust = np.sum((inverse[0] * residuals) ** 2) * len(values) / freedom
    per_move = changes.sum(axis=0) @ fit[1:] / lengths.sum()
    half = np.hypot(stdtrit(freedom, 0.975) * max(plain, robust) ** 0.5, curvature * per_move)
    value, half = middle + unit * float(fit[0]), unit * float(half)
    return Estimate(value, (value - half, value + half))
