"""Each item's effect: the score with it less the score without it, averaged over random sets."""

import math
from typing import NamedTuple

import numpy as np

from steadyset.ablation.design import Design
from steadyset.ablation.experiment import Experiment, experiment_of
from steadyset.ablation.measurements import Measurements
from steadyset.ablation.needed import Contrast
from steadyset.ablation.regression import Estimates, columns_to_adjust_for, fit


class Noise(NamedTuple):
    """What the effects leave unexplained in one evaluation: the noise, and some interactions."""

    deviation: float
    degrees: int


class Effects(NamedTuple):
    estimates: Estimates  # for every item; NaN for one that was never left out
    noise: Noise | None


def estimate_effects(
    design: Design,
    experiment: Experiment | None,
    needed: dict[int, list[Contrast]],
    measurements: Measurements,
    is_exact: bool,
) -> Effects:
    n = len(design.free)
    estimates, noise = Estimates(np.full(n, np.nan), np.full(n, np.inf), np.ones(n)), None
    if experiment is not None:
        of_free, noise = _of_free_items(design, experiment, measurements, is_exact)
        for field, values in zip(estimates, of_free, strict=True):
            field[design.free] = values
    for item, contrasts in needed.items():
        if (contrasted := experiment_of(list(contrasts), measurements)) is not None:
            of_item = fit(np.ones((len(contrasted.sets), 1)), contrasted.differences(), [0])
            for field, values in zip(estimates, of_item.estimates, strict=True):
                field[item] = values[0]

    rounding = measurements.rounding()
    estimates.values[np.abs(estimates.values) <= rounding] = 0
    estimates.errors[estimates.errors <= rounding] = 0
    return Effects(estimates, noise)


def _of_free_items(
    design: Design, experiment: Experiment, measurements: Measurements, is_exact: bool
) -> tuple[Estimates, Noise | None]:
    signs = np.where(experiment.sets[:, design.free], 1.0, -1.0)
    rows, count = signs.shape
    if design.is_paired:
        columns, responses, always = signs, experiment.differences(), []
    else:
        columns = np.column_stack([signs / 2, np.ones(rows)])
        responses, always = experiment.levels(), [count]
    fitted = fit(columns, responses, columns_to_adjust_for(columns, responses, always))
    values, errors, degrees = (field[:count] for field in fitted.estimates)

    if measurements.is_pass_or_fail():
        # An outcome that is too rare to have been seen leaves no trace in the residuals.
        units = rows if experiment.groups is None else len(np.unique(experiment.cases))
        errors = np.maximum(errors, 1 / units)
    if is_exact:  # the only error is from the sets that were not drawn
        share_not_drawn = 1 - rows / design.distinct_blocks
        errors = errors * math.sqrt(share_not_drawn) if share_not_drawn else np.zeros(count)

    noise = None
    if fitted.spare_rows > 0:
        variance = np.sum(fitted.residuals**2) / fitted.spare_rows / experiment.values.shape[1]
        if measurements.is_pass_or_fail():
            variance = max(variance, 1 / rows)
        elif math.sqrt(variance) <= measurements.rounding():
            variance = 0.0
        noise = Noise(math.sqrt(variance), fitted.spare_rows)
    return Estimates(values, errors, degrees), noise
