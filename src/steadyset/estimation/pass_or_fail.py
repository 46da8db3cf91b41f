"""Intervals for a pass rate, and for the difference of two rates on the same cases."""

import math

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.estimation.standard_error import StandardError, student_quantile

_Z = 1.959964
_MOSTLY = 0.7  # of the values: if so many lie at the two ends, the score is taken as pass or fail
_FEWEST_TO_TELL = 10  # with fewer values, most may lie at the two ends by chance
_FEW_OUTCOMES = 3  # up to this many passes, or failures, are taken as a Poisson count


def two_ends(seen: Values) -> tuple[float, float] | None:
    """The lower and the higher outcome of a score that is mostly pass or fail; else None."""
    low, high = float(seen.min()), float(seen.max())
    if low == high and abs(low) == 1:  # every case passed
        low, high = min(low, 0.0), max(high, 0.0)
    if low == high:
        return None
    if len(seen) < _FEWEST_TO_TELL and (low, high) not in ((0, 1), (-1, 0)):
        return None
    if np.isin(seen, (low, high)).mean() < _MOSTLY:
        return None
    return low, high


def effective_count(values: Values, groups: Indices, error: StandardError) -> float:
    """How many independent cases these are worth (after Korn and Graubard, 1998).

    `values` are in units of one pass. A few failures cannot show whether the cases of a group fail
    together, so the design effect starts from one made-up failure that says they do.
    """
    count = len(values)
    _, sizes = np.unique(groups, return_counts=True)
    typical_size = np.sum(sizes**2) / count
    variance_of_sum = (count * error.size) ** 2
    variance_if_independent = count * values.var(ddof=1)
    design_effect = (variance_of_sum + typical_size) / (variance_if_independent + 1)
    lost_degrees = (error.quantile / student_quantile(count - 1)) ** 2
    # At best the cases of a group are independent, and at worst they are all one case.
    cases_per_independent_case = np.clip(design_effect * lost_degrees, 1, typical_size)
    return float(count / cases_per_independent_case / error.serial_widening**2)


def rate_interval(passes: Values, count: float) -> tuple[float, float]:
    """Wilson's (1927) interval for the mean of values from 0 to 1, worth `count` cases."""
    rate = float(passes.mean())
    # Partial credit varies less than passes and failures do, and so is worth more cases. The one
    # added to each sum of squares keeps a few cases from claiming much.
    squares_if_binary = count * rate * (1 - rate)
    count *= (squares_if_binary + 1) / (count * float(passes.var()) + 1)
    return _lowest_rate(rate, count), 1 - _lowest_rate(1 - rate, count)


def _lowest_rate(rate: float, count: float) -> float:
    from scipy.special import gammaincinv  # slow to import

    passes = rate * count
    if passes <= 0:
        return 0.0
    half = _Z * math.sqrt(passes * (1 - rate) + _Z**2 / 4)
    lowest = (passes + _Z**2 / 2 - half) / (count + _Z**2)
    if round(passes) <= _FEW_OUTCOMES:
        # Wilson's bound holds as little as 84% of the time here. Brown, Cai and DasGupta (2001)
        # replace it with the one-sided Poisson bound.
        lowest = min(lowest, float(gammaincinv(passes, 0.05)) / count)
    return max(lowest, 0.0)


def rate_difference_interval(differences: Values, count: float) -> tuple[float, float]:
    """Bonett and Price's (2012) interval for paired differences from -1 to 1, worth `count` cases.

    It is Wald's interval, after one win and one loss are added.
    """
    mean = float(differences.mean())
    centre = count * mean / (count + 2)
    mean_square = (count * float(np.mean(differences**2)) + 2) / (count + 2)
    half = _Z * math.sqrt((mean_square - centre**2) / (count + 2))
    return max(centre - half, -1.0), min(centre + half, 1.0)
