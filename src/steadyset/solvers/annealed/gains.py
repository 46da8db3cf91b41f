"""A model of each item's gain, near the sets being sampled."""

from typing import NamedTuple

import numpy as np

from steadyset._sets import Values
from steadyset.solvers.annealed.residuals import Residuals
from steadyset.solvers.annealed.sampler import Round
from steadyset.solvers.annealed.streaks import Streaks

# Prior beliefs, each soon overruled by the data.
SLOPE, SLOPE_SD = 0.45, 0.6  # how much of a hint carries over to a gain
SCATTER, SCATTER_FLOOR = 0.45, 0.45  # how far gains lie from that line, in hint deviations
SCATTER_PER_GAIN = 0.4  # the same, in ordinary gains, for hints that hardly differ
SCATTER_TRUST = 3.0  # items' worth of belief in that scatter
DRIFT = 0.3  # how far a gain wanders over a whole run, in variances of the scatter
HASTE, CLEAREST = 0.35, 500  # where evidence is plentiful it fades faster, by this power of clarity
LEVEL_MEMORY = 0.9  # per round


class Hints(NamedTuple):
    """Each item's gain in smaller sets, up to a shift."""

    means: Values
    variances: Values


class Gains:
    """Each item's gain: its own evidence, shrunk toward a fitted line in a hint (empirical Bayes).

    The line and the scatter around it are refitted every round, so a hint counts for as much as it
    proves to be worth, even negatively. `typical` is the size of an ordinary gain, if known.

    Attributes
    ----------
    variance
        Of each gain, after the evidence.
    clarity
        1 plus how many times over the whole run could resolve a gain: high when noise is low.
    prior_variance
        Of each gain, given only its hint.
    scatter
        The variance of the gains around the line.
    """

    def __init__(self, hints: Hints, typical: float = 0.0) -> None:
        self.hints = hints
        self._hint_spread = float(hints.means.var() + hints.variances.mean())
        self._least_scatter = (SCATTER_PER_GAIN * typical) ** 2
        self._slope = SLOPE
        self.scatter = self._usual_scatter()
        self._estimates = np.zeros(len(hints.means))  # from each item's own evidence
        self._precisions = np.zeros(len(hints.means))
        self._relative: Values = SLOPE * hints.means
        self._level = self._level_precision = 0.0  # what all gains share: seen only through size
        self._residuals, self._streaks = Residuals(), Streaks(len(hints.means))
        self.clarity = 1.0
        self.variance = self.prior_variance = self.scatter + SLOPE**2 * hints.variances

    @property
    def mean(self) -> Values:
        return self._relative + self._level + self._streaks.gains

    @property
    def noise(self) -> float:
        """The variance of one evaluation around the model."""
        return self._residuals.variance

    def set_level(self, rates: Values, gain: float) -> None:
        """Shift all gains, so that items held at these rates gain this much on average."""
        self._level = gain - float(np.average(self._relative, weights=rates))

    def learn(self, done: Round, share: float) -> Values:
        """Take in one round, and return its values, centred and with their noise tamed.

        `share` is the part of the run that the round stands for. Old evidence fades with it,
        since an item's gain changes with the company that it keeps.
        """
        sets = done.sets.astype(float)
        rates = sets.mean(axis=0)
        sets -= rates
        predicted = sets @ self.mean[done.items]
        residuals = self._residuals.tamed(done.values, predicted)
        if scale := self._residuals.scale:
            self._streaks.add(done, done.values - predicted - self._residuals.centre, scale)
        if noise := self.noise:
            exposures = rates * (1 - rates)
            if not self.scatter:  # with no scale yet, take a quarter of the variance as signal
                self.scatter = self._least_scatter = noise / (4 * float(exposures.sum()) + 1e-9)
            within_size = self._learn_level(sets.sum(axis=1), residuals)
            if share:
                self.clarity = 1 + min(self.scatter * len(sets) / (4 * share * noise), CLEAREST)
                drift = DRIFT * self.clarity**HASTE * share * self.scatter
                self._precisions /= 1 + self._precisions * drift
            self._add(done, within_size @ sets / noise, exposures * (len(sets) / noise))
            self._shrink()
        return np.asarray(predicted + residuals)

    def _learn_level(self, sizes: Values, residuals: Values) -> Values:
        if (exposure := float(sizes @ sizes)) < 1e-9:
            return residuals
        self._level_precision = LEVEL_MEMORY * self._level_precision + exposure / self.noise
        step = float(sizes @ residuals) / self.noise / self._level_precision
        self._level += step
        return residuals - step * sizes

    def _add(self, done: Round, surprises: Values, precisions: Values) -> None:
        """Average old estimates with this round's."""
        items = done.items
        self._precisions[items] = total = self._precisions[items] + precisions
        pull = precisions * (self._relative[items] - self._estimates[items]) + surprises
        self._estimates[items] += pull / (total + (total == 0))

    def _usual_scatter(self) -> float:
        from_hints = SCATTER**2 * (self._slope**2 + SCATTER_FLOOR**2) * self._hint_spread
        return from_hints + self._least_scatter

    def _shrink(self) -> None:
        """One step of fitting the line and the scatter, then the posterior under them."""
        hints, precisions, estimates = self.hints, self._precisions, self._estimates
        weights = precisions / (1 + precisions * (self.scatter + self._slope**2 * hints.variances))
        if not (total := float(weights.sum())):
            return
        offsets = hints.means - weights @ hints.means / total
        certainty = float(weights @ offsets**2) + SLOPE_SD**-2
        self._slope = float((weights * offsets) @ estimates + SLOPE / SLOPE_SD**2) / certainty
        line = weights @ estimates / total + self._slope * offsets
        # MacKay's fixed point, with a few imagined items that show the usual scatter.
        seen = self.scatter * float(np.sum((weights * (estimates - line)) ** 2))
        imagined = SCATTER_TRUST * min(self._usual_scatter() / self.scatter, 5)
        self.scatter *= (seen + imagined) / (self.scatter * total + SCATTER_TRUST)
        self.prior_variance = self.scatter + self._slope**2 * hints.variances
        prior = self.prior_variance + offsets**2 / certainty
        self.variance = prior / (1 + precisions * prior)
        self._relative = line + self.variance * precisions * (estimates - line)
