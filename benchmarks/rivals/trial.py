"""What a rival is given: a noisy score behind a budget."""

from collections.abc import Callable

import numpy as np

from steadyset._sets import Mask, Values
from steadyset.constraints import FeasibleSets

_LONGEST_WALK = 200


class Spent(Exception):
    """The budget is gone, or no new set can be found."""


class Trial:
    """Repeats are free, and a rival runs until its whole budget is spent.

    A converged optimizer would repeat itself for ever. So once repeats outnumber the paid
    evaluations, a repeat gets the value of a new set nearby.
    """

    def __init__(
        self, score: Callable[[Mask], float], feasible: FeasibleSets, budget: int, seed: int
    ) -> None:
        self.feasible, self.budget, self.seed = feasible, budget, seed
        self.n, self.rng = feasible.n, np.random.default_rng([seed, 1])
        self.sets: list[Mask] = []
        self.values: list[float] = []
        self._score, self._seen, self._repeats = score, {}, 0

    def __call__(self, mask: Mask) -> float:
        if len(self.values) == self.budget:
            raise Spent
        key = np.packbits(mask).tobytes()
        if key in self._seen and self._repeats < len(self.values):
            self._repeats += 1
            return self._seen[key]
        mask = self.unseen(mask)
        value = self._seen[np.packbits(mask).tobytes()] = float(self._score(mask))
        self.sets.append(mask)
        self.values.append(value)
        return value

    def best_seen(self, budget: int | None = None) -> Mask:
        return self.sets[int(np.argmax(self.values[:budget]))]

    def decode(self, weights: Values) -> Mask:
        """The heaviest full set; without a constraint, the items of positive weight."""
        if self.feasible.is_free:
            return weights >= min(weights.max(), 0)
        return self.feasible.heaviest(weights - weights.min(), self.feasible.max_size)

    def random(self) -> Mask:
        return self.decode(self.rng.normal(size=self.n))

    def mutated(self, mask: Mask) -> Mask:
        """One member swapped for another item; without a constraint, one item flipped."""
        if self.feasible.is_free:
            return mask ^ (np.arange(self.n) == self.rng.integers(self.n))
        weights = mask + self.rng.random(self.n)
        weights[self.rng.choice(np.flatnonzero(mask))] = 0
        return self.decode(weights)

    def unseen(self, mask: Mask) -> Mask:
        """The set itself if it is new, or else the first new one on a random walk from it."""
        for _ in range(_LONGEST_WALK):
            if mask.any() and np.packbits(mask).tobytes() not in self._seen:
                return mask
            mask = self.mutated(mask)
        raise Spent
