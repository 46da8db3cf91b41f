"""Makes the most of a residual, whatever the shape of the noise."""

import numpy as np

from steadyset._sets import Values
from steadyset.models.robust import median, robust_deviation

CLIP = 2.5  # robust deviations
MEMORY = 100  # evaluations over which the scale is averaged
SHAPE_MEMORY = 2_000
CAUTION = 400  # evaluations' worth of trust in plain clipping
TIED = 0.4  # the share of equal values from which a round has no middle to be robust around
_LEAST_VARIANCE = 1e-24
_BENDS = np.array([-1.0, 0.0, 1.0])


class Residuals:
    """Learns the noise's score function, by score matching on a few smooth steps.

    For normal noise that is the residual itself. For heavy tails it discounts outliers, and for
    skewed noise it trusts the sharp side, which plain clipping cannot do.
    """

    def __init__(self) -> None:
        self.variance = 0.0  # of a robust residual
        self.scale = 0.0  # a robust deviation, of the raw residuals
        self._products = np.zeros((len(_BENDS) + 1,) * 2)
        self._slopes = np.zeros(len(_BENDS) + 1)
        self._count = 0.0

    def robust(self, values: Values, predicted: Values) -> Values:
        """Centred residuals that respond one for one to a change in value, with least noise."""
        residuals = values - predicted
        if np.count_nonzero(values == median(values)) > TIED * len(values):
            return self._plain(residuals)
        count, centred = len(residuals), residuals - median(residuals)
        scale = robust_deviation(centred) or float(np.abs(centred).mean())
        # Noise changes slowly; a sudden fall is the model fitting an exact score, and is real.
        pooled = self.scale + (scale - self.scale) * count / (count + MEMORY)
        self.scale = min(pooled, 2 * scale) if self.scale and scale else scale or self.scale
        if not scale:
            return np.zeros(count)
        z = centred / self.scale
        steps = np.tanh(z[:, None] - _BENDS)
        curves = np.column_stack([z.clip(-CLIP, CLIP), steps])
        curves -= curves.mean(axis=0)
        kept = SHAPE_MEMORY / (SHAPE_MEMORY + count)
        slopes = np.append(np.count_nonzero(np.abs(z) < CLIP), (1 - steps**2).sum(axis=0))
        self._products = kept * self._products + curves.T @ curves * count / (count - 1)
        self._slopes = kept * self._slopes + slopes
        self._count = kept * self._count + count
        ridge = np.diag([1e-9, *[CAUTION * 0.01] * len(_BENDS)])
        mix = np.linalg.solve(self._products + ridge, self._slopes)
        information = float(mix @ self._slopes) / self._count
        self.variance = self.scale**2 / information + _LEAST_VARIANCE
        return np.asarray(curves @ mix * (self.scale / information))

    def _plain(self, residuals: Values) -> Values:
        """For a coarse score, such as pass or fail: the few values that differ are the signal."""
        count, seen = len(residuals), float(residuals.var(ddof=1))
        pooled = self.variance + (seen - self.variance) * count / (count + MEMORY)
        self.variance = pooled + _LEAST_VARIANCE if self.variance else seen
        self.scale = self.variance**0.5
        return residuals - float(residuals.mean())
