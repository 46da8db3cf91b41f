"""Increasing maps of the values, so that a few extreme sets do not set the scale."""

import itertools
from typing import NamedTuple

import numpy as np

from steadyset._sets import Values
from steadyset.models.robust import robust_deviation

_KNEES = (1e4, 2.0, 0.5)  # in robust deviations: from a straight line to an early bend
_FARTHEST = 1e4  # robust deviations
_PENALTY_JUMP = 1e6


class Warp(NamedTuple):
    """``z = c asinh(u / c)``, where u is the value standardized and each side of 0 has its own c.

    It is straight up to about c, and logarithmic beyond. `shift` and `spread` then standardize z.
    """

    centre: float
    scale: float
    low: float
    high: float
    shift: float = 0.0
    spread: float = 1.0

    @property
    def is_bent(self) -> bool:
        return min(self.low, self.high) < _KNEES[0]

    def inverse(self, warped: Values) -> Values:
        z = warped * self.spread + self.shift
        knee = np.where(z < 0, self.low, self.high)
        u = knee * np.sinh(np.clip(z / knee, -np.log(_FARTHEST), np.log(_FARTHEST)))
        return np.asarray(self.centre + self.scale * u)


def warps(values: Values, bend: bool) -> tuple[list[Warp], Values, Values]:
    """Each candidate warp, the values under it, and the log of its Jacobian up to a constant."""
    centre = float(np.median(values))
    offsets = np.abs(values - centre)
    scale = robust_deviation(offsets[offsets > 0]) if offsets.any() else 1.0
    u = (values - centre).clip(-_FARTHEST * scale, _FARTHEST * scale) / scale
    pairs = np.array(list(itertools.product(_KNEES if bend else _KNEES[:1], repeat=2)))
    knees = np.where(u < 0, pairs[:, :1], pairs[:, 1:])
    z = knees * np.arcsinh(u / knees)
    shifts, spreads = z.mean(axis=1), z.std(axis=1) if offsets.any() else np.ones(len(z))
    jacobians = -np.log1p((u / knees) ** 2).sum(axis=1) / 2 - len(u) * np.log(spreads)
    found = [Warp(centre, scale, *row) for row in np.c_[pairs, shifts, spreads].tolist()]
    return found, (z - shifts[:, None]) / spreads[:, None], jacobians


def without_penalties(values: Values) -> Values:
    """Raise stand-ins for minus infinity, such as -1e100, to well below the other values.

    They are known by a jump of a million times in magnitude. NaN stays.
    """
    if not np.any(values < -_PENALTY_JUMP):
        return values
    falling = np.unique(values[~np.isnan(values)])[::-1]
    magnitudes = np.maximum.accumulate(np.maximum(np.abs(falling), 1))
    jumps = np.flatnonzero(magnitudes[1:] / _PENALTY_JUMP > magnitudes[:-1])
    jumps = jumps[falling[jumps + 1] < 0]
    if not len(jumps):
        return values
    lowest = falling[jumps[0]]
    return np.asarray(np.maximum(values, lowest - (falling[0] - lowest or magnitudes[jumps[0]])))
