"""What more budget would add to the answer's true value, from the values so far.

The model: one doubling of the budget gains a random multiple of

    scale = lead * items / (items + sets) * recency

and the multiple has the same distribution on every problem.

`lead` is how far the best value lies above the upper quartile of the lower ones, which is the size
of a step among good sets. The second factor falls as each item has been tried more often. `recency`
is the share of the sets that had been tried when the best one came. It is 1 for a score that does
not look repeatable, whose highest value comes by luck, and at any time.

The multiple's mean and quantiles are those of doubled runs on the tuning suites.
`benchmarks/stopping.py` measures them, and checks them on other tasks.
"""

import math
from dataclasses import dataclass

import numpy as np

from steadyset._sets import Values
from steadyset.solvers.base import Estimate

FEWEST_SETS = 20
MEAN_MULTIPLE = 0.75
LOW_MULTIPLE, HIGH_MULTIPLE = -1.6, 4.3  # its 5% and 95% quantiles
_FEWEST_DISTINCT_VALUES = 3


@dataclass(frozen=True)
class Forecast:
    """The terms of the model's scale. Higher values are better."""

    lead: float
    items: int
    sets: int
    recency: float

    def gain(self, doublings: int = 1) -> Estimate:
        """With a 90% interval. Each doubling draws its own multiple, so spreads add in squares."""
        scales = [
            self.lead * self.recency * (self.items / (self.items + self.sets * 2**done))
            for done in range(doublings)
        ]
        mean, spread = MEAN_MULTIPLE * sum(scales), math.hypot(*scales)
        low = mean + (LOW_MULTIPLE - MEAN_MULTIPLE) * spread
        high = mean + (HIGH_MULTIPLE - MEAN_MULTIPLE) * spread
        return Estimate(mean, (low, high))


def forecast_from(values: Values, items: int, is_repeatable: bool) -> Forecast | str:
    """Or why there is none. `values` has each set's, in the order tried, and NaN for a failure."""
    values = values[~np.isnan(values)]
    if len(values) < FEWEST_SETS:
        return f"fewer than {FEWEST_SETS} sets have a value"
    if len(np.unique(values)) < _FEWEST_DISTINCT_VALUES:
        return "the score has given only one or two different values"
    best = float(values.max())
    lead = best - float(np.quantile(values[values < best], 0.75))
    if not math.isfinite(HIGH_MULTIPLE * lead):
        return "the values are too far apart"
    recency = (int(values.argmax()) + 1) / len(values) if is_repeatable else 1.0
    return Forecast(lead, items, len(values), recency)
