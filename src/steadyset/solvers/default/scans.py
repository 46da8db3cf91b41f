"""The phases that prepare annealing: a scan of the sizes, and sharper hints from pairs."""

import numpy as np

from steadyset.evaluation.observations import Request
from steadyset.models.gains import Gains, Hints
from steadyset.solvers.base import Answer
from steadyset.solvers.default.evidence import Batch
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.sampler import Sampler
from steadyset.solvers.default.settings import FEWEST_TO_LEARN, ROUND
from steadyset.solvers.default.size import peak_of
from steadyset.solvers.default.survey import has_small_sets

_FEWEST_FOR_CURVE = 8


class _FromHints(Phase):
    def answer(self) -> Answer:
        state = self.state
        return Answer(state.evidence.feasible.heaviest(state.hints.means, state.size.peak))


class SizeScan(_FromHints):
    """Fits value against size. If the peak is far below the limit, it scans again, closer."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        feasible, share = state.evidence.feasible, state.settings.size_scan_share
        self.sampler = Sampler(state)
        self._least, self._top = max(1, feasible.min_size), feasible.largest
        self._count = ROUND * min(round(share * state.remaining / ROUND), 6) or ROUND // 2
        self._is_due = share > 0 and not state.is_short_sequel

    def propose(self, count: int | None) -> list[Request]:
        least, top, hints = self._least, self._top, self.state.hints.means
        if not self._is_due or least >= top or 3 * self._count > self.state.remaining:
            return []
        self._is_due = False
        places = np.linspace(0.15, 1, self._count) ** 1.5
        sizes = least + np.round((top - least) * places).astype(int)
        noise = np.full(len(hints), 1.5 * hints.std() or 1.0)
        return self.sampler.draw(hints - hints.min(), noise, sizes)

    def learn(self, batch: Batch) -> None:
        state, feasible = self.state, self.state.evidence.feasible
        sets, items, values = state.evidence.scaled(batch)
        if len(values) < _FEWEST_FOR_CURVE:
            return
        sizes = sets.sum(axis=1)
        # No curve fits values far below the rest, such as a penalty for too few items.
        middle, high = np.quantile(values, [0.6, 0.9])
        if high > middle and (kept := values >= middle - 1_000 * (high - middle)).sum() >= 6:
            sizes, values = sizes[kept], values[kept]
        if len(state.singles):
            good_singles = np.quantile(state.singles, [0.6, 0.7, 0.8, 0.9])
            if np.median(good_singles) > np.median(values):
                sizes, values = np.append(sizes, [1] * 4), np.append(values, good_singles)
        if not np.ptp(values):
            return
        scan = peak_of(sizes, values, self._least)
        rates = np.bincount(items, sets.mean(axis=0), feasible.n).astype(float)
        at_limit = scan.at_limit and self._top == feasible.largest
        state.size = scan._replace(at_limit=at_limit, rates=rates)
        if not at_limit and 4 * scan.peak <= self._top:
            self._top, self._is_due = max(3 * scan.peak, self._top // 4), True


class PairSurvey(_FromHints):
    """Better hints, from pairs and triples of likely items, if large sets are far noisier."""

    def __init__(self, state: State, sampler: Sampler) -> None:
        super().__init__(state)
        self.sampler, self._rounds_left, self._count = sampler, 0, 0
        if state.guidance.prior is not None:  # it has no unit: let it span two ordinary gains
            means = state.hints.means * 2 * (state.size.gain or 0.1)
            state.hints = state.hints._replace(means=means)
        elif total := self._worthwhile_sets():
            self._count = ROUND * min(total // (8 * ROUND) or 1, 32)
            self._rounds_left = total // self._count
        self._gains = Gains(state.settings.gain_beliefs, state.hints)

    def propose(self, count: int | None) -> list[Request]:
        if not self._rounds_left:
            return []
        self._rounds_left -= 1
        size = min(self.state.evidence.feasible.largest, 3 * self.state.size.peak // 2)
        noise = 1.3 * self._gains.variance**0.5
        return self.sampler.draw(self._gains.mean, noise, np.full(self._count, size), keep=2)

    def while_waiting(self, count: int) -> list[Request]:
        return self.propose(count) or super().while_waiting(count)

    def learn(self, batch: Batch) -> None:
        batch = self.state.evidence.scaled(batch)
        if len(batch.values) < FEWEST_TO_LEARN:
            self._rounds_left = 0
            return
        self._gains.learn(*batch, share=0)
        self.state.hints = Hints(self._gains.mean, self._gains.variance)

    def _worthwhile_sets(self) -> int:
        state, feasible, scan = self.state, self.state.evidence.feasible, self.state.size
        spread = float(state.hints.means[feasible.ground].std())
        if not has_small_sets(feasible) or scan.peak < 8 or not spread:
            return 0
        most = min(state.settings.pairs_share * state.remaining, scan.peak**3)
        total = int(min(most, scan.noise / spread * state.remaining**0.5))
        return total if total >= 4 * max(ROUND, scan.peak) else 0
