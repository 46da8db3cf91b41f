"""The objective protocol."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from steadyset._labels import Index, are_hashable, distinct_labels, folded, in_order, is_pandas
from steadyset._sets import Labels, Mask, Sets, Values
from steadyset.oracles.base import Marginals, MarginalsFromValues


class _Fixed:
    """An attribute that a parent's constructor cannot change."""

    def __init__(self, value: object) -> None:
        self._value = value

    def __get__(self, instance: object, owner: type) -> object:
        return self._value

    def __set__(self, instance: object, value: object) -> None:
        pass


class Objective(ABC):
    """A set function that knows its items. Subclass it and write `values` to add your own.

    Parameters
    ----------
    items
        A count, or a sequence of distinct labels.

    Attributes
    ----------
    monotone, submodular, nonnegative
        What is known of the true function. Guarantees and `upper_bound` rest on these, so each
        is False unless a subclass declares it. A class that overrides another's `values` inherits
        neither these nor `marginals`.
    noisy
        Whether `values` is noisy.
    approximate
        Whether the gains of `marginals` are only estimates.
    effort
        Roughly how many numbers `marginals` reads to give every item's gain. Where it is small,
        the default method searches on past greedy's answer.
    submodular_information
        Whether its mutual information with a query set is submodular too, as for coverage.
    rounding
        The relative error of a value or a gain, which `upper_bound` allows for.
    notes
        Sentences for the result to pass on, such as how gains were approximated.

    Examples
    --------
    >>> class Root(Objective):
    ...     monotone = submodular = nonnegative = True
    ...     def values(self, sets):
    ...         return np.sqrt(sets.sum(axis=1))
    >>> Root(9)([1, 2, 3, 4])
    2.0
    """

    monotone: bool = False
    submodular: bool = False
    nonnegative: bool = False
    noisy: bool = False
    approximate: bool = False
    effort: float = np.inf
    submodular_information: bool = False
    rounding: float = 1e-13
    notes: tuple[str, ...] = ()
    _row_names: Labels = ()  # the index of the data, if no items were given

    def __init_subclass__(cls) -> None:
        """What was said of a parent's values need not hold for the values that replace them."""
        owners = [kind for kind in cls.__mro__ if "values" in vars(kind)]
        if len(owners) > 2:  # this class's, a parent's, and the abstract one
            later = cls.__mro__[: cls.__mro__.index(owners[1])]
            for name in (
                "monotone",
                "submodular",
                "nonnegative",
                "submodular_information",
                "approximate",
                "effort",
                "marginals",
            ):
                if not any(name in vars(kind) for kind in later):
                    default = getattr(Objective, name)
                    setattr(cls, name, default if callable(default) else _Fixed(default))

    def __init__(self, items: int | Iterable[Hashable]) -> None:
        self.items: Labels = distinct_labels(items)

    @property
    def n(self) -> int:
        return len(self.items)

    @abstractmethod
    def values(self, sets: Sets) -> Values:
        """The value of each row of a boolean matrix (sets x items)."""

    def marginals(self, start: Mask) -> Marginals:
        """Gains around `start`. Override this where they can be kept incrementally."""
        return MarginalsFromValues(self.values, start)

    def __call__(self, items: Iterable[Hashable]) -> float:
        mask = self._lookup.mask("The set", items)
        return float(self.values(mask[np.newaxis])[0])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n:,} items>"

    @cached_property
    def _lookup(self) -> Index:
        return Index(self.items)

    def _matched(
        self, name: str, data: Any, items: Iterable[Hashable] | None, is_square: bool = False
    ) -> tuple[Any, Labels | None]:
        """The data with a row per item, and the items. An index that names them is matched.

        An index that has no name in common with `items` is not: they then label the rows in order.
        """
        labels = None if items is None else distinct_labels(items)
        if not is_pandas(data):
            return data, labels
        if labels is None:
            self._row_names = list(data.index)
        elif _has_names(data.index) and _share_names(data.index, labels):
            ordered = in_order(name, data, labels)
            has_header = is_square and _has_names(data.columns)
            if is_square and not (has_header and _share_names(data.columns, data.index)):
                ordered = ordered.iloc[:, data.index.get_indexer(ordered.index)]
            data = ordered
        if is_square and _has_names(data.columns) and _share_names(data.columns, data.index):
            data = in_order(f"The header of {name}", data.T, list(data.index)).T
        return data, labels


def _has_names(index: Any) -> bool:
    """Whole numbers with no title only count the rows."""
    return index.dtype.kind != "i" or index.name is not None


def _share_names(first: Iterable[Any], second: Iterable[Any]) -> bool:
    return not set(map(folded, first)).isdisjoint(map(folded, second))


def check_order(objective: Objective, items: Labels) -> None:
    """Refuse `items` that would relabel the rows of data that has the same names elsewhere."""
    names = objective._row_names
    are_names = any(isinstance(name, str) for name in names) and are_hashable(items)
    if are_names and list(names) != list(items) and _share_names(names, items):
        raise ValueError(
            "items differs from the index of the objective's data. Pass items= to the objective "
            "instead, which matches its rows by name."
        )
