"""Finds the items that make evaluations fail."""

import numpy as np

from steadyset._sets import Mask, Sets

_DOUBT = 0.01  # the chance of blaming any item wrongly in one look, if failures are at random


class Failures:
    def __init__(self, n: int) -> None:
        self._tried, self._failed = np.zeros(n), np.zeros(n)
        self._sets = self._failed_sets = 0

    def count(self, sets: Sets, failed: Mask) -> None:
        self._sets += len(sets)
        self._tried += np.count_nonzero(sets, axis=0)
        if failed.any():
            self._failed_sets += int(failed.sum())
            self._failed += sets[failed].sum(axis=0)

    @property
    def was_tried(self) -> Mask:
        """The items of a set that has a value."""
        return np.asarray(self._tried > self._failed)

    def never_worked(self) -> Mask:
        return np.asarray((self._failed > 0) & (self._failed == self._tried))

    def culprits(self) -> Mask:
        """Items whose sets fail more often than not, and far more often than sets without them."""
        from scipy.special import bdtrc  # slow to import

        others = (self._failed_sets - self._failed + 1) / (self._sets - self._tried + 2)
        chance = bdtrc(self._failed - 1, self._tried.astype(int), others)
        return np.asarray((self._failed > self._tried / 2) & (chance < _DOUBT / len(chance)))
