"""Annealing: samples ever closer to the heaviest set under a linear model, to screen the items."""

import math
from collections.abc import Iterator

import numpy as np

from steadyset._sets import Values
from steadyset.models.gains import Gains, Hints
from steadyset.models.residuals import TIED
from steadyset.solvers.base import Answer, Estimate
from steadyset.solvers.default.record import BATCH, FEWEST, Batch
from steadyset.solvers.default.sampler import Sampler
from steadyset.solvers.default.settings import Settings
from steadyset.solvers.default.size import Scan, Size
from steadyset.solvers.default.survey import has_small_sets

_BATCH_CELLS = 1 << 19
_STALLS = 3  # batches in a row with no new set, after which none is left


class Annealing:
    """Steers the temperature so that the sets' spread, the sum of p(1 - p), falls on schedule."""

    def __init__(self, sampler: Sampler, settings: Settings, hints: Hints, scan: Scan) -> None:
        self._sampler, self._record, self._settings = sampler, sampler.record, settings
        self.gains = gains = Gains(settings.gain_beliefs, hints, scan.gain)
        self.size = Size(scan, self._record.feasible)
        self._latest: Batch | None = None
        self._ties = sampler.rng.random(len(hints.means)) * 1e-12
        if scan.rates is not None:
            gains.set_level(scan.rates, scan.gain)
        self._paid = self._learn_from_earlier_run()
        self._temperature = float(max(2 * gains.mean.std(), gains.variance.mean() ** 0.5)) or 1.0

    @property
    def is_on_plateau(self) -> bool:
        """Whether many of the latest sets share the top value, as when a score is pass or fail.

        The gains remember the way up, while a process fitted here would see nothing.
        """
        values = np.concatenate([[], *(batch.values for batch in self._record.batches[-4:])])
        return bool(np.sum(values == self._record.best[0]) > TIED * len(values))

    def answer(self, tolerance: float | None = None) -> Answer:
        """The heaviest set under the model, and its value as seen from the latest sets."""
        gains, record, latest = self.gains.mean, self._record, self._latest
        mask = record.feasible.heaviest(gains + self._ties, self.size.best)
        importance = np.where(record.feasible.ground, gains * record.unit, 0)
        if tolerance is not None:
            spare = np.cumsum(np.sort(importance[mask])) <= tolerance
            mask = record.feasible.heaviest(gains + self._ties, max(1, int(np.sum(~spare))))
        if latest is None:
            return Answer(mask, importance)
        level = np.mean(latest.values - latest.sets @ gains[latest.items])
        value = float((level + gains[mask].sum()) * record.unit) if record.unit else record.best[0]
        return Answer(mask, importance, estimate=Estimate(value))

    def run(self) -> Iterator[Answer]:
        settings, sampler, size = self._settings, self._sampler, self.size
        budget, stalls = self._record.remaining, 0
        count = self._batch_size(budget)
        rounds, start = -(-budget // count), min(0.5, self._paid / (self._paid + budget + 1))
        paid = self._record.paid
        for number in range(rounds):
            spent, before = self._record.paid - paid, self._record.remaining
            if not before:
                return
            # Under a time limit, what remains may shrink faster than planned.
            time = start + (1 - start) * max(number / rounds, spent / (spent + before) - 1 / rounds)
            spread = (1 - time) ** settings.spread_power
            spread += settings.last_spread * (1 - spread)
            sizes = size.dithered(min(count, before), spread, sampler.rng)
            noise = np.full(len(self._ties), self._temperature)
            batch = sampler.draw(self.gains.mean, noise, sizes)
            self._temperature *= sampler.noise_boost**0.5
            stalls = stalls + 1 if self._record.remaining == before else 0
            if stalls == _STALLS:
                return
            if len(batch.values) >= FEWEST:
                size.learn(
                    batch, sizes, self.gains.learn(*batch, 1 / rounds), self.gains, 1 / rounds
                )
                self._steer(batch, spread)
                self._latest = batch
                yield self.answer()

    def _steer(self, batch: Batch, share: float) -> None:
        count, rates, size = len(batch.values), batch.sets.mean(axis=0), self.size.typical
        contention = rates * (1 - rates) * count / (count - 1) + 1e-12
        spread = float(contention.sum())
        widest = size * max(1 - size / int(self._record.feasible.ground.sum()), 0.25)
        target = min(max(widest * share, min(1, size / 5)), widest)
        # This factor lets the temperature fall fast while the spread is still saturated.
        slack = (1.05 * widest - min(spread, widest)) / (1.05 * widest - target)
        self._temperature *= min(max(target / spread * slack**0.5, 0.6), 1.5)
        scatter = float(contention @ self.gains.prior_variance[batch.items] / spread) ** 0.5
        ceiling = self._settings.hottest * self.gains.resolution**0.25 * scatter
        self._temperature = min(self._temperature, ceiling or 1.0)

    def _batch_size(self, budget: int) -> int:
        if budget < 10 * BATCH:
            return max(2 * FEWEST, budget // 12)
        wanted = min(budget / self._settings.rounds, _BATCH_CELLS / self.size.typical)
        return BATCH * min(max(math.ceil(wanted / BATCH), 1 + (budget > 1_500)), 64)

    def _learn_from_earlier_run(self) -> int:
        """From its sets of about the right size. Returns how many evaluations it made."""
        paid, size = sum(len(batch.values) for batch in self._record.earlier()), self.size.typical
        for batch in map(self._record.scaled, self._record.earlier()):
            near = np.flatnonzero(np.abs(batch.sets.sum(axis=1) - size) <= 0.35 * size + 0.5)
            for rows in np.array_split(near, len(near) // self._batch_size(paid) + 1):
                if len(rows) >= FEWEST:
                    self.gains.learn(*batch.rows(rows), len(rows) / paid)
        return paid


def sharpened(hints: Hints, scan: Scan, sampler: Sampler, settings: Settings) -> Hints:
    """Better hints, from pairs and triples of likely items, if large sets are far noisier."""
    feasible, budget = sampler.record.feasible, sampler.record.remaining
    apart: Values = hints.means[feasible.ground].std()
    if not has_small_sets(feasible) or scan.peak < 8 or not apart:
        return hints
    count = int(min(settings.pairs * budget, scan.noise / apart * budget**0.5, scan.peak**3))
    if count < 4 * max(BATCH, scan.peak):
        return hints
    gains, each = Gains(settings.gain_beliefs, hints), BATCH * min(count // (8 * BATCH) or 1, 32)
    sizes = np.full(each, min(feasible.largest, 3 * scan.peak // 2))
    for _ in range(count // each):
        batch = sampler.draw(gains.mean, 1.3 * gains.variance**0.5, sizes, keep=2)
        if len(batch.values) < FEWEST:
            break
        gains.learn(*batch, share=0)
    return Hints(gains.mean, gains.variance)
