"""Each set's mean over all cases, from its values on some of them.

The model is::

    score(set, case) = value(set) + difficulty(case) + noise

A case that has failed for every set that tried it is left out. Any other failure may be the set's
own doing, on a case that it would have done badly on. So it counts as a poor value for that case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Mask, Values

_SWEEPS = 4
_TRIES_BEFORE_BROKEN = 3
_POOR = 0.02  # the quantile of all values, less their difficulties, that stands in for a failure


class Cells(NamedTuple):
    """Values of single cases, each with the numbers of its set and its case. NaN is a failure."""

    sets: Indices
    cases: Indices
    values: Values

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if not parts:
            return cls(np.empty(0, int), np.empty(0, int), np.empty(0))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, wanted: Mask) -> "Cells":
        return Cells(self.sets[wanted], self.cases[wanted], self.values[wanted])


@dataclass
class CaseMeans:
    """The cases' part of the model, and the sets' totals under it."""

    difficulties: Values
    is_broken: Mask  # by case: it is left out
    stand_ins: Values  # by case: what a failure counts as
    deviation: float  # of one value around its set's value and its case's difficulty
    totals: Values
    counts: Indices

    @property
    def values(self) -> Values:
        return np.asarray(self.totals / np.maximum(self.counts, 1))

    def add(self, cells: Cells) -> None:
        """Take these into their sets' values. The cases' part stays as it is."""
        set_count = max(len(self.totals), cells.sets.max(initial=-1) + 1)
        cells = cells.where(~(np.isnan(cells.values) & self.is_broken[cells.cases]))
        values = np.where(np.isnan(cells.values), self.stand_ins[cells.cases], cells.values)
        new_sets = (0, set_count - len(self.totals))
        totals = np.bincount(cells.sets, values - self.difficulties[cells.cases], set_count)
        self.totals = np.pad(self.totals, new_sets) + totals
        self.counts = np.pad(self.counts, new_sets) + np.bincount(cells.sets, None, set_count)


def case_means(cells: Cells, searched: Mask) -> CaseMeans | None:
    """Fit the model. `searched` marks the cases that a value is a mean over."""
    worked = cells.where(~np.isnan(cells.values))
    if not len(worked.values):
        return None
    tries = np.bincount(cells.cases, minlength=len(searched))
    successes = np.bincount(worked.cases, minlength=len(searched))
    is_broken = (successes == 0) & (tries >= _TRIES_BEFORE_BROKEN)
    difficulties = _difficulties(worked, searched)
    poor = np.quantile(worked.values - difficulties[worked.cases], _POOR)
    stand_ins = np.maximum(difficulties + poor, worked.values.min())
    deviation = _deviation(worked, difficulties)
    means = CaseMeans(difficulties, is_broken, stand_ins, deviation, np.empty(0), np.empty(0, int))
    means.add(cells)
    return means


def _difficulties(cells: Cells, searched: Mask) -> Values:
    """By alternating least squares, with one imagined ordinary value for each case."""
    sets, cases, values = cells
    set_counts = np.maximum(np.bincount(sets), 1)
    case_counts = np.bincount(cases, minlength=len(searched)) + 1
    difficulties: Values = np.zeros(len(searched))
    for _ in range(_SWEEPS):
        set_values = np.bincount(sets, values - difficulties[cases]) / set_counts
        difficulties = np.bincount(cases, values - set_values[sets], len(searched)) / case_counts
        difficulties -= difficulties[searched].mean()
    return difficulties


def _deviation(cells: Cells, difficulties: Values) -> float:
    """A difficulty is fitted to its own case's values, which costs a degree of freedom at most."""
    sets, cases, values = cells
    set_counts, case_counts = np.bincount(sets), np.bincount(cases)
    adjusted = values - difficulties[cases]
    residuals = adjusted - (np.bincount(sets, adjusted) / np.maximum(set_counts, 1))[sets]
    free_share = 1 - (case_counts[cases] + 2) / (case_counts[cases] + 1) ** 2
    freedom = free_share @ (1 - 1 / set_counts[sets])
    if freedom < 1:  # one case to a set: all of the spread may be noise
        return float(values.std())
    return float(np.sqrt(residuals @ residuals / freedom))
