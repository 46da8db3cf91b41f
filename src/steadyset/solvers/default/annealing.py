"""Annealing: samples ever closer to the heaviest set under a linear model, to screen the items."""

import math

import numpy as np

from steadyset._sets import Indices, Values
from steadyset.evaluation.observations import Request
from steadyset.models.gains import Gains
from steadyset.models.residuals import TIED
from steadyset.solvers.base import Answer, Estimate
from steadyset.solvers.default.evidence import Batch
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.sampler import Sampler
from steadyset.solvers.default.settings import FEWEST_TO_LEARN, ROUND
from steadyset.solvers.default.size import Size

_ROUND_CELLS = 1 << 19
_STALLS = 3  # rounds in a row with no new set, after which none is left


class Annealing(Phase):
    """Steers the temperature so that the sets' spread, the sum of p(1 - p), falls on schedule.

    Attributes
    ----------
    runs_to_the_end
        Whether it also gets the part of the budget that was left for the process.
    """

    def __init__(self, state: State, sampler: Sampler) -> None:
        super().__init__(state)
        settings, scan = state.settings, state.size
        self._sampler, self._evidence = sampler, state.evidence
        self.gains = gains = Gains(settings.gain_beliefs, state.hints, scan.gain)
        self.size = Size(scan, state.evidence.feasible)
        self.runs_to_the_end = False
        self._latest: Batch | None = None
        self._ties = state.rng.random(len(gains.mean)) * 1e-12
        if scan.rates is not None:
            gains.set_level(scan.rates, scan.gain)
        self._learn_from_earlier_run()
        self._temperature = float(max(2 * gains.mean.std(), gains.variance.mean() ** 0.5)) or 1.0

        budget, inherited = state.remaining, state.evidence.inherited
        self._for_process = budget
        if not state.is_short_sequel:
            self._for_process = min(settings.after_annealing, budget // 3 + 1)
        self._count = self._round_size(budget)
        self._rounds, self._rounds_drawn = max(1, -(-budget // self._count)), 0
        self._start = min(0.5, inherited / (inherited + budget + 1))  # of the schedule
        self._asked_before = state.evidence.asked
        self._sizes: Indices = np.empty(0, int)  # of the last round, as drawn
        self._spread = 1.0

    @property
    def is_on_plateau(self) -> bool:
        """Whether many of the latest sets share the top value, as when a score is pass or fail.

        The gains remember the way up, while a process fitted here would see nothing.
        """
        evidence = self._evidence
        values = evidence.observations.values_of(evidence.keys[-4 * self._count :])
        return bool(np.sum(values == evidence.best_value) > TIED * len(values))

    def propose(self, count: int | None) -> list[Request]:
        kept = 0 if self.runs_to_the_end else self._for_process
        for _ in range(_STALLS):
            if self.state.remaining > kept and (requests := self._draw()):
                return requests
        return []

    def while_waiting(self, count: int) -> list[Request]:
        return self.propose(count)

    def learn(self, batch: Batch) -> None:
        batch, share = self._evidence.scaled(batch), 1 / self._rounds
        if len(batch.values) >= FEWEST_TO_LEARN:
            self.size.learn(batch, self._sizes, self.gains.learn(*batch, share), self.gains, share)
            self._steer(batch)
            self._latest = batch

    def answer(self, tolerance: float | None = None) -> Answer:
        """The heaviest set under the model, and its value as seen from the latest sets."""
        gains, evidence, latest = self.gains.mean, self._evidence, self._latest
        feasible = evidence.feasible
        mask = feasible.heaviest(gains + self._ties, self.size.best)
        importance = np.where(feasible.ground & evidence.was_tried, gains * evidence.unit, 0)
        if tolerance is not None:
            spare = np.cumsum(np.sort(importance[mask])) <= tolerance
            mask = feasible.heaviest(gains + self._ties, max(1, int(np.sum(~spare))))
        if latest is None:
            return Answer(mask, importance)
        if not evidence.unit:  # every value was the same
            return Answer(mask, importance, estimate=Estimate(evidence.best_value))
        level = np.mean(latest.values - latest.sets @ gains[latest.items])
        value = float((level + gains[mask].sum()) * evidence.unit)
        return Answer(mask, importance, estimate=Estimate(value))

    def _draw(self) -> list[Request]:
        state, settings, rounds = self.state, self.state.settings, self._rounds
        if self._rounds_drawn == rounds:
            return []
        spent, left = self._evidence.asked - self._asked_before, state.remaining
        # Under a time limit, what remains may shrink faster than planned.
        progress = max(self._rounds_drawn / rounds, spent / (spent + left) - 1 / rounds)
        spread = ((1 - self._start) * (1 - progress)) ** settings.spread_power
        self._spread = spread + settings.last_spread * (1 - spread)
        self._sizes = self.size.dithered(min(self._count, left), self._spread, state.rng)
        noise = np.full(len(self._ties), self._temperature)
        requests = self._sampler.draw(self.gains.mean, noise, self._sizes)
        self._temperature *= self._sampler.noise_boost**0.5
        self._rounds_drawn += 1
        return requests

    def _steer(self, batch: Batch) -> None:
        count, rates, size = len(batch.values), batch.sets.mean(axis=0), self.size.typical
        contention: Values = rates * (1 - rates) * count / (count - 1) + 1e-12
        spread = float(contention.sum())
        widest = size * max(1 - size / int(self._evidence.feasible.ground.sum()), 0.25)
        target = min(max(widest * self._spread, min(1, size / 5)), widest)
        # This factor lets the temperature fall fast while the spread is still saturated.
        slack = (1.05 * widest - min(spread, widest)) / (1.05 * widest - target)
        self._temperature *= min(max(target / spread * slack**0.5, 0.6), 1.5)
        scatter = float(contention @ self.gains.prior_variance[batch.items] / spread) ** 0.5
        ceiling = self.state.settings.max_temperature_sd * self.gains.resolution**0.25 * scatter
        self._temperature = min(self._temperature, ceiling or 1.0)

    def _round_size(self, budget: int) -> int:
        if budget < 10 * ROUND:
            return max(2 * FEWEST_TO_LEARN, budget // 12)
        wanted = min(budget / self.state.settings.rounds, _ROUND_CELLS / self.size.typical)
        least = 2 if budget > 1_500 else 1
        return ROUND * min(max(math.ceil(wanted / ROUND), least), 64)

    def _learn_from_earlier_run(self) -> None:
        """From its sets of about the right size."""
        inherited, size = self._evidence.inherited, self.size.typical
        for batch in map(self._evidence.scaled, self._evidence.inherited_batches()):
            near = np.flatnonzero(np.abs(batch.sets.sum(axis=1) - size) <= 0.35 * size + 0.5)
            for rows in np.array_split(near, len(near) // self._round_size(inherited) + 1):
                if len(rows) >= FEWEST_TO_LEARN:
                    self.gains.learn(*batch.rows(rows), len(rows) / inherited)
