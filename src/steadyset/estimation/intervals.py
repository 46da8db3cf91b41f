"""95% intervals for a mean over cases, and for a paired difference.

Both estimate the mean per case over new cases from the same source, so a group weighs as much as it
has cases. `standard_error` allows for groups and time order. The shape of the interval then comes
from `pass_or_fail` for a score with two outcomes, and from `skew` for any other.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.estimation.pass_or_fail import (
    effective_count,
    rate_difference_interval,
    rate_interval,
    two_ends,
)
from steadyset.estimation.skew import Stretch, bootstrap_stretch, hall_stretch
from steadyset.estimation.standard_error import StandardError, standard_error, student_quantile

_ROUNDING = 1e-12  # relative to the values: a smaller spread is no spread
_LONG_TAIL = 1.5  # the factor by which such a tail stretches Student's interval
_HEAVY_TAIL = 2.0  # likewise
_FAR_WIDER = 2.0  # times the hidden cases' standard deviation and Student's quantile
_MISSED_EXTREMES = (
    "the search saw rare extreme values, and too few cases are hidden to tell how often they come"
)


@dataclass(frozen=True)
class Sample:
    """How the hidden cases were drawn.

    Attributes
    ----------
    groups
        A group number per hidden case.
    is_ordered
        Whether the cases are a stretch in time order, so that neighbours may be correlated.
    seen
        Every case value that the run has seen, hidden or not, times the sign. It tells whether the
        score is pass or fail, and shows tails that a few hidden cases may miss.
    """

    groups: Indices
    is_ordered: bool
    seen: Values


class Bounds(NamedTuple):
    """A 95% interval, or else a clause for the user that says why there is none."""

    interval: tuple[float, float] | None
    why_none: str | None


def mean_interval(values: Values, sample: Sample) -> Bounds:
    """For the mean of new cases, from a finite value per hidden case."""
    if why := _too_few(sample):
        return Bounds(None, why)
    seen = _including(sample.seen, values)
    ends = two_ends(seen)
    rounding = _ROUNDING * float(np.abs(values).max())
    if np.ptp(values) <= rounding and (ends is None or sample.is_ordered):
        return Bounds(None, "every hidden case has the same value, so their spread is unknown")

    if ends is not None:
        low, span = ends[0], ends[1] - ends[0]
        passes = (values - low) / span
        lowest, highest = rate_interval(passes, _worth(passes, sample))
        return _around(values, low + span * lowest, low + span * highest)

    error = standard_error(values, sample.groups, sample.is_ordered)
    if error.size <= rounding:
        return Bounds(None, "every hidden group has the same mean, so their spread is unknown")
    stretch = _stretch_from_seen(seen, values, error)
    if _misses_extremes(values, seen, stretch):
        return Bounds(None, _MISSED_EXTREMES)
    return _stretched(values, sample, error, stretch)


def difference_interval(ours: Values, theirs: Values, sample: Sample) -> Bounds:
    """For the mean of `ours - theirs` on new cases, from both values of each hidden case."""
    if why := _too_few(sample):
        return Bounds(None, why)
    both = np.concatenate([ours, theirs])
    seen = _including(sample.seen, both)
    ends = two_ends(seen)
    differences = ours - theirs
    rounding = _ROUNDING * float(np.abs(both).max())
    if np.ptp(differences) <= rounding and (ends is None or sample.is_ordered):
        return Bounds(None, "every hidden case has the same difference, so their spread is unknown")

    if ends is not None:
        span = ends[1] - ends[0]
        wins = differences / span
        lowest, highest = rate_difference_interval(wins, _worth(wins, sample))
        return _around(differences, span * lowest, span * highest)

    error = standard_error(differences, sample.groups, sample.is_ordered)
    if error.size <= rounding:
        return Bounds(
            None, "every hidden group has the same mean difference, so their spread is unknown"
        )
    of_values = _stretch_from_seen(seen, differences, error)
    if _misses_extremes(ours, seen, of_values) and _misses_extremes(theirs, seen, of_values):
        return Bounds(None, _MISSED_EXTREMES)
    return _stretched(differences, sample, error, _for_difference(of_values, differences))


def _too_few(sample: Sample) -> str | None:
    if len(sample.groups) < 2:
        return "fewer than two hidden cases have a value"
    if len(np.unique(sample.groups)) < 2:
        return "the hidden cases that have a value are all in one group"
    return None


def _including(seen: Values, values: Values) -> Values:
    """`seen`, and any of `values` that it lacks, such as means over repeated calls."""
    return np.concatenate([seen, values[~np.isin(values, seen)]])


def _worth(values: Values, sample: Sample) -> float:
    error = standard_error(values, sample.groups, sample.is_ordered)
    return effective_count(values, sample.groups, error)


def _stretch_from_seen(seen: Values, values: Values, error: StandardError) -> Stretch:
    """The stretch for as many independent cases as `values` are worth, if shaped like `seen`."""
    worth = round(float(values.var(ddof=1)) / (error.size * error.serial_widening) ** 2)
    count = min(max(worth, 2), len(values))
    return bootstrap_stretch(seen, count, student_quantile(count - 1))


def _misses_extremes(values: Values, seen: Values, stretch: Stretch) -> bool:
    """Whether `seen` has a tail that matters at this sample size, and a far wider spread."""
    plausible_spread = _FAR_WIDER * student_quantile(len(values) - 1) * values.std(ddof=1)
    return bool(max(stretch) > _LONG_TAIL and seen.std() > plausible_spread)


def _for_difference(of_values: Stretch, differences: Values) -> Stretch:
    """What the tail of the values means for a difference of two of them."""
    longer = max(of_values)
    if longer > _HEAVY_TAIL:  # the rare large values may all belong to either set
        return Stretch(longer, longer)
    # A set that scales the values gives a difference whose long tail points away from zero.
    if differences.mean() > 0:
        return Stretch(1.0, longer)
    return Stretch(longer, 1.0)


def _stretched(values: Values, sample: Sample, error: StandardError, seen: Stretch) -> Bounds:
    """Student's interval, with each side as long as the skew of `values` or of `seen` asks."""
    _, codes = np.unique(sample.groups, return_inverse=True)
    group_totals = np.asarray(np.bincount(codes, values - values.mean()), dtype=float)
    own = hall_stretch(group_totals, error.quantile)
    mean, half = float(values.mean()), error.size * error.quantile * error.serial_widening
    return _around(
        values, mean - half * max(own.below, seen.below), mean + half * max(own.above, seen.above)
    )


def _around(values: Values, low: float, high: float) -> Bounds:
    """The interval, extended if need be to hold the mean of `values`."""
    mean = float(values.mean())
    return Bounds((float(min(low, mean)), float(max(high, mean))), None)
