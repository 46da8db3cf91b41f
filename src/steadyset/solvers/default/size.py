"""How many items annealing chooses: a scan across all sizes, then a climb along the slope."""

from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Mask, Values
from steadyset.constraints import FeasibleSets
from steadyset.models.gains import Gains
from steadyset.models.robust import robust_deviation
from steadyset.solvers.default.evidence import Batch
from steadyset.solvers.default.settings import ROUND

_SURE = 2.5  # standard errors by which a peak must beat the largest size
_DITHER = 0.12  # of the size
_DRIFT = 0.08  # of the size: how far the best size may move over a whole run
_OVERSHOOT = 1.3  # a goal may lie this far past the limit, so that noise does not pull it off


class Scan(NamedTuple):
    peak: int
    at_limit: bool
    gain: float = 0.0  # the mean change in value per item, from half the peak to the peak
    noise: float = 0.0  # the standard deviation of a value
    rates: Values | None = None  # of each item in the scanned sets


def first_guess(feasible: FeasibleSets, sizes: list[int], baseline: Mask | None) -> Scan:
    """Where an earlier run left off; else the limit; else the baseline's size, or half."""
    least, top = max(1, feasible.min_size), feasible.largest
    sizes = sizes[-128:]
    if len(sizes) >= ROUND // 2 and np.median(sizes) > 1:
        peak = int(np.clip(np.quantile(sizes, 0.6), least, top))
        return Scan(peak, peak == top)
    usual = top // 2 if baseline is None or not baseline.any() else int(baseline.sum())
    return Scan(max(least, usual), False) if feasible.is_free else Scan(top, True)


def peak_of(sizes: Indices, values: Values, least: int) -> Scan:
    """From a smooth curve through the values."""
    top = int(sizes.max())

    def curves(at: Indices) -> Values:
        return np.asarray((at[:, None] / top) ** np.array([0, 0.5, 1, 2]))

    design, weights, values = curves(sizes), np.ones(len(values)), values - np.median(values)
    is_tied = not np.median(np.abs(values))  # then the few values that differ are no outliers
    least_noise = 3 * float(np.abs(values).mean()) if is_tied else 1e-100
    for _ in range(4):  # Huber's weights
        covariance = np.linalg.inv((design.T * weights) @ design + 1e-6 * np.eye(4))
        shape = covariance @ (design.T @ (weights * values))
        errors = np.abs(values - design @ shape)
        noise = robust_deviation(errors) * (len(values) / (len(values) - 4)) ** 0.5
        noise = max(noise, least_noise)
        weights = 1 / np.maximum(1, errors / (2 * noise))
    grid = curves(np.arange(least, top + 1))
    fitted = grid @ shape
    apart = grid[-1] - grid[fitted.argmax()]
    at_limit = fitted.max() - fitted[-1] <= _SURE * noise * np.sqrt(abs(apart @ covariance @ apart))
    at = len(fitted) - 1 if at_limit else int(fitted.argmax())
    # A knapsack may leave only sets of one or two sizes, and the curve is wild away from those.
    most = 2 * float(np.ptp(np.quantile(values, [0.1, 0.9])))
    rise = max(min(abs(float(fitted[at] - fitted[at // 2])), most), 0.3 * noise)
    return Scan(least + at, bool(at_limit), 2 * rise / (least + at), noise)


class Size:
    """A Kalman filter on the best size, fed by each round's slope of value against size."""

    def __init__(self, scan: Scan, feasible: FeasibleSets) -> None:
        self._least, self._largest = max(1, feasible.min_size), feasible.largest
        self._ground = feasible.ground
        self._curvature = 4 * scan.gain / scan.peak  # as for a parabola
        self._reached = scan.peak if scan.at_limit else self._largest  # a knapsack fills up early
        self._goal = scan.peak * (_OVERSHOOT if scan.at_limit else 1.0)
        self._variance = (0.2 * scan.peak) ** 2

    @property
    def best(self) -> int:
        return min(max(round(self._goal), self._least), self._largest)

    @property
    def typical(self) -> int:
        return min(self.best, self._reached)

    def dithered(self, count: int, spread: float, rng: np.random.Generator) -> Indices:
        dither = max(0.6, _DITHER * self.typical * spread**0.5)
        centre = min(self._goal, self._reached + 0.7 * dither)
        sizes = np.round(rng.normal(centre, dither, count))
        return sizes.clip(self._least, self._largest).astype(int)

    def learn(
        self, batch: Batch, asked: Indices, deviations: Values, gains: Gains, share: float
    ) -> None:
        sizes = batch.sets.sum(axis=1)
        is_full = sizes.max() < asked.max()
        self._reached = sizes.max() if is_full else min(self._largest, self._reached + 1)
        offsets, size = sizes - sizes.mean(), self.typical
        if not ((exposure := offsets @ offsets) and gains.noise):
            return
        curvature = max(self._curvature, _fall_in_gain(gains.mean[self._ground], size), 1e-50)
        # Where small sets run out, the fresh ones are larger than asked: that is no reason to grow.
        seen = min(sizes.mean(), self._goal) + offsets @ deviations / exposure / curvature
        self._variance += (_DRIFT * size) ** 2 * share
        trust = self._variance / (self._variance + gains.noise / exposure / curvature**2)
        stride = 0.3 + size * min(4 * share, 0.25)
        self._goal += float(np.clip(trust * (seen - self._goal), -stride, stride))
        self._goal = min(max(self._goal, self._least / _OVERSHOOT), _OVERSHOOT * self._reached + 1)
        self._variance *= 1 - trust


def _fall_in_gain(gains: Values, size: int) -> float:
    """By how much each next item's gain is lower, around the last one chosen."""
    ranked = np.sort(gains)[::-1]
    above, below = min(int(0.7 * size), len(ranked) - 2), min(int(1.3 * size) + 1, len(ranked) - 1)
    return float(ranked[above] - ranked[below]) / max(below - above, 1)
