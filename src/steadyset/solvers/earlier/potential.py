"""Filmus and Ward's potential, whose local optima are within 1 - 1/e of the best."""

import numpy as np

from steadyset._sets import Indices, Values

_TERMS = np.arange(25)


def coefficients(a: int, b: Indices) -> Values:
    """m(a, b): the integral over [0, 1] of ``e^p p^b (1 - p)^(a - b) / (e - 1)``."""
    return np.exp(_log_coefficients(a, b))


def size_weights(size: int) -> Values:
    """The total weight of the subsets of each size from 1 to `size` in a set's potential."""
    from scipy.special import gammaln  # slow to import

    t = np.arange(1, size + 1)
    log_subsets = gammaln(size + 1) - gammaln(t + 1) - gammaln(size - t + 1)
    return np.asarray(np.exp(log_subsets + _log_coefficients(size - 1, t - 1)))


def _log_coefficients(a: int, b: Indices) -> Values:
    from scipy.special import betaln, gammaln, logsumexp

    terms = betaln(b[:, None] + _TERMS + 1, a - b[:, None] + 1) - gammaln(_TERMS + 1)
    return np.asarray(logsumexp(terms, axis=1) - np.log(np.e - 1))
