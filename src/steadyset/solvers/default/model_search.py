"""Search under the process: propose the sets with the highest upper bound, and refit."""

from dataclasses import replace
from itertools import islice

import numpy as np

from steadyset._jit import one_blas_thread
from steadyset._sets import Mask, Sets, toggled
from steadyset.constraints import FeasibleSets
from steadyset.evaluation.observations import Request
from steadyset.solvers.default.acquisition import (
    FEWEST_CANDIDATES,
    bound,
    climb,
    distinct,
    posterior_draws,
    round_of,
)
from steadyset.solvers.default.finalists import UnderModel, kept_for_finalists
from steadyset.solvers.default.phase import State
from steadyset.solvers.default.posterior import Posterior
from steadyset.solvers.default.pruning import smallest
from steadyset.solvers.default.settings import ROUND


class ModelSearch(UnderModel):
    """In an asynchronous run, a round is as large as the number of free workers."""

    def __init__(self, state: State, posterior: Posterior) -> None:
        super().__init__(state, posterior)
        self.round_size, self._planned = _round_size(state), state.remaining
        self._total = self._planned + len(posterior.values)
        self._wants_each_size = state.settings.each_size > 0

    def propose(self, count: int | None) -> list[Request]:
        state, posterior = self.state, self.posterior
        posterior.update()
        if posterior.is_exact:
            state.for_estimate = 0  # the model's own estimate is then the better
        if (left := state.remaining - kept_for_finalists(state, posterior)) <= 0:
            return []
        count = min(self.round_size if count is None else count, left, 2 * ROUND)
        first, last = state.settings.exploration_sd
        exploration = float(np.interp(left / self._total, [0, 0.5], [last, first]))
        with one_blas_thread():
            sets = self._smaller_sets(count, exploration)
            if len(sets) < count:
                found = self._promising(posterior.feasible, posterior.best_set, exploration, count)
                sets = self._new(sets, found)[:count]
            if len(sets) < count:
                sets = self._new(sets, self._random_sets())[:count]
        return state.requests(sets, posterior.items)

    def _smaller_sets(self, count: int, exploration: float) -> Sets:
        """Late in the run, those that `each_size` or a tolerance asks for."""
        state, posterior, best = self.state, self.posterior, self.posterior.best_set
        if best is None:
            return posterior.sets[:0]
        if (
            self._wants_each_size
            and state.remaining <= state.settings.each_size * self._total + count
        ):
            self._wants_each_size = False
            return self._each_size(best)
        if state.guidance.tolerance is not None and 2 * state.remaining <= self._planned:
            return self._within_tolerance(best, exploration, -(-count // 2))
        return posterior.sets[:0]

    def _random_sets(self) -> Sets:
        feasible, rng = self.posterior.feasible, self.state.rng
        sizes = rng.integers(1, feasible.largest + 1, 8 * ROUND)
        return feasible.heaviest(rng.random((len(sizes), feasible.n)), sizes)

    def _new(self, *parts: Sets) -> Sets:
        sets, feasible = np.vstack(parts), self.posterior.feasible
        sets = sets[~self.posterior.known(sets)]
        sets = sets[[self.state.evidence.is_a_set(mask) for mask in sets]]
        if feasible.min_size:  # a greedy pass may have missed a lower limit
            sets = sets[[feasible.suffices(mask) for mask in sets]]
        return sets

    def _promising(
        self, feasible: FeasibleSets, best: Mask | None, exploration: float, count: int
    ) -> Sets:
        posterior, settings, rng = self.posterior, self.state.settings, self.state.rng
        if np.isnan(posterior.values).all():
            return posterior.sets[:0]
        model, running = posterior.model, posterior.pending_sets()
        size = feasible.rank() if best is None else int(best.sum())
        drawn, predicted = posterior_draws(model, feasible, size, settings.draws, rng)
        found, starts = [(drawn, predicted)], [drawn[bound(predicted, exploration).argmax()]]
        width = max(FEWEST_CANDIDATES, 2 * (count + len(running)))
        for start in starts if best is None else [best, *starts]:
            found += islice(climb(model, feasible, start, exploration, width, rng), settings.moves)
        candidates, predicted = distinct(found, np.vstack([posterior.sets, running]))
        known = posterior.known(candidates)
        chosen = round_of(model, (candidates, predicted), known, running, exploration, count)
        # A long table is not all in the process. Its promising sets can join at no cost.
        promise = bound(predicted, exploration)[known]
        posterior.admit(candidates[known][np.argsort(-promise)[:count]])
        return chosen

    def _without_weakest(self, mask: Mask) -> Mask | None:
        if not len(members := np.flatnonzero(self.posterior.feasible.droppable(mask))):
            return None
        changes = self.posterior.model.after_swaps(mask, members, members[:0])[:-1, 0]
        return np.asarray(toggled(mask, members[[changes.argmax()]])[0])

    def _each_size(self, best: Mask) -> Sets:
        """Backward elimination under the model, smallest set first."""
        path = [best]
        while (smaller := self._without_weakest(path[-1])) is not None:
            path.append(smaller)
        return self._new(np.array(path[::-1]))

    def _within_tolerance(self, best: Mask, exploration: float, count: int) -> Sets:
        """The smallest set that seems good enough, the next smaller, and at times its rivals."""
        target = smallest(self.posterior, best)
        below = self._without_weakest(target)
        sets = self._new(target[None], (target if below is None else below)[None])
        if len(sets) < count and target.sum() < best.sum() and self.state.rng.random() < 0.5:
            within = replace(self.posterior.feasible, max_size=int(target.sum()))
            sets = self._new(sets, self._promising(within, target, exploration, count))
        return sets[:count]


def _round_size(state: State) -> int:
    """A power of two. Only where time is short does it depend on the number of workers."""
    evidence = state.evidence
    total = evidence.asked + state.remaining
    total = min(total, 3 * (total - evidence.inherited))
    wanted = min((total / state.settings.serial_budget) ** 2, max(8, total / 30), 2 * ROUND)
    return max(1 << int(np.log2(max(wanted, 1))), evidence.sampling.budget.least_round)
