"""Sets as boolean arrays: the names and small helpers that every layer shares."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]  # one set, shape (n,)
Sets: TypeAlias = NDArray[np.bool_]  # a batch of sets, shape (sets, n)
Indices: TypeAlias = NDArray[np.integer[Any]]
Values: TypeAlias = NDArray[np.floating[Any]]
Labels: TypeAlias = Sequence[Any]

_CELLS_AT_ONCE = 1 << 24


def mask_of(members: Indices | Sequence[int], n: int) -> Mask:
    mask = np.zeros(n, dtype=bool)
    mask[np.asarray(members, dtype=np.intp)] = True
    return mask


def labels_of(mask: Mask, items: Labels) -> list[Any]:
    return [items[i] for i in mask.nonzero()[0].tolist()]


def toggled(mask: Mask, items: Indices) -> Sets:
    """One copy of `mask` per item, with that item's membership reversed."""
    sets = np.tile(mask, (len(items), 1))
    sets[np.arange(len(items)), items] ^= True
    return sets


def ragged(sets: Sets) -> tuple[Indices, Indices]:
    """Compressed rows: set `r` holds `members[starts[r]:starts[r + 1]]`."""
    count, n = sets.shape
    cells = np.flatnonzero(sets)
    return np.searchsorted(cells, np.arange(count + 1) * n), cells % max(n, 1)


def blocks(count: int, width: int) -> Iterator[slice]:
    """Cut `count` rows of `width` cells into slices that are cheap to hold in memory."""
    step = max(1, _CELLS_AT_ONCE // max(width, 1))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def random_subset(mask: Mask, size: int, rng: np.random.Generator) -> Mask:
    return mask_of(rng.choice(np.flatnonzero(mask), size, replace=False), len(mask))


def shorten(labels: Labels, most: int = 12) -> str:
    """A list of labels for a message or a summary."""
    shown = ", ".join(repr(label) for label in list(labels[:most]))
    return f"[{shown}]" if len(labels) <= most else f"[{shown}, ... ({len(labels):,} items)]"
