"""The new sets that a race may try."""

import numpy as np
from numpy.random import Generator

from steadyset._sets import Mask, Sets
from steadyset.constraints import FeasibleSets

_SMALLER = 0.15  # the share of the neighbours that lose a member, and gain none


def neighbours_of(leaders: Sets, count: int, feasible: FeasibleSets, rng: Generator) -> Sets:
    """Sets that are one move from a leader. They may repeat."""
    starts = leaders[rng.integers(len(leaders), size=count)] if len(leaders) else leaders
    moved = [_moved(mask, feasible, rng) for mask in starts]
    return np.array(moved, dtype=bool).reshape(-1, feasible.n)


def _moved(mask: Mask, feasible: FeasibleSets, rng: Generator) -> Mask:
    """Exchange a member, or now and then just drop it. With room, it may add an item instead."""
    moved, joining = mask.copy(), feasible.addable(mask)
    if mask.any() and (not joining.any() or rng.random() < 0.5):
        leaving = int(rng.choice(np.flatnonzero(mask)))
        may_drop = feasible.droppable(mask)[leaving]
        joining = feasible.replacements(mask, leaving)
        if may_drop and (not joining.any() or rng.random() < _SMALLER):
            moved[leaving] = False
            return moved
        moved[leaving] = not joining.any()
    if joining.any():
        moved[rng.choice(np.flatnonzero(joining))] = True
    return moved
