"""What can be said of sets' values, whichever way the score's noise is to be read.

Two things cannot be learned from one value for each set. The first is whether the part of a value
that no other set explains is an error, or the set's real worth. The second, with few values, is
how large that part is. So an interval here is the smallest that holds the 95% interval of each
reading: of several fits, with that part taken as all error and as all real.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from steadyset._jit import one_blas_thread
from steadyset._sets import Mask, Sets, Values
from steadyset.solvers.base import Estimate
from steadyset.solvers.default.posterior import Posterior

FEWEST_FOR_INTERVAL = 20  # values
_DEVIATIONS = 2.2  # for 95%: more than 1.96, since the amplitudes are only estimates
_ENOUGH_FOR_THE_NOISE = 200  # sets: with more, the noise's prior no longer matters
_ENOUGH_IF_QUIET = 40  # sets: the same, if the score looks repeatable
_UNLIKELY = 6.0  # a fit whose log density is this much lower than the best is dropped


class Ranges(NamedTuple):
    """An estimate for each of some sets, and a row (low, high) for each."""

    values: Values
    intervals: Values


class Claims:
    """Its sets have a column for each item of the posterior.

    Attributes
    ----------
    posterior
        The fit that explains the values best.
    """

    def __init__(self, posterior: Posterior, is_final: bool) -> None:
        """Unless `is_final`, the given fit is used as it stands, which is quicker."""
        beliefs, settings = posterior.model.beliefs, posterior.settings
        fits = [posterior.refitted(beliefs) if is_final else posterior]
        if is_final and fits[0].best_rows and fits[0].model.warp.is_bent:
            fits.append(posterior.refitted(replace(beliefs, warp=False)))
        self.posterior = fits[0]
        if fits[0].best_rows:
            self.posterior = max(fits, key=lambda fit: fit.model.log_density)
            best = self.posterior.model
            fits = [x for x in fits if x.model.log_density > best.log_density - _UNLIKELY]
            is_clearly_quiet = self.looks_repeatable and len(posterior.sets) >= _ENOUGH_IF_QUIET
            is_noise_known = is_clearly_quiet or len(posterior.sets) > _ENOUGH_FOR_THE_NOISE
            if posterior.evidence.noisy and not is_noise_known:
                noisy_beliefs = replace(settings.noisy_beliefs, warp=best.beliefs.warp)
                fits.append(posterior.refitted(noisy_beliefs))
        self._fits = fits

    @property
    def has_intervals(self) -> bool:
        evidence = self.posterior.evidence
        worked = int(np.count_nonzero(~np.isnan(self.posterior.values)))
        repeated = evidence.observations.repeated_keys()
        worked += int(evidence.observations.precisions_of(repeated).sum()) - len(repeated)
        return worked >= FEWEST_FOR_INTERVAL or not evidence.noisy

    @property
    def looks_repeatable(self) -> bool:
        """Whether similar sets score so alike that the score's values can be taken as they are."""
        posterior = self.posterior
        return self.has_intervals and posterior.is_quiet and posterior.errors is None

    def values(self, sets: Sets) -> Ranges:
        ends = []
        for fit in self._fits:
            for real_share in self._readings():
                with one_blas_thread():
                    mean, variance, _ = fit.model.predict(sets, real_share)
                half = _DEVIATIONS * np.sqrt(variance)
                ends += [fit.model.warp.inverse(x) for x in (mean - half - _luck(fit), mean + half)]
        model = self.posterior.model
        estimates = model.warp.inverse(model.predict(sets, self.posterior.real_share).mean)
        return self._ranges(estimates, self.posterior.measured(sets), ends)

    def changes(self, mask: Mask, sets: Sets) -> Ranges:
        """Each set's value less that of `mask`, which is not among them."""

        def in_score_units(fit: Posterior, real_share: float) -> list[Values]:
            with one_blas_thread():
                level = fit.model.predict(mask[None], real_share).mean
                mean, variance = fit.model.differences(mask, sets, real_share)
            half, inverse = _DEVIATIONS * np.sqrt(variance), fit.model.warp.inverse
            changes = [mean, mean - half - _luck(fit) / 2, mean + half + _luck(fit) / 2]
            return [inverse(level + change) - inverse(level) for change in changes]

        ends = [x for fit in self._fits for y in self._readings() for x in in_score_units(fit, y)]
        estimates = in_score_units(self.posterior, self.posterior.real_share)[0]
        measured = self.posterior.measured(sets) - self.posterior.measured(mask[None])
        return self._ranges(estimates, measured, ends)

    def lead(self, mask: Mask, other: Mask) -> tuple[float, float]:
        """Of `mask` over `other`, with a standard error that does not count on low noise."""
        fit = self.posterior
        if not fit.evidence.noisy or (self.looks_repeatable and fit.is_exact):
            ours, theirs = fit.measured(np.array([mask, other]))
            if not np.isnan(ours):
                return float(ours - theirs), 0.0
        if len(fit.sets) <= _ENOUGH_FOR_THE_NOISE:
            fit = fit.refitted(replace(fit.settings.baseline_beliefs, warp=fit.model.beliefs.warp))
        real_share = 0.0 if fit.errors is None else 1.0  # unless measured, all noise may be error
        mean, variance = fit.model.differences(other, mask[None], real_share)
        return float(mean[0]), float(variance[0] ** 0.5)

    def estimate(self, ranges: Ranges) -> Estimate:
        """Of the first set."""
        low, high = ranges.intervals[0].tolist()
        interval = (low, high) if self.has_intervals else None
        return Estimate(float(ranges.values[0]), interval, self.looks_repeatable)

    def _readings(self) -> tuple[float, ...]:
        """The shares of the noise that may be real."""
        return (0.0, 1.0) if self.posterior.evidence.noisy else (1.0,)

    def _ranges(self, estimates: Values, measured: Values, ends: list[Values]) -> Ranges:
        """What was measured stands if the score looks repeatable, or if the values are few."""
        is_measured = ~np.isnan(measured)
        if self.posterior.errors is None:
            ends = [*ends, measured]
            if self.looks_repeatable or not self.has_intervals:
                estimates = np.where(is_measured, measured, estimates)
        ends = [*ends, estimates]
        intervals = np.column_stack([np.nanmin(ends, axis=0), np.nanmax(ends, axis=0)])
        if not self.posterior.evidence.noisy:
            intervals[is_measured] = measured[is_measured, None]
        if not self.has_intervals:
            intervals[:] = np.nan
        return Ranges(estimates, intervals)


def _luck(fit: Posterior) -> float:
    """If the process holds only a part of the table, that part is lucky."""
    return 3 * fit.noise if len(fit.evidence.keys) > fit.settings.most_values else 0.0
