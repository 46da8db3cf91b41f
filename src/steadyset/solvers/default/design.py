"""What the process starts from: candidate items, first sets, and a part of the table."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets
from steadyset.solvers.default.evidence import Evidence

_FEW = 16


def candidate_items(
    feasible: FeasibleSets, gains: Values, size: int, most: int, rng: Generator
) -> Indices:
    """About `most` items: the heaviest set, then the heaviest of the rest, and so on."""
    if feasible.ground.sum() <= most:
        return np.flatnonzero(feasible.ground)
    weights = gains - gains.min() + 1e-9 * (np.ptp(gains) or 1) * rng.random(feasible.n)
    if feasible.is_size_limit:
        return np.sort(np.argsort(np.where(feasible.ground, -weights, np.inf))[:most])
    chosen, unbounded = feasible.heaviest(weights, size), replace(feasible, min_size=0)
    while chosen.sum() < most and (rest := unbounded.without(chosen)).ground.any():
        chosen |= rest.heaviest(weights, size)
    return np.flatnonzero(chosen)


def balanced_sets(
    feasible: FeasibleSets, hints: Values, size: int, count: int, small: float, rng: Generator
) -> Sets:
    """Sets that hold every item about equally often, but for favouring those with high hints.

    The share `small` of them have fewer items, to show whether the limit is worth reaching.
    """
    sizes, fewer = np.full(count, size), int(small * count)
    sizes[count - fewer :] = np.ceil(size * np.geomspace(0.6, 0.2, fewer))
    sets, uses = np.zeros((count, feasible.n), dtype=bool), np.zeros(feasible.n)
    standardized = hints / (hints.std() or 1)
    for mask, wanted in zip(sets, sizes, strict=True):
        weights = standardized - uses + rng.random(feasible.n)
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


def training_keys(evidence: Evidence, most: int, best: int, has_survey: bool) -> list[bytes]:
    """Of up to `most` evaluated sets, and of the `best` highest.

    A survey's small sets are left out unless the best sets are small too: an item's gain is
    different there, and they have had their say as hints.
    """
    values, sizes = evidence.observations.values_of(evidence.keys), np.array(evidence.sizes)
    order = np.argsort(-values, kind="stable")
    rows = np.arange(len(values))
    if has_survey and len(values) > _FEW:
        near = 3 * sizes > np.median(sizes[order[:_FEW]])
        rows = rows if np.sum(~near) <= _FEW else rows[near]
    if len(rows) > most:  # the later sets, nearer to the answer, are taken more densely
        rows = rows[np.round((len(rows) - 1) * np.linspace(0, 1, most) ** 0.5).astype(int)]
    return [evidence.keys[row] for row in np.union1d(rows, order[:best]).tolist()]
