"""Tells a large gain from heavy-tailed noise: noise does not keep striking the same item."""

import numpy as np

from steadyset._sets import Values
from steadyset.solvers.annealed.sampler import Round

HIGH = 3.0  # robust deviations
UNLIKELY = 14.0  # minus the log of a streak's chance under Cauchy noise: about one in a million
_CAUCHY_TAIL = 1.48 * np.pi  # such noise passes z robust deviations once in this times z values


class Streaks:
    """Finds an item whose every set lies far above the model, which would discount them all.

    That happens to copies of one valuable item: each seems worthless beside the others, so all
    are dropped together.

    Attributes
    ----------
    gains
        What each item was found to add, beyond the model.
    """

    def __init__(self, n: int) -> None:
        self.gains, self._surprise, self._least = np.zeros(n), np.zeros(n), np.full(n, np.inf)

    def add(self, done: Round, residuals: Values, scale: float) -> None:
        high, items = residuals > HIGH * scale, done.items
        if high.any():
            sets, lifts = done.sets[high], residuals[high]
            self._surprise[items] += np.log(_CAUCHY_TAIL * lifts / scale) @ sets
            least = np.where(sets, lifts[:, None], np.inf).min(axis=0)
            self._least[items] = np.minimum(self._least[items], least)
        broken = items[done.sets[~high].any(axis=0)]
        self._surprise[broken], self._least[broken] = 0, np.inf
        item = items[self._surprise[items].argmax()]
        if self._surprise[item] > UNLIKELY:  # one at a time: it may explain the other streaks
            self.gains[item] += self._least[item]
            self._surprise[:], self._least[:] = 0, np.inf
