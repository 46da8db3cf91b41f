"""The user's names for items, and their positions."""

import numbers
import operator
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from steadyset._checks import whole
from steadyset._sets import Labels, Mask, shorten


def plain(label: Any) -> Any:
    """A NumPy number or string as its Python twin, so that it prints and serializes plainly."""
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def spelled(label: Any) -> str:
    """A label as text that is the same in every process."""
    if isinstance(label, tuple):
        return f"({', '.join(map(spelled, label))})"
    if isinstance(label, frozenset):  # its own repr follows the process's hash seed
        return f"{{{', '.join(sorted(map(spelled, label)))}}}"
    return repr(plain(label))


def distinct_labels(items: object) -> Labels:
    """The labels that `items` stands for: a count, or a sequence with no label twice."""
    if isinstance(items, numbers.Integral):
        return range(whole("items", items))
    if isinstance(items, range):
        return items
    if isinstance(items, set | frozenset):
        raise TypeError("items is a set, whose order changes between runs. Pass sorted(items).")
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise TypeError(f"items must be a count or a sequence of labels, not {items!r}.")
    labels = [plain(label) for label in items]
    if not are_hashable(labels):
        return labels
    repeated = [label for label, count in Counter(labels).items() if count > 1]
    if repeated:
        raise ValueError(
            f"items has repeated labels: {shorten(repeated)}. Give each item a distinct label."
        )
    return labels


def are_hashable(items: Labels) -> bool:
    try:
        hash(items if isinstance(items, range) else tuple(items))
    except TypeError:
        return False
    return True


def index_of(items: Labels) -> dict[Hashable, int]:
    return {label: i for i, label in enumerate(items)}


class Index:
    """Finds items by label. Unhashable ones are found by identity, equality or position."""

    def __init__(self, items: Labels) -> None:
        self._items = items

    def mask(self, name: str, given: Any) -> Mask:
        """The set that a list of items, or a boolean mask, stands for."""
        is_one_item = isinstance(given, Mapping) and self._by_label is None
        if is_one_item or isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise TypeError(f"{name} must be a list of items. For one item, write [{given!r}].")
        wanted, mask = list(given), np.zeros(len(self._items), dtype=bool)
        if wanted and all(map(_is_bool, wanted)) and not any(map(_is_bool, self._items)):
            return np.array(
                per_item(
                    f"The mask given as {name}",
                    given if hasattr(given, "iloc") else wanted,
                    self._items,
                )
            )
        unknown = []
        for label in wanted:
            if (at := self._find(label, mask)) is None:
                unknown.append(label)
            else:
                mask[at] = True
        if unknown:
            raise ValueError(
                f"{name} names {shorten(unknown)}, not among the items. Check the labels."
            )
        return mask

    @cached_property
    def _by_label(self) -> dict[Hashable, int] | None:
        return index_of(self._items) if are_hashable(self._items) else None

    def _find(self, label: Any, taken: Mask) -> int | None:
        if isinstance(self._items, range) and type(label) is int:
            return self._items.index(label) if label in self._items else None
        if self._by_label is not None:
            return self._by_label.get(label) if are_hashable([label]) else None
        for matches in (operator.is_, are_equal):
            for at, item in enumerate(self._items):
                if matches(item, label) and not taken[at]:
                    return at
        is_position = isinstance(label, numbers.Integral) and 0 <= int(label) < len(taken)
        return int(label) if is_position else None


def _is_bool(label: object) -> bool:
    return isinstance(label, bool | np.bool_)


def are_equal(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    try:
        return bool(first == second)
    except ValueError:  # it holds arrays
        return False


def per_item(name: str, given: Any, items: Labels) -> list[Any]:
    """One entry per item, from a sequence in the items' order or a mapping by label."""
    if _is_labelled_series(given, items):
        given = given.to_dict()
    if isinstance(given, Mapping):
        missing = [label for label in items if label not in given]
        if missing:
            raise ValueError(f"{name} has no entry for {shorten(missing)}. Give one per item.")
        return [plain(given[label]) for label in items]
    if len(given) != len(items):
        raise ValueError(
            f"{name} has length {len(given):,}, but there are {len(items):,} items. "
            "Give one entry per item, in the same order."
        )
    return [plain(entry) for entry in given]


def _is_labelled_series(given: Any, items: Labels) -> bool:
    # Counted items are positions, so a shuffled frame's integer index must not reorder them.
    return (
        hasattr(given, "iloc")
        and given.ndim == 1
        and not isinstance(items, range)
        and are_hashable(items)
        and set(given.index) == set(items)
    )
