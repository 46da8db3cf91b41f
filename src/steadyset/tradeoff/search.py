"""The phases of a search for the frontier, in order. The default method's strategy takes them.

==============  ==================================================================================
Phase           Evaluates
==============  ==================================================================================
WholeSpace      Every feasible set, if there are few
Survey          Each item alone, if that takes a small part of the budget
Design          Sets of every size, which hold every item equally often
LimitSearch     For one limit on the cost after another, the set with the highest upper bound
PointChecks     The sets that may be on the frontier again, or on more cases
==============  ==================================================================================
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyset._jit import one_blas_thread
from steadyset._sets import Indices, Mask, Sets, Values
from steadyset.constraints import FeasibleSets, Knapsack
from steadyset.evaluation.observations import Request
from steadyset.solvers.default.design import balanced_sets
from steadyset.solvers.default.finalists import Refinement
from steadyset.solvers.default.first_sets import Design, WholeSpace
from steadyset.solvers.default.model_search import ModelSearch
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.plan import Baseline
from steadyset.solvers.default.posterior import Posterior
from steadyset.solvers.default.settings import ROUND
from steadyset.solvers.default.survey import Survey, small_sets, use_survey
from steadyset.tradeoff.points import eligible_rows, keys_to_model, undominated

_SURVEY_SHARE = 0.3  # of the budget, at most
_DESIGN_SHARE = 0.25
_DESIGN_SIZES = 8
_FEWEST_IN_DESIGN = 3
_EXPLORATION_SD = (2.0, 0.5)  # at the start, and at the end
_LIMITS_PER_ROUND = 8
_BEYOND_THE_BEST = 2.0  # the highest limit, in costs of the best set so far
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over the unit interval


def next_phase(ended: Phase, costs: Values) -> Phase | None:
    state = ended.state
    match ended:
        case Baseline():
            feasible, most = state.evidence.feasible, int(_SURVEY_SHARE * state.remaining)
            if feasible.count(min(state.settings.few_sets, state.planned_sets + 1)) is not None:
                return WholeSpace(state)
            return Survey(state, most if feasible.ground.sum() <= most else 0)
        case Survey():
            use_survey(state, small_sets(state))
            return _design(state)
        case Design():
            return LimitSearch(state, _posterior(state, ended.items, costs), costs)
        case WholeSpace():
            return PointChecks(state, _posterior(state, ended.items, costs), costs)
        case LimitSearch() if ended.has_outgrown_the_process:
            return LimitSearch(state, _posterior(state, ended.posterior.items, costs), costs)
        case LimitSearch() if state.for_refining:
            return PointChecks(state, ended.posterior, costs)
        case PointChecks():
            state.for_refining = 0  # the search gets what the checks did not need
            return LimitSearch(state, ended.posterior, costs)
    return None


def _design(state: State) -> Design:
    items, evidence = state.candidates(), state.evidence
    within, hints = evidence.feasible.restrict(items), state.hints.means[items]
    total = int(_DESIGN_SHARE * min(state.planned_sets, state.settings.most_values))
    count = max(total + state.surveyed // 2, _FEWEST_IN_DESIGN) - evidence.asked
    largest = min(within.rank(), state.settings.most_items // 4)
    sizes = np.ceil(largest * np.linspace(1, 0.3, _DESIGN_SIZES)).astype(int)
    parts = [
        balanced_sets(within, hints, size, len(range(at, count, len(sizes))), 0, state.rng)
        for at, size in enumerate(sizes.tolist())
    ]
    if evidence.observations.include.any():  # alone, they are the cheapest point
        parts.insert(0, np.zeros((1, len(items)), dtype=bool))
    sets = np.vstack(parts)
    return Design(state, sets[[within.suffices(mask) for mask in sets]], items)


def _posterior(state: State, items: Indices, costs: Values) -> Posterior:
    keys = keys_to_model(state.evidence, costs, state.settings.most_values)
    items = np.union1d(items, state.evidence.pending_sets().items)
    posterior = Posterior(state, keys, items, state.settings.beliefs)
    posterior.fit(steps=6)
    return posterior


class LimitSearch(ModelSearch):
    """The default method's search, under a limit on the cost that changes from set to set.

    All limits share one process, so what is learned of an item serves every point.
    """

    def __init__(self, state: State, posterior: Posterior, costs: Values) -> None:
        super().__init__(state, posterior)
        self._costs, self._rows_at_start = costs[posterior.items], len(posterior.sets)
        self._position = state.rng.random()

    @property
    def has_outgrown_the_process(self) -> bool:
        rows = len(self.posterior.sets)
        return rows > max(self.state.settings.most_values, self._rows_at_start + 4 * ROUND)

    def propose(self, count: int | None) -> list[Request]:
        state, posterior = self.state, self.posterior
        if not state.remaining or self.has_outgrown_the_process:
            return []
        posterior.update()
        count = min(count or self.round_size, state.remaining, 2 * ROUND)
        share_left = state.remaining / (state.remaining + state.evidence.asked)
        exploration = float(np.interp(1 - share_left, [0, 1], _EXPLORATION_SD))
        sets, each = posterior.sets[:0], -(-count // _LIMITS_PER_ROUND)
        with one_blas_thread():
            for limit, best in self._limits(2 * _LIMITS_PER_ROUND):
                sets = self._new(
                    sets, self._promising(self._within(limit), best, exploration, each)
                )
                if len(sets) >= count:
                    break
            else:
                sets = self._new(sets, self._random_sets())
        return state.requests(sets[:count], posterior.items)

    def _limits(self, count: int) -> Iterator[tuple[float, Mask | None]]:
        """Spread evenly over the costs that matter, each with the best set so far within it."""
        posterior, feasible, costs = self.posterior, self.posterior.feasible, self._costs
        if not len(rows := eligible_rows(posterior)):
            return
        totals = posterior.sets[rows] @ costs
        front = undominated(totals, posterior.merits[rows])
        cheapest = feasible.heaviest(costs.max() - costs, max(1, feasible.min_size)) @ costs
        dearest = feasible.heaviest(costs, feasible.largest) @ costs
        highest = min(dearest, _BEYOND_THE_BEST * totals[front[-1]] + costs.mean())
        for _ in range(count):
            self._position = (self._position + _GOLDEN) % 1
            limit = float(cheapest + self._position * max(highest + costs.min() - cheapest, 0))
            affordable = front[totals[front] <= limit]
            yield limit, posterior.sets[rows[affordable[-1]]] if len(affordable) else None

    def _within(self, limit: float) -> FeasibleSets:
        feasible, costs = self.posterior.feasible, self._costs
        if not costs.any():
            return feasible
        if np.ptp(costs):
            return feasible & Knapsack(costs.tolist(), limit).bind(range(feasible.n))
        size = max(int(limit / costs[0]), feasible.min_size, 1)
        return replace(feasible, max_size=min(size, feasible.max_size))


class PointChecks(Refinement):
    def __init__(self, state: State, posterior: Posterior, costs: Values) -> None:
        super().__init__(state, posterior, search_round=_LIMITS_PER_ROUND)
        self._costs = costs[posterior.items]

    def _contenders(self) -> Sets:
        """The frontiers of the means and of the upper bounds, those with least evidence first."""
        posterior, evidence = self.posterior, self.state.evidence
        rows = eligible_rows(posterior)
        sets = posterior.sets[rows]
        means, variances = posterior.model.fitted(posterior.real_share)
        upper = means + self.state.settings.refining_sd * np.sqrt(variances)
        fronts = [undominated(sets @ self._costs, values[rows]) for values in (means, upper)]
        sets = sets[np.union1d(*fronts)]
        precisions = evidence.observations.precisions_of(evidence.keys_of(sets, posterior.items))
        return np.asarray(sets[np.argsort(precisions, kind="stable")])
