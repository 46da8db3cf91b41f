"""The error that all cross-validated scores share, because they all use the same rows."""

import math
from typing import NamedTuple

import numpy as np

from steadyset.results.result import Result
from steadyset.sklearn.cross_validation import CrossValidated

FOR_MARGINS = 2  # evaluations


class Margin(NamedTuple):
    """Half the width of a 95% interval for new rows, at one score."""

    score: float
    half_width: float


def measure_margins(score: CrossValidated, result: Result) -> list[Margin]:
    """From the folds of the answer and of the best of the smallest sets, by rising score.

    A poorer score usually varies more, so one set would not do for all.
    """
    from scipy.special import stdtrit  # slow to import

    worked = [x for x in result.history if not math.isnan(x.value)]
    smallest = min(worked, key=lambda x: (len(x.items), -x.value)).items
    margins = []
    for items in (smallest, result.selected):
        try:
            folds = score.by_fold(items)
        except Exception:  # a fit that fails at random must not cost the whole search
            return []
        if len(folds) < 2 or not np.isfinite(folds).all():
            return []
        # The folds share training rows: Nadeau and Bengio's correction, for k folds.
        variance = folds.var(ddof=1) * (1 / len(folds) + 1 / (len(folds) - 1))
        half_width = stdtrit(len(folds) - 1, 0.975) * math.sqrt(variance)
        margins.append(Margin(float(folds.mean()), float(half_width)))
    return sorted(margins)


def widened(
    value: float, interval: tuple[float, float], margins: list[Margin]
) -> tuple[float, float]:
    """An interval for these rows, made one for new rows."""
    scores, half_widths = np.transpose(margins)
    margin = float(np.interp(value, scores, half_widths))
    low, high = interval
    return value - math.hypot(value - low, margin), value + math.hypot(high - value, margin)
