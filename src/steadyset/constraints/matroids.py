"""Matroids defined by an independence test."""

import itertools
from collections import deque
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyset._labels import in_order, is_pandas, per_item
from steadyset._sets import Labels, Values, labels_of
from steadyset.constraints.base import Constraint
from steadyset.constraints.feasible import MOST_VERIFIED, FeasibleSets, Growth


@dataclass(frozen=True, eq=False)
class Graphic(Constraint):
    """Items are edges, and the chosen ones form no cycle.

    Parameters
    ----------
    edges
        Each item's two end nodes.

    Examples
    --------
    >>> Graphic([("a", "b"), ("b", "c"), ("a", "c")]).bind(range(3)).rank()
    2
    """

    edges: Collection[Any]

    def bind(self, items: Labels) -> FeasibleSets:
        # A NetworkX edge view is a mapping from edges to their attributes: its keys are meant.
        is_by_name = isinstance(self.edges, dict) or is_pandas(self.edges)
        given = self.edges if is_by_name else list(self.edges)
        edges = per_item("Graphic's edges", given, items)
        for item, edge in zip(items, edges, strict=True):
            if not isinstance(edge, Collection) or len(edge) != 2:
                raise ValueError(f"The edge of item {item!r} is {edge!r}. Give a pair of nodes.")
        return _matroid(items, partial(_Forest, [tuple(edge) for edge in edges]))


@dataclass(frozen=True, eq=False)
class Linear(Constraint):
    """Items are vectors, and the chosen ones are linearly independent.

    A vector counts as dependent when the sine of its angle to the others' span is below 1e-9.

    Parameters
    ----------
    vectors
        One row per item.

    Examples
    --------
    >>> Linear([[1, 0], [2, 0], [0, 1]]).bind(range(3)).basis().tolist()
    [True, False, True]
    """

    vectors: ArrayLike

    def bind(self, items: Labels) -> FeasibleSets:
        given: Any = self.vectors
        match = per_item if isinstance(given, dict) else in_order
        vectors = np.asarray(match("Linear's vectors", given, items), dtype=float)
        if vectors.ndim != 2 or len(vectors) != len(items):
            raise ValueError(
                f"Linear's vectors have shape {vectors.shape}, but there are {len(items)} items. "
                "Give one row per item."
            )
        for row in np.flatnonzero(~np.isfinite(vectors).all(axis=1)).tolist():
            raise ValueError(
                f"The vector of item {items[row]!r} holds NaN or infinity. Replace it."
            )
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        return _matroid(items, partial(_Span, vectors / np.where(lengths > 0, lengths, 1)))


@dataclass(frozen=True, eq=False)
class Transversal(Constraint):
    """Each chosen item fills a slot of its own.

    Parameters
    ----------
    slots
        The slots that each item can fill: a sequence in the order of the items, or a dict by item.

    Examples
    --------
    >>> shifts = {"ann": ["mon"], "bo": ["mon"], "cy": ["mon", "tue"]}
    >>> Transversal(shifts).bind(list(shifts)).rank()
    2
    """

    slots: Collection[Any]

    def bind(self, items: Labels) -> FeasibleSets:
        slots = per_item("Transversal's slots", self.slots, items)
        for item, options in zip(items, slots, strict=True):
            if isinstance(options, str) or not isinstance(options, Collection):
                raise TypeError(
                    f"The slots of item {item!r} must be a list, such as [{options!r}]."
                )
        return _matroid(items, partial(_Matching, slots))


@dataclass(frozen=True)
class Matroid(Constraint):
    """A matroid given by your own test.

    The axioms can be checked only up to 12 items. With more, a result has no guarantee or bound.

    Parameters
    ----------
    is_independent
        Takes a list of items, in the order of `items`, and says whether the set is allowed.

    Examples
    --------
    >>> distinct_initials = Matroid(lambda names: len({s[0] for s in names}) == len(names))
    >>> distinct_initials.bind(["ant", "ape", "bee"]).rank()
    2
    """

    is_independent: Callable[[list[Any]], bool]

    def bind(self, items: Labels) -> FeasibleSets:
        if not self.is_independent([]):
            raise ValueError("is_independent([]) is false. A matroid must allow the empty set.")
        feasible = _matroid(items, partial(_Tested, self.is_independent, items))
        return replace(feasible, _axioms=(cache(partial(_is_matroid, self.is_independent, items)),))


def _is_matroid(is_independent: Callable[[list[Any]], bool], items: Labels) -> bool:
    """By brute force: closed under removal, and with a submodular rank."""
    if len(items) > MOST_VERIFIED:
        return False
    codes, bits = np.arange(1 << len(items)), 1 << np.arange(len(items))
    sets = codes[:, None] & bits > 0
    allowed = np.array([bool(is_independent(labels_of(mask, items))) for mask in sets])
    ranks = allowed * sets.sum(axis=1)
    for bit in bits:
        ranks = np.maximum(ranks, ranks[codes & ~bit])
    return all(allowed[codes[allowed] & ~bit].all() for bit in bits) and all(
        np.all(ranks[codes | a] + ranks[codes | b] >= ranks[codes | a | b] + ranks)
        for a, b in itertools.combinations(bits, 2)
    )


def _matroid(items: Labels, start: Callable[[], Growth]) -> FeasibleSets:
    return FeasibleSets(len(items), len(items), matroids=1, _growths=(start,))


class _Forest:
    """Union-find over the nodes."""

    def __init__(self, edges: list[tuple[Hashable, ...]]) -> None:
        self._edges = edges
        self._parent: dict[Hashable, Hashable] = {}

    def fits(self, item: int) -> bool:
        u, v = self._edges[item]
        return bool(self._root(u) != self._root(v))

    def add(self, item: int) -> None:
        u, v = self._edges[item]
        self._parent[self._root(u)] = self._root(v)

    def _root(self, node: Hashable) -> Hashable:
        parent = self._parent
        while node in parent:
            parent[node] = parent.get(parent[node], parent[node])
            node = parent[node]
        return node


class _Span:
    """An orthonormal basis of the chosen unit vectors."""

    def __init__(self, vectors: Values) -> None:
        self._vectors = vectors
        self._basis = np.empty((0, vectors.shape[1]))

    def fits(self, item: int) -> bool:
        return bool(np.linalg.norm(self._residual(item)) > 1e-9)

    def add(self, item: int) -> None:
        residual = self._residual(item)
        self._basis = np.vstack([self._basis, residual / np.linalg.norm(residual)])

    def _residual(self, item: int) -> Values:
        residual: Values = self._vectors[item]
        for _ in range(2):  # a second projection removes the first one's rounding error
            residual = residual - (self._basis @ residual) @ self._basis
        return residual


class _Matching:
    """A matching of the chosen items to slots, extended along augmenting paths."""

    def __init__(self, slots: list[Collection[Hashable]]) -> None:
        self._slots = slots
        self._holder: dict[Hashable, int] = {}

    def fits(self, item: int) -> bool:
        return bool(self._moves(item))

    def add(self, item: int) -> None:
        self._holder.update(self._moves(item))

    def _moves(self, item: int) -> list[tuple[Hashable, int]]:
        """The (slot, new holder) pairs that make room for the item; empty if none do."""
        queue: deque[tuple[int, list[tuple[Hashable, int]]]] = deque([(item, [])])
        seen = set()
        while queue:
            mover, moves = queue.popleft()
            for slot in self._slots[mover]:
                if slot not in self._holder:
                    return [*moves, (slot, mover)]
                if slot not in seen:
                    seen.add(slot)
                    queue.append((self._holder[slot], [*moves, (slot, mover)]))
        return []


class _Tested:
    def __init__(self, is_independent: Callable[[list[Any]], bool], items: Labels) -> None:
        self._is_independent, self._items = is_independent, items
        self._chosen: list[int] = []

    def fits(self, item: int) -> bool:
        return bool(self._is_independent([self._items[i] for i in sorted([*self._chosen, item])]))

    def add(self, item: int) -> None:
        self._chosen.append(item)
