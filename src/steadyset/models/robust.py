"""Location and scale that a few wild values do not move."""

import numpy as np

from steadyset._sets import Values

_NORMAL_SCALE = 1.48  # a normal's standard deviation, over its median absolute deviation


def median(values: Values) -> float:
    ordered = np.sort(values)  # several times quicker than np.median on a few dozen values
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def robust_deviation(residuals: Values) -> float:
    """Around 0. For normal residuals, it estimates their standard deviation."""
    return _NORMAL_SCALE * median(np.abs(residuals))
