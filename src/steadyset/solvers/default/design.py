"""What the process starts from: a pool of items, first sets, and a part of the record."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.solvers.default.record import Batch, Record

_FEW = 16


def pool_of(
    feasible: FeasibleSets, promise: Values, size: int, most: int, rng: Generator
) -> Indices:
    """About `most` items: the heaviest set, then the heaviest of the rest, and so on."""
    if feasible.ground.sum() <= most:
        return np.flatnonzero(feasible.ground)
    weights = promise - promise.min() + 1e-9 * (np.ptp(promise) or 1) * rng.random(feasible.n)
    if feasible.is_size_limit:
        return np.sort(np.argsort(np.where(feasible.ground, -weights, np.inf))[:most])
    pool, unbounded = feasible.heaviest(weights, size), replace(feasible, min_size=0)
    while pool.sum() < most and (rest := unbounded.without(pool)).ground.any():
        pool |= rest.heaviest(weights, size)
    return np.flatnonzero(pool)


def balanced_sets(
    feasible: FeasibleSets, hints: Values, size: int, count: int, small: float, rng: Generator
) -> Sets:
    """Sets that hold every item about equally often, but for a lean toward high hints.

    The share `small` of them have fewer items, to show whether the limit is worth reaching.
    """
    sizes, fewer = np.full(count, size), int(small * count)
    sizes[count - fewer :] = np.ceil(size * np.geomspace(0.6, 0.2, fewer))
    sets, uses = np.zeros((count, feasible.n), dtype=bool), np.zeros(feasible.n)
    lean = hints / (hints.std() or 1)
    for mask, wanted in zip(sets, sizes, strict=True):
        weights = lean - uses + rng.random(feasible.n)
        mask[:] = feasible.heaviest(weights - weights.min(), wanted)
        uses += mask
    return sets


def half_kept(feasible: FeasibleSets, baseline: Mask, sets: Sets, rng: Generator) -> Sets:
    """Each set, blended with about half of the baseline."""
    weights = sets + 2 * (baseline & (rng.random(sets.shape) < 0.6)) + rng.random(sets.shape)
    return feasible.heaviest(weights, sets.sum(axis=1))


def one_swap_away(feasible: FeasibleSets, sets: Sets, rng: Generator) -> Sets:
    """Each set with one member exchanged at random, as far as the constraint allows."""
    weights = sets + rng.random(sets.shape)
    weights[np.arange(len(sets)), weights.argmax(axis=1)] = 0
    return feasible.heaviest(weights, sets.sum(axis=1))


def training_data(record: Record, pool: Indices, most: int, best: int) -> Batch:
    """Up to `most` evaluations and the `best` highest, over the pool and their other members.

    A survey's small sets are left out unless the best sets are small too: an item's gain is
    different there, and they have had their say as hints.
    """
    batches = record.batches
    values = np.concatenate([np.empty(0), *(batch.values for batch in batches)])
    sizes = np.concatenate([np.empty(0, int), *(batch.sets.sum(axis=1) for batch in batches)])
    order = np.argsort(-values, kind="stable")
    rows = np.arange(len(values))
    if len(values) > _FEW:
        near = 3 * sizes > np.median(sizes[order[:_FEW]])
        rows = rows if np.sum(~near) <= _FEW else rows[near]
    if len(rows) > most:  # the later sets, nearer to the answer, are taken more densely
        rows = rows[np.round((len(rows) - 1) * np.linspace(0, 1, most) ** 0.5).astype(int)]
    rows = np.union1d(rows, order[:best])
    starts = np.cumsum([0, *(len(batch.values) for batch in batches)])
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    taken = [
        batch.rows(at - start) for batch, at, start in zip(batches, parts, starts, strict=False)
    ]
    items = np.unique(np.concatenate([pool, *(x.items[x.sets.any(axis=0)] for x in taken)]))
    sets = np.vstack([np.empty((0, len(items)), bool), *(x.columns(items) for x in taken)])
    return Batch(sets, items, values[rows])
