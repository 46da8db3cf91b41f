"""How many items to choose: a first look across all sizes, then a climb along the slope."""

from typing import NamedTuple, Protocol

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.constraints import FeasibleSets
from steadyset.solvers.annealed.sampler import BATCH, Round, Sampler

SHARE = 0.02  # of the budget, for each look
SURE = 2.5  # standard errors by which a peak must beat the largest size
DITHER = 0.12  # of the size
WANDER = 0.08  # of the size: how far the best size may move over a whole run
_CLIFF = 1_000
_OVERSHOOT = 1.3  # a goal may lie this far past the limit, so that noise does not pull it off


class Model(Protocol):
    """Each item's gain, and the variance of one evaluation around them."""

    @property
    def mean(self) -> Values: ...

    @property
    def noise(self) -> float: ...


class Look(NamedTuple):
    peak: int
    at_limit: bool
    gain: float = 0.0  # the mean change in value per item, from half the peak to the peak
    noise: float = 0.0  # the standard deviation of a value
    rates: Values | None = None  # of each item in the sets that were looked at


def first_guess(feasible: FeasibleSets, earlier_sizes: Indices) -> Look:
    """Where an earlier run left off; else the limit, or half of the items if there is none."""
    least, top = max(1, feasible.min_size), feasible.largest
    if len(earlier_sizes) and np.median(earlier_sizes) > 1:
        peak = int(np.clip(np.quantile(earlier_sizes, 0.6), least, top))
        return Look(peak, peak == top)
    return Look(max(least, top // 2), False) if feasible.is_free else Look(top, True)


def look_across_sizes(sampler: Sampler, hints: Values, earlier_sizes: Indices) -> Look:
    """Fit value against size, if the budget allows. Look closer at a peak far below the limit."""
    feasible, wanted = sampler.feasible, SHARE * sampler.remaining
    least, top = max(1, feasible.min_size), feasible.largest
    look = first_guess(feasible, earlier_sizes)
    count = BATCH // 2 if wanted <= BATCH / 2 else BATCH * min(6, round(wanted / BATCH))
    noise = np.full(feasible.n, 1.5 * hints.std() or 1.0)
    while least < top and 3 * max(count, wanted) <= sampler.remaining:
        sizes = least + np.round((top - least) * np.linspace(0.15, 1, count) ** 1.5).astype(int)
        done = sampler.draw(hints - hints.min(), noise, sizes)
        if len(done.values) < 8:
            break
        done, rates = _without_cliff(done), done.rates(feasible.n)
        # Single items are already paid for, so none is drawn: they count if they beat the rest.
        alone = _good_singles(sampler)
        singles = alone if len(alone) and np.median(alone) > np.median(done.values) else alone[:0]
        sizes = np.append(done.sets.sum(axis=1), np.ones(len(singles), int))
        if not np.ptp(values := np.append(done.values, singles)):
            break
        look = _peak(sizes, values, least)
        look = look._replace(at_limit=look.at_limit and top == feasible.largest, rates=rates)
        if look.at_limit or 4 * look.peak > top:
            break
        top = max(3 * look.peak, top // 4)
    return look


def _without_cliff(done: Round) -> Round:
    """Drop values far below the rest, such as a penalty for too few items: no curve fits them."""
    middle, top = np.quantile(done.values, [0.6, 0.9])
    kept = done.values >= middle - _CLIFF * (top - middle)
    return (
        done._replace(sets=done.sets[kept], values=done.values[kept])
        if top > middle and kept.sum() >= 6
        else done
    )


def _good_singles(sampler: Sampler) -> Values:
    """A few values of items alone: above the middle, but short of the luckiest."""
    values = [done.values[done.sets.sum(axis=1) == 1] for done in sampler.recent]
    alone = np.concatenate([np.empty(0), *values])
    return np.quantile(alone, [0.6, 0.7, 0.8, 0.9]) if len(alone) else alone


def _peak(sizes: Indices, values: Values, least: int) -> Look:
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
        noise = 1.48 * float(np.median(errors)) * (len(values) / (len(values) - 4)) ** 0.5
        noise = max(noise, least_noise)
        weights = 1 / np.maximum(1, errors / (2 * noise))
    grid = curves(np.arange(least, top + 1))
    fitted = grid @ shape
    apart = grid[-1] - grid[fitted.argmax()]
    at_limit = fitted.max() - fitted[-1] <= SURE * noise * np.sqrt(abs(apart @ covariance @ apart))
    at = len(fitted) - 1 if at_limit else int(fitted.argmax())
    # A knapsack may leave only sets of one or two sizes, and the curve is wild away from those.
    most = 2 * float(np.ptp(np.quantile(values, [0.1, 0.9])))
    rise = max(min(abs(float(fitted[at] - fitted[at // 2])), most), 0.3 * noise)
    return Look(least + at, bool(at_limit), 2 * rise / (least + at), noise)


class Size:
    """A Kalman filter on the best size, fed by each round's slope of value against size."""

    def __init__(self, look: Look, feasible: FeasibleSets) -> None:
        self._least, self._largest = max(1, feasible.min_size), feasible.largest
        self._curvature = 4 * look.gain / look.peak  # as for a parabola
        self._reached = look.peak if look.at_limit else self._largest  # a knapsack fills up early
        self._goal = look.peak * (_OVERSHOOT if look.at_limit else 1.0)
        self._variance = (0.2 * look.peak) ** 2

    @property
    def best(self) -> int:
        return min(max(round(self._goal), self._least), self._largest)

    @property
    def typical(self) -> int:
        return min(self.best, self._reached)

    def dithered(self, count: int, breadth: float, rng: np.random.Generator) -> Indices:
        dither = max(0.6, DITHER * self.typical * breadth**0.5)
        centre = min(self._goal, self._reached + 0.7 * dither)
        sizes = np.round(rng.normal(centre, dither, count))
        return sizes.clip(self._least, self._largest).astype(int)

    def learn(
        self, done: Round, asked: Indices, deviations: Values, gains: Model, share: float
    ) -> None:
        sizes = done.sets.sum(axis=1)
        is_full = sizes.max() < asked.max()
        self._reached = sizes.max() if is_full else min(self._largest, self._reached + 1)
        offsets, size = sizes - sizes.mean(), self.typical
        if not ((exposure := offsets @ offsets) and gains.noise):
            return
        curvature = max(self._curvature, _fall_in_gain(gains.mean[done.items], size), 1e-50)
        # Where small sets run out, the fresh ones are larger than asked: that is no reason to grow.
        seen = min(sizes.mean(), self._goal) + offsets @ deviations / exposure / curvature
        self._variance += (WANDER * size) ** 2 * share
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
