"""Probit regression under a Gaussian prior, by expectation propagation (Minka, 2001).

An observation passes if its latent value plus standard normal noise is above 0. The method replaces
each one by a Gaussian measurement of its latent value, chosen so that the posterior keeps its mean
and variance. All measurements are updated at once, in a few sweeps.
"""

from typing import NamedTuple

import numpy as np

from steadyset._sets import Mask, Values

_SWEEPS = 4
_STEP = 0.8  # the share of an update that is taken: whole ones can overshoot when made at once
_FIRST_VALUE, _FIRST_VARIANCE = 2.5, 5.0
_LEAST_PRECISION = 1e-4


class Measurements(NamedTuple):
    """Gaussian stand-ins for passes and failures.

    Attributes
    ----------
    values, variances
        Of each measurement.
    whitening
        The inverse Cholesky factor of their covariance, which is the prior's plus their own.
    """

    values: Values
    variances: Values
    whitening: Values

    def solve(self, residuals: Values) -> Values:
        """The inverse of their covariance, times `residuals`."""
        return np.asarray(self.whitening.T @ (self.whitening @ residuals))

    def inverse(self) -> Values:
        """Of their covariance."""
        return np.asarray(self.whitening.T @ self.whitening)


def measurements_for(passed: Mask, means: Values, covariance: Values) -> Measurements:
    """`means` and `covariance` are the prior's, for the latent value of each observation."""
    measured = first_measurements(passed, covariance)
    for _ in range(_SWEEPS):
        measured = refined(measured, passed, means, covariance)
    return measured


def first_measurements(passed: Mask, covariance: Values) -> Measurements:
    values = np.where(passed, _FIRST_VALUE, -_FIRST_VALUE)
    return _measurements(values, np.full(len(passed), _FIRST_VARIANCE), covariance)


def refined(current: Measurements, passed: Mask, means: Values, covariance: Values) -> Measurements:
    """After one sweep. `covariance` may differ from the last, and holds from now on."""
    # Each latent value as the other observations predict it.
    inverse_diagonal = np.einsum("ij,ij->j", current.whitening, current.whitening)
    cavity_means = current.values - current.solve(current.values - means) / inverse_diagonal
    cavity_variances = 1 / inverse_diagonal - current.variances

    values, precisions = _matching(np.where(passed, 1.0, -1.0), cavity_means, cavity_variances)
    old, new = (1 - _STEP) / current.variances, _STEP * precisions
    values = (old * current.values + new * values) / (old + new)
    return _measurements(values, 1 / (old + new), covariance)


def _matching(signs: Values, means: Values, variances: Values) -> tuple[Values, Values]:
    """The value and precision of a measurement that moves these beliefs as the outcome does."""
    from scipy.special import log_ndtr  # slow to import

    spread = np.sqrt(1 + variances)
    z = signs * means / spread
    density_over_chance = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
    curvature = density_over_chance * (z + density_over_chance) / spread**2
    values = means + signs * spread / (z + density_over_chance)
    return values, np.maximum(curvature / (1 - curvature * variances), _LEAST_PRECISION)


def _measurements(values: Values, variances: Values, prior_covariance: Values) -> Measurements:
    from scipy.linalg import cholesky, lapack  # slow to import

    factor = cholesky(prior_covariance + np.diag(variances), lower=True, check_finite=False)
    whitening, _ = lapack.dtrtri(factor, lower=1, overwrite_c=1)
    return Measurements(values, variances, whitening)
