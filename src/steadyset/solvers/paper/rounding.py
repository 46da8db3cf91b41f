"""From a fractional point to an independent set, with no loss in expectation and no evaluations."""

import numpy as np
from numpy.random import Generator

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets

_SETTLED = 1e-9


def round_to_set(point: Values, directions: Sets, matroid: FeasibleSets, rng: Generator) -> Mask:
    """An independent set that holds each item `i` with probability ``point[i]``.

    `directions` are independent sets whose mean is at least `point` in every coordinate.
    """
    groups = matroid.groups()
    if groups is not None:
        return pipage(point, groups, rng)
    merged = directions[0].copy()
    for count, direction in enumerate(directions[1:], 1):
        merged = _merge(merged, direction.copy(), count / (count + 1), matroid, rng)
    # Without this thinning the marginals are the mean's, and a non-monotone value can fall.
    return np.asarray(merged & (rng.random(matroid.n) * directions.mean(axis=0) < point))


def pipage(point: Values, groups: Indices, rng: Generator) -> Mask:
    """Round so that each group's total, and the whole total, moves to a neighbouring integer."""
    x = point.astype(float)
    fractional = np.flatnonzero((x > _SETTLED) & (x < 1 - _SETTLED))
    within = [fractional[groups[fractional] == group] for group in np.unique(groups[fractional])]
    leftovers = [item for members in within for item in _pair_off(x, members.tolist(), rng)]
    for item in _pair_off(x, leftovers, rng):
        x[item] = rng.random() < x[item]
    return x > 0.5


def _pair_off(x: Values, items: list[int], rng: Generator) -> list[int]:
    """Shift mass between two fractional items until at most one is left, and return it."""
    while len(items) > 1:
        i, j = items.pop(), items.pop()
        up, down = min(1 - x[i], x[j]), min(x[i], 1 - x[j])
        shift = up if rng.random() < down / (up + down) else -down
        x[i], x[j] = x[i] + shift, x[j] - shift
        items += [k for k in (i, j) if _SETTLED < x[k] < 1 - _SETTLED]
    return items


def _merge(a: Mask, b: Mask, share: float, matroid: FeasibleSets, rng: Generator) -> Mask:
    """Make two independent sets agree by swaps, of which `a` wins `share`."""
    while (a != b).any():
        if not (a & ~b).any():
            a, b, share = b, a, 1 - share
        i = np.flatnonzero(a & ~b)[0]
        moved = _exchange(a, b, int(i), matroid)
        (b if rng.random() < share else a)[moved] ^= True
    return a


def _exchange(a: Mask, b: Mask, i: int, matroid: FeasibleSets) -> list[int]:
    """Item `i` of `a`, alone if it fits `b`, or else with a partner that both sets can swap for."""

    def allows(mask: Mask, moved: list[int]) -> bool:
        changed = mask.copy()
        changed[moved] ^= True
        return matroid.allows(changed)

    if allows(b, [i]):
        return [i]
    for j in np.flatnonzero(b & ~a).tolist():
        if allows(a, [i, j]) and allows(b, [i, j]):
            return [i, j]
    raise ValueError(
        "The constraint breaks the exchange axiom, so it is not a matroid. Check is_independent, "
        "or use SurrogateSearch()."
    )
