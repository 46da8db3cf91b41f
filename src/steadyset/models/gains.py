"""A linear model of the score near the sets being sampled, cheap enough for any budget."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyset._sets import Indices, Sets, Values
from steadyset.models.residuals import Residuals


class Hints(NamedTuple):
    """Each item's gain in smaller sets, or a guess at it, up to a shift."""

    means: Values
    variances: Values


@dataclass(frozen=True)
class GainBeliefs:
    """What the linear model assumes before it sees a value."""

    slope: tuple[float, float] = (0.45, 0.6)  # of gains on hints: a normal's mean and deviation
    scatter: float = 0.45  # of gains around that line, relative to the hints or to a typical gain
    scatter_weight: float = 3.0  # items' worth of belief in that scatter
    drift: float = 0.3  # the variance of a gain's random walk over a run, in units of the scatter
    drift_power: float = 0.35  # with plentiful evidence, drift is this power of `resolution` more
    level_memory: float = 0.9  # per batch


class Gains:
    """Empirical Bayes for a value that is a constant, plus the members' gains, plus noise::

        gain[i] ~ Normal(level + slope * hint[i], scatter)

    The line and the scatter are refitted with every batch, so a hint counts for as much as it
    proves to be worth. A gain depends on the other members, so it follows a random walk as they
    change. `typical` is the size of an ordinary gain, if known.

    Attributes
    ----------
    prior_variance, variance
        Of each gain, given its hint, and after the evidence.
    resolution
        1 plus how many times over the whole run could resolve a gain: high when noise is low.
    """

    def __init__(self, beliefs: GainBeliefs, hints: Hints, typical: float = 0.0) -> None:
        self._beliefs, self.hints, self._slope = beliefs, hints, beliefs.slope[0]
        self._hint_spread = float(hints.means.var() + hints.variances.mean())
        self._least_scatter = (beliefs.scatter * typical) ** 2
        self._scatter = self._usual_scatter()
        self._estimates, self._precisions = np.zeros((2, len(hints.means)))  # without the prior
        self._relative: Values = self._slope * hints.means
        self._level = self._level_precision = 0.0  # what all gains share: seen only through size
        self._residuals, self.resolution = Residuals(), 1.0
        self.variance = self.prior_variance = self._scatter + self._slope**2 * hints.variances

    @property
    def mean(self) -> Values:
        return self._relative + self._level

    @property
    def noise(self) -> float:
        """The variance of one evaluation around the model."""
        return self._residuals.variance

    def set_level(self, rates: Values, gain: float) -> None:
        """Shift all gains, so that items held at these rates gain this much on average."""
        self._level = gain - float(np.average(self._relative, weights=rates))

    def learn(self, sets: Sets, items: Indices, values: Values, share: float) -> Values:
        """Take in a batch that is `share` of the run. Returns its values, centred and robust."""
        rates = sets.mean(axis=0)
        centred, beliefs = sets - rates, self._beliefs
        predicted = centred @ self.mean[items]
        residuals = self._residuals.robust(values, predicted)
        if noise := self.noise:
            exposures = rates * (1 - rates)
            if not self._scatter:  # with no scale yet, take a quarter of the variance as signal
                self._scatter = self._least_scatter = noise / (4 * float(exposures.sum()) + 1e-9)
            within_size = self._learn_level(centred.sum(axis=1), residuals)
            if share:
                self.resolution = 1 + min(self._scatter * len(sets) / (4 * share * noise), 500)
                drift = beliefs.drift * self.resolution**beliefs.drift_power * share * self._scatter
                self._precisions /= 1 + self._precisions * drift
            self._add(items, within_size @ centred / noise, exposures * (len(sets) / noise))
            self._shrink()
        return np.asarray(predicted + residuals)

    def _learn_level(self, sizes: Values, residuals: Values) -> Values:
        if (exposure := float(sizes @ sizes)) < 1e-9:
            return residuals
        self._level_precision *= self._beliefs.level_memory
        self._level_precision += exposure / self.noise
        step = float(sizes @ residuals) / self.noise / self._level_precision
        self._level += step
        return residuals - step * sizes

    def _add(self, items: Indices, surprises: Values, precisions: Values) -> None:
        """Average old estimates with this batch's."""
        self._precisions[items] = total = self._precisions[items] + precisions
        pull = precisions * (self._relative[items] - self._estimates[items]) + surprises
        self._estimates[items] += pull / np.where(total == 0, 1, total)

    def _usual_scatter(self) -> float:
        slopes = self._slope**2 + self._beliefs.slope[0] ** 2
        return self._beliefs.scatter**2 * slopes * self._hint_spread + self._least_scatter

    def _shrink(self) -> None:
        """One step of fitting the line and the scatter, then the posterior under them."""
        hints, precisions, estimates = self.hints, self._precisions, self._estimates
        (slope, doubt), belief = self._beliefs.slope, self._beliefs.scatter_weight
        weights = precisions / (1 + precisions * (self._scatter + self._slope**2 * hints.variances))
        if not (total := float(weights.sum())):
            return
        offsets = hints.means - weights @ hints.means / total
        certainty = float(weights @ offsets**2) + doubt**-2
        self._slope = float((weights * offsets) @ estimates + slope / doubt**2) / certainty
        line = weights @ estimates / total + self._slope * offsets
        # MacKay's fixed point, with a few imagined items that show the usual scatter.
        seen = self._scatter * float(np.sum((weights * (estimates - line)) ** 2))
        imagined = belief * min(self._usual_scatter() / self._scatter, 5)
        self._scatter *= (seen + imagined) / (self._scatter * total + belief)
        self.prior_variance = self._scatter + self._slope**2 * hints.variances
        prior = self.prior_variance + offsets**2 / certainty
        self.variance = prior / (1 + precisions * prior)
        self._relative = line + self.variance * precisions * (estimates - line)
