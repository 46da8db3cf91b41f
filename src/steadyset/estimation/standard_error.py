"""The standard error of a mean over cases that may be grouped, or in time order."""

from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.estimation.serial_correlation import serial_widening


class StandardError(NamedTuple):
    """The error of a mean. A symmetric 95% interval reaches the product of these to each side."""

    size: float  # the standard error, if the groups are independent
    quantile: float  # Student's, at the degrees of freedom of `size`
    serial_widening: float  # for correlation between neighbouring groups; 1 without an order


def student_quantile(degrees: float) -> float:
    """The 97.5% point of Student's t."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(degrees, 0.975))


def standard_error(values: Values, groups: Indices, is_ordered: bool) -> StandardError:
    """The error of the plain mean, as an estimate of the mean per case over new groups.

    The variance is the jackknife's (CR3): each group is left out in turn, which allows for the
    pull of a large group on the mean. Without groups or order, the result is Student's.
    """
    codes = _numbered_in_order(groups)
    shares = np.bincount(codes) / len(values)
    residuals = np.bincount(codes, values - values.mean()) / len(values)
    shifts = residuals / (1 - shares)  # how far the mean moves without each group
    count = len(shares)
    size = float(np.sqrt((count - 1) / count * np.sum(shifts**2)))
    widening = serial_widening(residuals) if is_ordered else 1.0
    return StandardError(size, student_quantile(_degrees_of_freedom(shares)), widening)


def _numbered_in_order(groups: Indices) -> Indices:
    """The groups, numbered from 0 in the order of their first cases."""
    _, first_case, codes = np.unique(groups, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first_case))[codes])


def _degrees_of_freedom(shares: Values) -> float:
    """Bell and McCaffrey's (2002), in closed form for a mean, from each group's share of the cases.

    Equal groups give their count less one. One dominant group gives little more than one.
    """
    terms = shares**2 / (1 - shares)
    between_groups = terms.sum() ** 2 - np.sum(terms**2)
    return float(1 / (np.sum(shares**2) + between_groups))
