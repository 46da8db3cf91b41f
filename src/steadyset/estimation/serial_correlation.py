"""How much wider an interval must be when neighbours in time may be correlated.

The model: the series is a stationary Gaussian AR(1) process plus independent noise. A short series
says little about its correlation, and plugging in an estimate gives intervals that are far too
narrow. So the interval averages over a grid of correlations and noise levels, each weighted by its
posterior probability.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from steadyset._sets import Values

_MOST_BLOCKS = 100  # a longer series is summed over blocks of neighbours, to bound the work

# The prior, set by simulation: more weight on independence gives narrower intervals for independent
# cases, and too narrow ones for a short series with a correlation of 0.95.
_PRIOR_OF_INDEPENDENCE = 0.6
_CORRELATIONS = np.tanh(np.linspace(0, 2.6, 16))  # equally likely, up to 0.99
_PRIOR_OF_NOISE = {0: 4 / 7, 2: 2 / 7, 8: 1 / 7}  # by its variance, over that of the AR(1) shocks


class _Models(NamedTuple):
    """An entry per model of the grid, each up to a scale."""

    prior: Values
    residual_precision: Values  # the inverse covariance, with the unknown mean integrated out
    log_determinant: Values  # the part of -2 log(restricted likelihood) that has no data in it
    variance_of_sum: Values


def serial_widening(series: Values) -> float:
    """The width of the 95% interval for the mean under the model, over Student's. At least 1."""
    from scipy.optimize import brentq  # slow to import
    from scipy.special import stdtr, stdtrit

    if np.ptp(series) == 0:
        return 1.0
    standardized = (series - series.mean()) / series.std(ddof=1)
    count = min(len(series), _MOST_BLOCKS)
    blocks = np.bincount(np.arange(len(series)) * count // len(series), standardized)
    if np.allclose(blocks, 0):  # a cycle that cancels within each block
        return 1.0

    # With a flat prior on the mean and on the log of the scale, each model gives a t distribution.
    models, degrees = _models(count), count - 1
    squares = models.residual_precision @ blocks @ blocks
    log_likelihood = -(models.log_determinant + degrees * np.log(squares)) / 2
    posterior = models.prior * np.exp(log_likelihood - log_likelihood.max())
    posterior /= posterior.sum()
    errors_of_sum = np.sqrt(squares / degrees * models.variance_of_sum)

    student = stdtrit(len(series) - 1, 0.975) * np.sqrt(len(series))

    def excess_tail(widening: float) -> float:
        return float(posterior @ stdtr(degrees, -widening * student / errors_of_sum)) - 0.025

    if excess_tail(1.0) <= 0:
        return 1.0
    enough = 2 * stdtrit(degrees, 0.975) * errors_of_sum.max() / student
    return float(brentq(excess_tail, 1.0, enough, rtol=1e-6))


@lru_cache(maxsize=4)
def _models(count: int) -> _Models:
    lags = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariances, prior = [np.eye(count)], [_PRIOR_OF_INDEPENDENCE]
    for correlation in _CORRELATIONS:
        for noise, chance in _PRIOR_OF_NOISE.items():
            covariances.append(correlation**lags / (1 - correlation**2) + noise * np.eye(count))
            prior.append((1 - _PRIOR_OF_INDEPENDENCE) * chance / len(_CORRELATIONS))
    covariance = np.array(covariances)
    precision = np.linalg.inv(covariance)
    row_sums = precision.sum(axis=2)
    precision_of_mean = row_sums.sum(axis=1)
    due_to_mean = np.einsum("mi,mj,m->mij", row_sums, row_sums, 1 / precision_of_mean)
    return _Models(
        prior=np.array(prior),
        residual_precision=precision - due_to_mean,
        log_determinant=np.linalg.slogdet(covariance).logabsdet + np.log(precision_of_mean),
        variance_of_sum=covariance.sum(axis=(1, 2)),
    )
