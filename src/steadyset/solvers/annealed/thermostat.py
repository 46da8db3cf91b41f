"""How much randomness each round's sets get."""

import numpy as np

from steadyset._sets import Values
from steadyset.solvers.annealed.gains import Gains
from steadyset.solvers.annealed.sampler import Round

LAST_BREADTH = 0.05  # the last round's spread, as a share of the widest possible
POWER = 1.15  # a little more time on narrow spreads than a straight line would give
HOTTEST = 0.8  # in deviations of a gain from its hint: more would only revisit hopeless items
WARMTH = 0.25  # that ceiling rises with this power of clarity: a quiet score can afford to roam


def breadth_at(time: float) -> float:
    """The share of the widest spread to aim for, as `time` goes from 0 to 1."""
    return float(LAST_BREADTH + (1 - LAST_BREADTH) * (1 - time) ** POWER)


class Thermostat:
    """Steers the temperature so that the spread, the sum of p(1 - p), follows the schedule."""

    def __init__(self, gains: Gains, n: int) -> None:
        self._gains, self._n = gains, n
        self._temperature = float(max(2 * gains.mean.std(), gains.variance.mean() ** 0.5)) or 1.0

    def noise(self) -> Values:
        """The deviation of the random weight that each item gets."""
        return np.full(len(self._gains.variance), self._temperature)

    def warm(self, heat: float) -> None:
        """Follow a round that needed more noise to find fresh sets."""
        self._temperature *= heat**0.5

    def steer(self, done: Round, size: int, breadth: float) -> None:
        count, rates = len(done.values), done.sets.mean(axis=0)
        contention = rates * (1 - rates) * count / (count - 1) + 1e-12
        spread, widest = float(contention.sum()), size * max(1 - size / self._n, 0.25)
        target = min(max(widest * breadth, min(1, size / 5)), widest)
        # This factor lets the temperature fall fast while the spread is still saturated.
        slack = (1.05 * widest - min(spread, widest)) / (1.05 * widest - target)
        self._temperature *= min(max(target / spread * slack**0.5, 0.6), 1.5)
        scatter = (contention @ self._gains.prior_variance[done.items] / spread) ** 0.5
        self._temperature = min(
            self._temperature, HOTTEST * self._gains.clarity**WARMTH * float(scatter) or 1.0
        )
