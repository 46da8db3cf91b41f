"""Pairs of items of which each changes the other's effect."""

import math
from typing import NamedTuple

import numpy as np

from steadyset.ablation.design import Design
from steadyset.ablation.experiment import Experiment
from steadyset.ablation.regression import ROUNDING, columns_to_adjust_for, fit

_LEVEL = 0.01  # the chance of naming any pair where there is none
_MOST_PAIRS = 10
_FEWEST_SPARE_ROWS = 3


class Interaction(NamedTuple):
    first: int
    second: int
    size: float  # the effect of one beside the other, less its effect without the other


def find_interactions(design: Design, experiment: Experiment) -> list[Interaction]:
    """Adds the likeliest pair to the fit, for as long as that passes Bonferroni's test."""
    items = np.flatnonzero(design.free)
    if len(items) < 2:
        return []
    centred, responses = experiment.sets[:, items] - 0.5, experiment.levels()
    columns = np.ones((len(centred), 1))
    if not design.is_paired:  # else the items' own effects cancel in the mean of a block
        columns = np.column_stack([columns, centred])
        columns = columns[:, columns_to_adjust_for(columns, responses, [0])]
    level = _LEVEL / math.comb(len(items), 2)
    rounding = ROUNDING * float(np.abs(experiment.values).max())

    found: list[Interaction] = []
    fitted = fit(columns, responses, list(range(columns.shape[1])))
    while len(found) < _MOST_PAIRS and fitted.spare_rows > _FEWEST_SPARE_ROWS:
        if np.abs(fitted.residuals).max() <= rounding:
            break
        weighted = responses.counts() * fitted.residuals
        products = np.abs(np.triu(centred.T @ (weighted[:, None] * centred), 1))
        if products.max() <= rounding:
            break
        first, second = np.unravel_index(products.argmax(), products.shape)
        columns = np.column_stack([columns, centred[:, first] * centred[:, second]])
        fitted = fit(columns, responses, list(range(columns.shape[1])))
        sizes = fitted.estimates.values
        if 2 * fitted.estimates.tail(np.abs(sizes))[-1] > level:
            break
        found.append(Interaction(int(items[first]), int(items[second]), float(sizes[-1])))
    return found
