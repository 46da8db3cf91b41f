"""The record of a run's evaluations, held compactly."""

from collections.abc import Sequence
from typing import Any, NamedTuple, overload

import numpy as np

from steadyset._keys import decode
from steadyset._sets import Labels, Sets, Values, labels_of


class Evaluation(NamedTuple):
    """A set and its score. The value is NaN if the evaluation failed."""

    items: list[Any]
    value: float


class History(Sequence[Evaluation]):
    """Every evaluation of a run, in order, as ``(items, value)`` pairs.

    Attributes
    ----------
    values
        The scores as one array; NaN where an evaluation failed.
    errors
        The message of each failed evaluation, by position.
    observed
        How many of them, at the start, were given to the run and not paid for.
    """

    observed = 0

    def __init__(
        self,
        items: Labels,
        keys: list[bytes],
        values: Values,
        errors: dict[int, str],
        observed: int = 0,
    ) -> None:
        self._items, self._keys = items, keys
        self.values, self.errors, self.observed = values, errors, observed

    def masks(self, part: slice = slice(None)) -> Sets:
        """The evaluated sets, or a slice of them, as a boolean matrix."""
        return decode(self._keys[part], len(self._items))

    def __len__(self) -> int:
        return len(self._keys)

    @overload
    def __getitem__(self, at: int) -> Evaluation: ...
    @overload
    def __getitem__(self, at: slice) -> list[Evaluation]: ...
    def __getitem__(self, at: int | slice) -> Evaluation | list[Evaluation]:
        if isinstance(at, slice):
            return [self[i] for i in range(len(self))[at]]
        mask = decode([self._keys[at]], len(self._items))[0]
        return Evaluation(labels_of(mask, self._items), float(self.values[at]))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, History)
            and list(self._items) == list(other._items)
            and self._keys == other._keys
            and np.array_equal(self.values, other.values, equal_nan=True)
        )

    def __repr__(self) -> str:
        return f"<History of {len(self):,} evaluations>"
