"""A Gaussian process on sets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.models.embedding import embedding
from steadyset.models.warp import Warp, warps

_GAINS, _SIZE, _OVERLAP, _NOISE, _FEATURE_GAINS, _FEATURE_OVERLAP = range(6)  # the amplitudes
_OVERLAPS = slice(_OVERLAP, None, _FEATURE_OVERLAP - _OVERLAP)
_LEVEL_VARIANCE = 25.0
_LOG_AMPLITUDES = (-13.0, 5.0)  # bounds that keep the covariance well conditioned


@dataclass(frozen=True)
class Beliefs:
    """What the process assumes before it sees a value. The values have variance 1.

    An amplitude is a variance, and has a log-normal prior: its median, and the deviation of its
    logarithm.
    """

    gains: tuple[float, float] = (0.5, 1.0)
    size: tuple[float, float] = (1.0, 2.0)
    overlap: tuple[float, float] = (0.4, 1.0)
    noise: tuple[float, float] = (0.02, 2.0)
    feature_gains: tuple[float, float] = (0.3, 1.5)
    feature_overlap: tuple[float, float] = (0.3, 1.5)
    bandwidth: float = 1.0  # of the items' similarity, in mean squared distances
    axes: int = 8  # of the features: their principal components
    decay: float = 1.0  # of the overlap term's correlation, over the distance of two typical sets
    hint_slope: tuple[float, float] = (0.5, 0.5)  # a normal prior: its mean and deviation
    warp: bool = True
    failure: tuple[float, float] = (-1.0, 1.0)  # a failed set's stand-in value, and its variance


class Prediction(NamedTuple):
    mean: Values
    variance: Values
    explained: Values  # a row per set; two rows' product is the covariance that the data remove


class SetProcess:
    """For a set with membership vector x::

        warp(value) = level + b hints . x + gains . x + size(|x|) + overlap(x) + noise

    The gains are independent, with variances in proportion to `doubts`. `size` is a smooth curve.
    The covariance of `overlap` is ``exp(-decay d / D)``, where d counts the items that two sets do
    not share and D is the mean of d in the data. With `features`, a row per item, there is a second
    term in gains and in overlap, where x gives way to the sum of the members' embeddings.

    The warp and the terms' amplitudes are those of highest posterior density. Predictions are of
    the warped value.

    `noise` is whatever belongs to one set alone. It may be an error of the score, or a real part of
    the set's worth, and no data can tell which. So a prediction takes the share of it to count as
    real. An error that has been measured, as from a sample of cases, is given to `fit` apart.

    Attributes
    ----------
    log_density
        Of the values and the amplitudes, up to a constant. It compares fits to the same values.
    gain_means, gain_variances
        The posterior of each item's term, its hint included.
    """

    def __init__(
        self, beliefs: Beliefs, hints: Values, doubts: Values, features: Values | None = None
    ) -> None:
        self.beliefs, self._raw_hints, self._raw_doubts = beliefs, hints, doubts
        self._raw_points: Values = np.empty((len(hints), 0))
        if features is not None:
            self._raw_points = embedding(features, beliefs.bandwidth, beliefs.axes)
        n, width = self._raw_points.shape
        priors = [beliefs.gains, beliefs.size, beliefs.overlap, beliefs.noise]
        if width:
            priors += [beliefs.feature_gains, beliefs.feature_overlap]
        self._amplitudes, deviations = np.transpose(priors)
        self._log_medians, self._log_precisions = np.log(self._amplitudes), deviations**-2.0
        # Columns of the design matrix. The last two are the hints and the level.
        self._of_items, self._of_points, self._of_size = (
            slice(n),
            slice(n, n + width),
            slice(-5, -2),
        )

    @property
    def noise(self) -> float:
        """The variance of a warped value around its set's mean."""
        return float(self._amplitudes[_NOISE])

    def fit(self, sets: Sets, values: Values, steps: int, errors: Values | None = None) -> None:
        """Condition on the values, NaN for a failure, after `steps` updates of the amplitudes.

        `errors` has each value's measured standard error. The values are then not bent.
        """
        self._take(sets, np.isnan(values))
        candidates = warps(values[~self._failed], self.beliefs.warp and errors is None)
        self._errors = np.where(self._failed, self.beliefs.failure[1], 0.0)  # as variances
        if errors is not None:
            unit = candidates[0][0].scale * candidates[0][0].spread
            self._errors[~self._failed] = (errors[~self._failed] / unit) ** 2
        for step in range(steps + 1):
            self._condition(*candidates)
            if step < steps:
                self._update_amplitudes()

    def fitted(self, real_share: float = 0.0) -> tuple[Values, Values]:
        """The posterior mean and variance of each set in the data."""
        errors = self._errors + (1 - real_share) * self.noise
        variances = np.maximum(errors - errors**2 * self._precisions, 0)
        return self.warped - errors * self._weights, variances

    def predict(self, sets: Sets, real_share: float = 0.0) -> Prediction:
        x = sets.astype(float)
        rows = self._rows(x)
        across = rows @ self._design.T + self._overlap_between(x, self._x)
        variance = (rows**2).sum(axis=1) + self._amplitudes[_OVERLAPS].sum()
        if real_share:
            across += real_share * self.noise * _are_same(x, self._x)
            variance += real_share * self.noise
        explained = across @ self._whiten.T
        variance -= np.einsum("ij,ij->i", explained, explained)
        mean = across @ self._weights + self.beliefs.hint_slope[0] * (x @ self._hints)
        return Prediction(mean, np.maximum(variance, 0), explained)

    def covariance(self, sets: Sets, predicted: Prediction) -> Callable[[int], Values]:
        """From a row, to the posterior covariance of its set with each of the predicted sets."""
        x, explained = sets.astype(float), predicted.explained
        rows = self._rows(x)

        def with_row(row: int) -> Values:
            overlap = self._overlap_between(x[[row]], x)[0]
            return np.asarray(rows @ rows[row] + overlap - explained @ explained[row])

        return with_row

    def differences(self, mask: Mask, sets: Sets, real_share: float = 0.0) -> tuple[Values, Values]:
        """The mean and variance of each set's value less that of `mask`, which is another."""
        predicted = self.predict(sets := np.vstack([mask, sets]), real_share)
        mean, variance, _ = predicted
        apart = variance + variance[0] - 2 * self.covariance(sets, predicted)(0)
        return mean[1:] - mean[0], np.maximum(apart[1:], 1e-12)

    def after_swaps(self, mask: Mask, leaving: Indices, joining: Indices) -> Values:
        """The change in mean from each swap. A last row and column stand for no item."""
        distances = self._sizes + mask.sum() - 2 * self._x @ mask
        pulls = self._amplitudes[_OVERLAP] * self._weights * np.exp(-self._decay * distances)
        # A move multiplies the covariance with each set by one factor for each item moved.
        leave, join = np.append(leaving, -1), np.append(joining, -1)
        overlap = (pulls / self._factors[leave]) @ self._factors[join].T - pulls.sum()
        if self._points.size:
            overlap += self._feature_overlap_after_swaps(mask, leave, join)
        gains = np.append(self.gain_means, 0)
        by_size = self._curves(mask.sum() + np.arange(-1.0, 2)) @ self._size_weights
        change = (join >= 0).astype(int) - (leave >= 0)[:, None]
        return np.asarray(
            overlap + gains[join] - gains[leave, None] + by_size[change + 1] - by_size[1]
        )

    def _feature_overlap_after_swaps(self, mask: Mask, leave: Indices, join: Indices) -> Values:
        points = np.vstack([self._points, np.zeros(self._points.shape[1])])
        apart, out, into = mask @ self._points - self._sums, points[leave], points[join]
        pulls = self._amplitudes[_FEATURE_OVERLAP] * self._weights
        now = -(apart**2).sum(axis=1) / 2
        left = np.exp(now / 2 + out @ apart.T - (out**2).sum(axis=1, keepdims=True) / 2)
        right = np.exp(now / 2 - into @ apart.T - (into**2).sum(axis=1, keepdims=True) / 2)
        return np.asarray((pulls * left) @ right.T * np.exp(out @ into.T) - pulls @ np.exp(now))

    def _take(self, sets: Sets, failed: Sets) -> None:
        """Scale each term to the sets, as the warp scales the values."""
        self._x, self._failed = sets.astype(float), failed
        self._sizes, rates = self._x.sum(axis=1), self._x.mean(axis=0)
        variances = rates * (1 - rates) + 0.5 / (len(sets) * len(rates))
        self._usual_size = max(float(np.median(self._sizes)), 1)
        self._decay = self.beliefs.decay / max(2 * float(variances.sum()), 1)
        self._doubts = self._raw_doubts / (variances @ self._raw_doubts)
        hints = self._raw_hints - np.average(self._raw_hints, weights=variances)
        self._hints = hints / (np.sqrt(variances @ hints**2) or 1)
        lengths = (self._raw_points**2).sum(axis=1)
        self._points = self._raw_points / (
            np.sqrt(max(variances @ lengths, lengths.max() / 9)) or 1
        )
        self._sums = self._x @ self._points
        self._overlaps = self._correlations(self._x, self._x)
        closer = np.where(sets.T, np.exp(self._decay), np.exp(-self._decay))
        self._factors = np.vstack([closer, np.ones(len(sets))])

    def _curves(self, sizes: Values) -> Values:
        ratios = np.maximum(sizes, 0.5) / self._usual_size
        logs = np.log(ratios)
        return np.array([2 * logs, logs**2, ratios - 1]).T

    def _rows(self, x: Values) -> Values:
        """Every term but overlap and noise is linear in these, with standard normal weights."""
        scales, rows = self._amplitudes**0.5, np.empty((len(x), self._of_points.stop + 5))
        rows[:, self._of_items] = x * (scales[_GAINS] * np.sqrt(self._doubts))
        if self._points.size:
            rows[:, self._of_points] = x @ self._points * scales[_FEATURE_GAINS]
        rows[:, self._of_size] = self._curves(x.sum(axis=1)) * scales[_SIZE]
        rows[:, -2] = self.beliefs.hint_slope[1] * (x @ self._hints)
        rows[:, -1] = _LEVEL_VARIANCE**0.5
        return rows

    def _correlations(self, first: Values, second: Values) -> list[Values]:
        found = [_squared_exponential(first, second, self._decay)]
        if self._points.size:
            found.append(_squared_exponential(first @ self._points, second @ self._points, 0.5))
        return found

    def _overlap_between(self, first: Values, second: Values) -> Values:
        return self._mixed(self._correlations(first, second))

    def _mixed(self, correlations: list[Values]) -> Values:
        return np.asarray(sum(map(np.multiply, self._amplitudes[_OVERLAPS], correlations)))

    def _condition(self, candidates: list[Warp], warped: Values, jacobians: Values) -> None:
        from scipy.linalg import lapack  # slow to import

        beliefs, failed = self.beliefs, self._failed
        self._design = design = self._rows(self._x)
        noises = self.noise + self._errors
        covariance = design @ design.T + self._mixed(self._overlaps)
        covariance.flat[:: len(design) + 1] += noises
        factor = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)[0]
        self._whiten = whiten = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        self._precisions = np.einsum("ij,ij->j", whiten, whiten)

        trend = beliefs.hint_slope[0] * (self._x @ self._hints)
        targets = np.full((len(warped), len(design)), beliefs.failure[0])
        targets[:, ~failed] = warped
        misfits = (((targets - trend) @ whiten.T) ** 2).sum(axis=1)
        best = int(np.argmin(len(design) * np.log(misfits + 1e-12) / 2 - jacobians))
        self.warp, self.warped = candidates[best], targets[best]

        self._weights = whiten.T @ (whiten @ (self.warped - trend))
        surprises = (np.log(self._amplitudes) - self._log_medians) ** 2 @ self._log_precisions
        jacobian = jacobians[best] + np.log(whiten.diagonal()).sum()
        self.log_density = float(jacobian - (misfits[best] + surprises) / 2)
        self._read_terms()

    def _read_terms(self) -> None:
        self._loadings = loadings = self._design.T @ self._weights
        self._known = ((self._whiten @ self._design) ** 2).sum(axis=0)  # of each weight's variance
        unknown, variances = np.maximum(1 - self._known, 0), self._amplitudes[_GAINS] * self._doubts
        slope = self.beliefs.hint_slope[0] + self.beliefs.hint_slope[1] * loadings[-2]
        self.gain_means = np.sqrt(variances) * loadings[self._of_items] + slope * self._hints
        self.gain_variances = variances * unknown[self._of_items]
        self._size_weights = self._amplitudes[_SIZE] ** 0.5 * loadings[self._of_size]
        if self._points.size:
            points = self._points * self._amplitudes[_FEATURE_GAINS] ** 0.5
            self.gain_means += points @ loadings[self._of_points]
            self.gain_variances += points**2 @ unknown[self._of_points]

    def _update_amplitudes(self) -> None:
        """A Newton step in their logarithms, by average information (Gilmour et al., 1995)."""
        amplitudes, weights = self._amplitudes, self._weights
        # Each term's posterior mean at the data, and its effective degrees of freedom.
        terms, freedoms = np.empty((len(amplitudes), len(weights))), np.zeros(len(amplitudes))
        linear = {_GAINS: self._of_items, _SIZE: self._of_size, _FEATURE_GAINS: self._of_points}
        for term, columns in linear.items():
            if term < len(amplitudes):
                terms[term] = self._design[:, columns] @ self._loadings[columns]
                freedoms[term] = self._known[columns].sum()
        terms[_OVERLAPS] = [correlation @ weights for correlation in self._overlaps]
        terms[_OVERLAPS] *= amplitudes[_OVERLAPS, None]
        terms[_NOISE] = self.noise * weights
        freedoms[_NOISE] = self.noise * self._precisions.sum()
        if self._points.size:
            trace = np.vdot(self._whiten @ self._overlaps[1], self._whiten)
            freedoms[_FEATURE_OVERLAP] = amplitudes[_FEATURE_OVERLAP] * trace
        # The degrees of freedom add up to the number of values.
        others = self._known[-2:].sum() + self._precisions @ self._errors
        freedoms[_OVERLAP] = len(weights) - freedoms.sum() - others
        logs = np.log(amplitudes)
        gradient = (terms @ weights - freedoms) / 2
        gradient -= self._log_precisions * (logs - self._log_medians)
        whitened = terms @ self._whiten.T
        information = whitened @ whitened.T / 2 + np.diag(self._log_precisions + 0.3)
        step = np.linalg.solve(information, gradient).clip(-1.5, 1.5)
        self._amplitudes = np.exp(np.clip(logs + step, *_LOG_AMPLITUDES))


def _are_same(first: Values, second: Values) -> Sets:
    shared = first @ second.T
    return np.asarray((shared == first.sum(axis=1)[:, None]) & (shared == second.sum(axis=1)))


def _squared_exponential(first: Values, second: Values, decay: float) -> Values:
    exponents = first @ second.T
    exponents *= 2 * decay
    exponents -= decay * np.einsum("ij,ij->i", first, first)[:, None]
    exponents -= decay * np.einsum("ij,ij->i", second, second)
    return np.asarray(np.exp(exponents, out=exponents))
