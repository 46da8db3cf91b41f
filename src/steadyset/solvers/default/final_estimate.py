"""The last phase: the answer is fixed, and a long run estimates its value afresh."""

from dataclasses import replace

import numpy as np

from steadyset._sets import Mask
from steadyset.evaluation.observations import Request
from steadyset.solvers.base import Answer, Estimate
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.neighbours import Neighbours, fresh_neighbours


class FinalEstimate(Phase):
    """`chosen` is None if no evaluation has worked."""

    needs = 0.0
    waits_for_all = True

    def __init__(self, state: State, chosen: Answer | None) -> None:
        super().__init__(state)
        evidence, everything = state.evidence, np.arange(state.evidence.feasible.n)
        if chosen is not None:
            chosen = replace(chosen, exhausted=state.can_try_every_set or state.remaining > 0)
            if not evidence.noisy and evidence.best_set is not None:
                chosen = _on_exact_values(chosen, evidence.best_set)
        self._chosen = chosen
        self._neighbours: Neighbours | None = None
        self._keys: list[bytes] = []
        count = min(state.for_estimate, evidence.sampling.affordable(evidence.pending))
        if chosen is not None:
            self._neighbours = fresh_neighbours(
                lambda sets: evidence.known(sets, everything),
                evidence.feasible,
                chosen,
                count - 1,
                state.rng,
            )
        if self._neighbours is not None:
            self._keys = evidence.keys_of(self._neighbours.sets, everything)
            if chosen is not None:  # its own value comes last
                self._keys += evidence.keys_of(chosen.mask[None], everything)
        self._is_due = True

    def propose(self, count: int | None) -> list[Request]:
        if not self._is_due:
            return []
        self._is_due, evidence = False, self.state.evidence
        new = [key for key in dict.fromkeys(self._keys) if key not in evidence.observations]
        return evidence.sampling.first_requests(new)

    def answer(self) -> Answer | None:
        answer = self._chosen
        if answer is None or self._neighbours is None:
            return answer
        values = self.state.evidence.observations.values_of(self._keys)
        fresh, own = self._neighbours.estimate(values[:-1]), answer.estimate
        if fresh is None or fresh.interval is None:
            return replace(answer, estimate=fresh or own)
        low, high = fresh.interval
        if own is not None and answer.mask.sum() <= self.state.settings.few_members:
            # A move changes much of a small set, and may lose more than the line allows for.
            high = max(high, own.value + min(own.value - high, high - fresh.value))
        if own is not None and own.smooth:  # the score looks repeatable, so its value stands
            fresh = own
        elif own is not None:
            moved = [(mask, gap + own.value - fresh.value) for mask, gap in answer.runners_up]
            answer = replace(answer, runners_up=tuple(moved))
        estimate = Estimate(fresh.value, (low, high), fresh.smooth)
        return replace(answer, estimate=estimate.including(fresh.value, values[-1]))


def _on_exact_values(chosen: Answer, best: Mask) -> Answer:
    """An evaluated set. The run compares it with the baseline by their values."""
    if chosen.importance_interval is None:  # annealing chose it, and it may not be evaluated
        return Answer(best, chosen.importance, exhausted=chosen.exhausted)
    return replace(chosen, improvement=None)
