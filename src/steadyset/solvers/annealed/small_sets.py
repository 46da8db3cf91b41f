"""Hints from small sets, which are quiet under multiplicative noise and show every item."""

import numpy as np

from steadyset._sets import Values
from steadyset.solvers.annealed.gains import Gains, Hints
from steadyset.solvers.annealed.sampler import BATCH, FEWEST, Round, Sampler
from steadyset.solvers.annealed.size import Look

SOLO_SHARE = 0.45  # of the budget, at most
PAIRS = 1.0  # evaluations per unit of loudness, times the root of the budget
MOST_PAIRS = 0.3  # of the budget
CHEAP = 0.4  # of the budget: given a guess, items are scored alone only if that costs less
BESIDE_GUESS = 0.5  # the weight of those scores
STANDOUT = 2.5  # robust deviations: an item that far above the rest joins the guess's best
GUESS_SPREAD = 2.0  # in ordinary gains
_USUAL_GAIN = 0.1  # of the first values' range, if no look across sizes has measured one
_ITEMS_AT_ONCE = 4_096


class Survey:
    """How far the small sets that hold an item lie above the others of their size."""

    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._size = max(1, sampler.feasible.rank() // 3)  # the largest that counts as small
        self._totals, self._counts = np.zeros((2, sampler.feasible.n))

    @property
    def is_cheap(self) -> bool:
        return bool(self._sampler.feasible.ground.sum() <= CHEAP * self._sampler.remaining)

    @property
    def is_of_singles(self) -> bool:
        return self._size == 1

    def run(self) -> None:
        """Evaluate each item not yet seen once: alone, or in as small a group as can be paid."""
        sampler, feasible = self._sampler, self._sampler.feasible
        items = sampler.rng.permutation(np.flatnonzero(feasible.ground & (self._counts == 0)))
        count = int(SOLO_SHARE * sampler.remaining)
        if feasible.min_size > 1 or count < FEWEST or not len(items):
            return
        size = self._size if self._counts.any() else min(-(-len(items) // count), self._size)
        groups = items[: min(count, len(items) // size) * size].reshape(-1, size)
        for part in np.array_split(groups, groups.size // _ITEMS_AT_ONCE + 1):
            members = np.sort(part.ravel())
            orders = np.searchsorted(members, part)
            sets = feasible.restrict(members).fill(orders, np.full(len(part), size))
            self.add(sampler.evaluate(sets[~sampler.known(sets, members)], members))

    def add(self, done: Round) -> None:
        """Keep the sets of the smallest size that is common."""
        sizes = done.sets.sum(axis=1)
        common = np.flatnonzero(np.bincount(sizes)[1:] >= FEWEST) + 1
        if len(common) and common[0] <= self._size:
            if common[0] < self._size:
                self._size, self._totals[:], self._counts[:] = int(common[0]), 0, 0
            values = done.values[sizes == self._size]
            rows, columns = done.sets[sizes == self._size].nonzero()
            np.add.at(self._totals, done.items[columns], (values - np.median(values))[rows])
            np.add.at(self._counts, done.items[columns], 1)

    def hints(self) -> Hints:
        seen = self._counts > 0
        means: Values = self._totals / np.maximum(self._counts, 1)
        unseen = ~seen & self._sampler.feasible.ground
        return Hints(means, unseen * (means[seen].var() if seen.any() else 0.0))

    def beside(self, guess: Values) -> Hints:
        """A guess and what was measured, as one hint with no unit."""
        measured = self.hints().means
        means = (guess - guess.mean()) / (guess.std() or 1)
        if measured.std():
            offsets = measured - np.median(measured)
            deviation = max(1.48 * np.median(np.abs(offsets)), 0.2 * measured.std())
            means[offsets > STANDOUT * deviation] = means.max()
            means += BESIDE_GUESS * measured / measured.std()
        return Hints(means, np.zeros(len(guess)))


def in_gains(hints: Hints, look: Look) -> Hints:
    """Hints with no unit, put on the scale of the score."""
    return hints._replace(means=hints.means * GUESS_SPREAD * (look.gain or _USUAL_GAIN))


def sharpened(hints: Hints, look: Look, sampler: Sampler) -> Hints:
    """Better hints, from pairs and triples of likely items, if large sets are much louder."""
    feasible, budget = sampler.feasible, sampler.remaining
    apart = hints.means[feasible.ground].std()
    if feasible.min_size > 1 or look.peak < 8 or not apart:
        return hints
    count = int(min(MOST_PAIRS * budget, PAIRS * look.noise / apart * budget**0.5, look.peak**3))
    if count < 4 * max(BATCH, look.peak):
        return hints
    gains, batch = Gains(hints), BATCH * min(max(1, count // (8 * BATCH)), 32)
    sizes = np.full(batch, min(feasible.largest, 3 * look.peak // 2))
    for _ in range(count // batch):
        done = sampler.draw(gains.mean, 1.3 * gains.variance**0.5, sizes, keep=2)
        if len(done.values) < FEWEST:
            break
        gains.learn(done, share=0)
    return Hints(gains.mean, gains.variance)
