"""95% intervals for a mean over cases, and for a paired difference."""

import math

import numpy as np

from steadyset._sets import Indices, Values

_Z = 1.959964


def _by_group(values: Values, groups: Indices) -> Values:
    """A value per group, with the same mean and, to first order, the same error of the mean."""
    _, codes = np.unique(groups, return_inverse=True)
    totals = np.bincount(codes, values - values.mean())
    return np.asarray(values.mean() + totals * len(totals) / len(values))


def _quantile(count: int) -> float:
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(count - 1, 0.975))


def hall(values: Values, groups: Indices) -> tuple[float, float]:
    """Student's interval, corrected for skew by Hall's (1992) transformation."""
    values = _by_group(values, groups)
    count, mean, deviation = len(values), float(values.mean()), float(values.std(ddof=1))
    if not deviation:
        return mean, mean
    skew = float(np.mean(((values - mean) / deviation) ** 3)) / count**0.5
    ends = np.array([1.0, -1.0]) * _quantile(count)
    if abs(skew) > 1e-6:
        # The short side keeps most of its length: the skew of a few cases may have the wrong sign.
        bent = 3 / skew * (np.cbrt(1 + skew * (ends - skew / 6)) - 1)
        ends = ends * np.clip(bent / ends, 0.95, 2)
    low, high = mean - ends * deviation / count**0.5
    return float(low), float(high)


def wilson(values: Values, groups: Indices, low: float, high: float) -> tuple[float, float]:
    """Wilson's (1927) interval. Grouped cases count for less (Korn and Graubard, 1998)."""
    shares = (values - low) / (high - low)
    rate, count, means = float(shares.mean()), float(len(shares)), _by_group(shares, groups)
    if len(means) < len(shares):
        worth = rate * (1 - rate) * (len(means) - 1) / means.var() if means.var() else len(means)
        count = min(count, worth) * (_Z / _quantile(len(means))) ** 2
    elif shares.var():
        count *= min(rate * (1 - rate) / shares.var(), 2)
    centre = (rate * count + _Z**2 / 2) / (count + _Z**2)
    half = _Z * math.sqrt(rate * (1 - rate) * count + _Z**2 / 4) / (count + _Z**2)
    ends = min(max(centre - half, 0), rate), max(min(centre + half, 1), rate)
    return low + (high - low) * ends[0], low + (high - low) * ends[1]


def agresti_min(differences: Values, groups: Indices, span: float) -> tuple[float, float]:
    """Agresti and Min's (2005) paired interval: half a case is added for each pair of outcomes."""
    count, means = len(differences), _by_group(differences, groups)
    centre = float(differences.sum()) / (count + 2)
    squares = means.var() / len(means) * count**2 + count * (means.mean() - centre) ** 2
    quantile = _Z if len(means) == count else _quantile(len(means))
    half = quantile * math.sqrt(squares + span**2 + 2 * centre**2) / (count + 2)
    mean = float(differences.mean())
    return min(max(centre - half, -span), mean), max(min(centre + half, span), mean)
