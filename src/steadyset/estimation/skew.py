"""How much longer each side of Student's interval must be when the values are skewed.

A sample that misses the rare large values has both too low a mean and too small a spread, so the
true mean lies beyond Student's interval on the side of the long tail.
"""

from typing import NamedTuple

import numpy as np

from steadyset._sets import Values

_RESAMPLES = 1000
_LARGEST_RESAMPLE = 500  # bounds the work; a larger sample is only closer to normal


class Stretch(NamedTuple):
    """Factors for the two sides of a symmetric interval."""

    below: float
    above: float


def hall_stretch(values: Values, quantile: float) -> Stretch:
    """From the skew of the sample itself, by Hall's (1992) cubic transformation of t."""
    standardized = (values - values.mean()) / values.std(ddof=1)
    skew_of_mean = float(np.mean(standardized**3)) / len(values) ** 0.5
    if abs(skew_of_mean) < 1e-6:
        return Stretch(1.0, 1.0)
    ends = np.array([quantile, -quantile])
    transformed = 3 / skew_of_mean * (np.cbrt(1 + skew_of_mean * (ends - skew_of_mean / 6)) - 1)
    # The short side keeps most of its length: the skew of a few cases may have the wrong sign.
    # The long side is at most doubled: the expansion is poor for a large skew.
    below, above = np.clip(transformed / ends, 0.95, 2)
    return Stretch(float(below), float(above))


def bootstrap_stretch(population: Values, count: int, quantile: float) -> Stretch:
    """From the t statistics of samples of `count` values from `population`: the bootstrap-t.

    Only the population's shape matters, not its mean or its scale. The seed is fixed.
    """
    count = min(count, _LARGEST_RESAMPLE)
    centred = np.sort(population) - population.mean()
    samples = np.random.default_rng(0).choice(centred, (_RESAMPLES, count))
    samples = samples[np.ptp(samples, axis=1) > 1e-9 * np.ptp(centred)]  # equal values have no t
    if len(samples) == 0:
        return Stretch(1.0, 1.0)
    t = samples.mean(axis=1) / samples.std(axis=1, ddof=1) * count**0.5
    low, high = np.quantile(t, [0.025, 0.975]) / quantile
    return Stretch(below=float(high), above=float(-low))
