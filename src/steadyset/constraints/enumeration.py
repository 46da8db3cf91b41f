"""Lists and counts feasible sets."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from steadyset._sets import Indices, Mask, mask_of

_STEPS_PER_SET = 8  # a count gives up when dead ends outnumber the sets allowed by this much
_MOST_STEPS = 200_000
_MEMBERS_SWAPPED = 16


class Family(Protocol):
    """The part of `FeasibleSets` that is used here."""

    @property
    def n(self) -> int: ...
    @property
    def min_size(self) -> int: ...
    @property
    def largest(self) -> int: ...
    @property
    def ground(self) -> Mask: ...
    @property
    def is_size_limit(self) -> bool: ...
    def basis(self) -> Mask: ...
    def addable(self, mask: Mask) -> Mask: ...
    def suffices(self, mask: Mask) -> bool: ...
    def replacements(self, mask: Mask, member: int) -> Mask: ...
    def shortfall(self, mask: Mask) -> int: ...
    def has_room(self, mask: Mask, among: Indices, count: int) -> bool: ...


def all_sets(family: Family) -> Iterator[Mask]:
    return (mask for mask in _walk(family) if mask is not None)


def count_sets(family: Family, most: int) -> int | None:
    n, basis, total = int(family.ground.sum()), np.flatnonzero(family.basis()), 0
    if family.is_size_limit:
        for size in range(family.min_size, len(basis) + 1):
            if (total := total + math.comb(n, size)) > most:
                return None
        return total
    if family.min_size <= 1 and len(basis) and not family.shortfall(mask_of([], family.n)):
        # Any part of all but one of a basis, with one addable item, is a feasible set.
        addable = int(family.addable(mask_of(basis[1:], family.n)).sum())
        return None if max(n, addable << len(basis) - 1) > most else _count_by_size(family, most)
    if _swaps_of_basis(family) > most:
        return None
    for step, mask in enumerate(_walk(family)):
        total += 0 if mask is None else 1
        if total > most or step > min(_STEPS_PER_SET * (most + n), _MOST_STEPS):
            return None
    return total


def _swaps_of_basis(family: Family) -> int:
    """A count of some feasible sets, which is far quicker than a walk to as many."""
    basis = family.basis()
    if not family.suffices(basis):
        return 0
    members = np.flatnonzero(basis)[:_MEMBERS_SWAPPED].tolist()
    return sum(int(family.replacements(basis, member).sum()) for member in members)


def _walk(family: Family) -> Iterator[Mask | None]:
    """Depth first. Each step gives its set if that is feasible, and else None."""
    stack = [(np.zeros(family.n, dtype=bool), iter([-1]))]
    while stack:
        parent, children = stack[-1]
        if (item := next(children, None)) is None:
            stack.pop()
            continue
        mask = parent if item < 0 else parent | mask_of([item], family.n)
        size = int(np.count_nonzero(mask))
        missing = max(family.min_size - size, int(family.shortfall(mask) > 0))
        yield None if missing else mask
        if size < family.largest:
            later = item + 1 + np.flatnonzero(family.addable(mask)[item + 1 :])
            if missing < 2 or family.has_room(mask, later, missing):
                stack.append((mask, iter(later[: len(later) - max(0, missing - 1)].tolist())))


def _count_by_size(family: Family, most: int) -> int | None:
    """Smallest first: one call finds every way to extend a set, and small sets have most."""
    sets: list[list[int]] = [[]]
    for members in sets:
        start = members[-1] + 1 if members else 0
        later = start + np.flatnonzero(family.addable(mask_of(members, family.n))[start:])
        sets += [[*members, item] for item in later.tolist()]
        if len(sets) - family.min_size > most:
            return None
    return len(sets) - family.min_size
