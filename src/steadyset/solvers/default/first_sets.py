"""The phases that evaluate sets chosen ahead of any model."""

import numpy as np

from steadyset._sets import Indices, Sets
from steadyset.evaluation.observations import Request
from steadyset.solvers.default.design import balanced_sets, half_kept, one_swap_away
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.posterior import posterior_of
from steadyset.solvers.default.settings import ROUND

_FEWEST_IN_DESIGN = 3


class _Listed(Phase):
    """Evaluates a list of sets, which have a column for each of `items`."""

    def __init__(self, state: State, sets: Sets, items: Indices) -> None:
        super().__init__(state)
        self.items, self._sets = items, sets

    def propose(self, count: int | None) -> list[Request]:
        requests: list[Request] = []
        while len(self._sets) and not requests:
            sets, self._sets = np.split(self._sets, [2 * ROUND])
            requests = self.state.requests(sets, self.items)
        return requests


class WholeSpace(_Listed):
    needs = 0.0

    def __init__(self, state: State) -> None:
        feasible = state.evidence.feasible
        sets = np.array([mask for mask in feasible.all_sets() if state.evidence.is_a_set(mask)])
        super().__init__(state, state.rng.permutation(sets), np.arange(feasible.n))


class Design(_Listed):
    needs = 0.25  # the model learns of the rest as they arrive


class Pilot(_Listed):
    """Draws the design. With a middling budget, it first spends a part of that on the noise.

    Only near neighbours tell noise from the differences between sets, so each set gets one.

    Attributes
    ----------
    sets
        The whole design.
    """

    def __init__(self, state: State) -> None:
        evidence, settings = state.evidence, state.settings
        items = state.candidates()
        within = evidence.feasible.restrict(items)
        total = int(settings.design_share * state.planned_sets) + state.surveyed // 2
        count = max(max(total, _FEWEST_IN_DESIGN) - evidence.asked, 0)
        hints, small = state.hints.means[items], settings.small_design_sets
        self.sets = balanced_sets(within, hints, state.size.peak, count, small, state.rng)
        if (baseline := state.guidance.baseline) is not None:
            self.sets[::2] = half_kept(within, baseline[items], self.sets[::2], state.rng)
        alone = np.zeros((1, len(items)), dtype=bool)  # the included items, with no other
        if count > 2 * _FEWEST_IN_DESIGN and evidence.is_a_set(alone[0]) and within.holds(alone[0]):
            self.sets[-1] = alone[0]
        self._could_anneal = (
            state.planned_sets >= settings.pilot_from
            and state.remaining > settings.after_annealing // 2
            and not evidence.has_cases
        )
        has_enough_data = len(evidence.keys) - state.surveyed >= ROUND
        pilot = self.sets[:0]
        if self._could_anneal and not has_enough_data:
            first = self.sets[: ROUND // 2]
            pilot = np.vstack([first, one_swap_away(within, first, state.rng)])
        super().__init__(state, pilot, items)

    def has_found_high_noise(self) -> bool:
        if not self._could_anneal:
            return False
        return posterior_of(self.state, self.items, best=0).noise > self.state.settings.high_noise
