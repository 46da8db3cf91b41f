"""A verdict on each item, with false discoveries held to 5%."""

import numpy as np

from steadyset._sets import Mask, Values
from steadyset.ablation.regression import Estimates

FALSE_DISCOVERY_RATE = 0.05


def verdicts_of(estimates: Estimates, needed: Mask, margin: float) -> list[str]:
    """An effect that is surely within the margin is negligible, even if it is surely not zero."""
    sizes = np.abs(estimates.values)
    is_within = sizes + estimates.half_widths() <= margin
    p_beyond_margin = np.where(estimates.errors == 0, 0.0, estimates.tail(margin - sizes))
    is_negligible = _discoveries(np.where(is_within, p_beyond_margin, 1.0))
    p_zero = np.minimum(2 * estimates.tail(sizes), 1)
    has_effect = _discoveries(np.where(is_negligible, 1.0, p_zero))

    verdicts = np.full(len(sizes), "unsure", dtype=object)
    verdicts[is_negligible] = "negligible"
    verdicts[has_effect & (estimates.values > 0)] = "helps"
    verdicts[has_effect & (estimates.values < 0)] = "harms"
    verdicts[needed] = "helps"
    return list(verdicts)


def _discoveries(p_values: Values) -> Mask:
    """Benjamini and Hochberg's (1995) procedure."""
    ordered, count = np.sort(p_values), len(p_values)
    passing = ordered[ordered <= FALSE_DISCOVERY_RATE * np.arange(1, count + 1) / count]
    return np.asarray(p_values <= passing.max(initial=-1))
