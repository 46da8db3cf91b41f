"""The user's names for items, and the one rule by which anything is matched to them.

`positions` is that rule. What has names is matched by name, and a name that is not found is an
error that shows the nearest one. What has no names is taken in order.
"""

import difflib
import numbers
import operator
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from steadyset._checks import whole
from steadyset._sets import Indices, Labels, Mask, shorten

_MOST_COMPARED = 20_000  # names, in the search for a misspelling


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
        """The set that a list of items stands for, or a mask of booleans or of 0s and 1s."""
        mask, unknown = self.split(name, given)
        if unknown:
            raise self.refusal(name, unknown)
        return mask

    def split(self, name: str, given: Any) -> tuple[Mask, list[Any]]:
        """The items among `given`, and the labels in it that are no item."""
        is_one_item = isinstance(given, Mapping) and self._by_label is None
        if is_one_item or isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise TypeError(f"{name} must be a list of items. For one item, write [{given!r}].")
        if isinstance(given, Mapping) and all(map(_is_bit, given.values())):
            given = [label for label, is_member in given.items() if is_member]
            wanted = given
        elif self.is_mask(wanted := list(given)):
            bits = given if is_pandas(given) else wanted
            return np.array(per_item(f"The mask given as {name}", bits, self._items), bool), []
        mask, unknown = np.zeros(len(self._items), dtype=bool), []
        for label in wanted:
            if (at := self._find(label, mask)) is None:
                unknown.append(plain(label))
            else:
                mask[at] = True
        return mask, unknown

    def refusal(self, name: str, unknown: list[Any]) -> ValueError:
        near = nearest(unknown[0], self._items)
        fix = "Check the labels." if near is None else f"Did you mean {near!r}?"
        return ValueError(f"{name} names {shorten(unknown)}, not among the items. {fix}")

    def is_mask(self, entries: list[Any]) -> bool:
        """0s and 1s are a mask unless they can be a list of distinct items, as [0, 1] can."""
        if not entries or not all(map(_is_bit, entries)):
            return False
        if all(map(_is_bool, entries)) and not any(map(_is_bool, self._items)):
            return True
        if len(entries) > 2:
            return True
        none = np.zeros(len(self._items), dtype=bool)
        are_items = all(self._find(entry, none) is not None for entry in entries)
        are_distinct = len(set(entries)) == len(entries)
        return len(entries) == len(self._items) and not (are_items and are_distinct)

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


def _is_bit(label: Any) -> bool:
    return isinstance(label, int | float | np.number | np.bool_) and label in (0, 1)


def are_equal(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    try:
        return bool(first == second)
    except ValueError:  # it holds arrays
        return False


def is_pandas(given: Any) -> bool:
    return hasattr(given, "iloc")


def per_item(name: str, given: Any, items: Labels, per: str = "item") -> list[Any]:
    """One entry per item, from a sequence in the items' order, or a dict or Series by name."""
    if isinstance(given, Mapping):
        entries = list(given.values())
        return [plain(entries[at]) for at in positions(name, list(given), items, per)]
    entries = list(in_order(name, given, items, per))
    if len(entries) != len(items):
        raise ValueError(
            f"{name} has length {len(entries):,}, but there are {len(items):,} {per}s. "
            f"Give one entry per {per}, in the same order."
        )
    return [plain(entry) for entry in entries]


def in_order(name: str, given: Any, items: Labels, per: str = "item") -> Any:
    """A Series or DataFrame whose index names the items, in their order. Anything else as it is."""
    if not is_pandas(given) or not are_hashable(items):
        return given
    names = [plain(label) for label in given.index]
    if names == list(items):
        return given
    are_row_numbers = all(type(label) is int for label in names)
    if items == range(len(items)):
        if len(names) == len(items) and not (are_row_numbers and names == sorted(names)):
            warnings.warn(
                f"{name} is taken in the order of its rows, and its index is not used, because "
                f"the {per}s are only counted. To match by name, give the {per}s' names. To keep "
                "the order, pass .to_numpy().",
                stacklevel=2,
            )
        return given
    if are_row_numbers and not _name_the_items(names, items, given.index.name is not None):
        return given
    fix = "To take it in order instead, pass .to_numpy()."
    return given.iloc[positions(name, names, items, per, fix)]


def _name_the_items(integers: list[int], items: Labels, is_titled: bool) -> bool:
    """Whether an index of whole numbers holds names, or only what pandas numbered the rows."""
    known = set(integers)
    if known.issuperset(items):
        return True
    if not is_titled and integers == list(range(len(integers))):
        return False
    as_text = set(map(str, known))
    shared = sum(str(label) in as_text for label in items)
    return shared > (0 if is_titled else len(items) / 2)


def positions(name: str, names: Labels, items: Labels, per: str = "item", fix: str = "") -> Indices:
    """Where each item stands among `names`, which may hold others too. `fix` ends an error."""
    if not are_hashable(items):
        raise TypeError(f"{name} cannot be by name, as the {per}s are unhashable. Give a list.")
    index = index_of(names)
    if missing := [label for label in items if label not in index]:
        wanted = set(items)
        near = nearest(missing[0], [label for label in index if label not in wanted])
        hint = f"Give one per {per}." if near is None else f"It has {near!r}: spell both alike."
        raise ValueError(f"{name} has no entry for {shorten(missing)}. {hint} {fix}".rstrip())
    if len(index) < len(names):
        counts = Counter(names)
        if repeated := [label for label in dict.fromkeys(items) if counts[label] > 1]:
            raise ValueError(
                f"{name} has several entries for {shorten(repeated)}. Keep one. {fix}".rstrip()
            )
    return np.array([index[label] for label in items], dtype=np.intp)


def folded(label: Any) -> str:
    """A name without what people vary: its type, letter case, spaces and separators."""
    text = unicodedata.normalize("NFKC", str(label)).casefold().removesuffix(".0")
    return re.sub(r"[\s_]+|(?<=\w)-(?=\w)", "", text)


def nearest(label: Any, names: Labels, cutoff: float = 0.7) -> Any:
    """The name that `label` may be a misspelling of, or None."""
    by_fold = {folded(name): name for name in names[:_MOST_COMPARED]}
    if (wanted := folded(label)) in by_fold or not isinstance(label, str):
        return by_fold.get(wanted)
    short = [name for name in by_fold if len(name) < 200]  # the comparison is quadratic
    close = difflib.get_close_matches(wanted, short, 1, cutoff)
    return by_fold[close[0]] if close else None
