"""The phases after the search, which measure what the result will rest on."""

import numpy as np

from steadyset._sets import Sets, toggled
from steadyset.evaluation.observations import Request
from steadyset.solvers.base import Answer
from steadyset.solvers.default.answer import answer_of, best_new_set, chosen_set
from steadyset.solvers.default.claims import Claims
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.posterior import Posterior, posterior_of
from steadyset.solvers.default.pruning import smallest
from steadyset.solvers.default.settings import ROUND
from steadyset.solvers.default.survey import small_sets, use_survey

_QUICK_TO_REFIT = 200  # sets
_FOR_TOLERANCE = 3  # sets


class UnderModel(Phase):
    """A phase that keeps the process up to date."""

    needs = 0.0

    def __init__(self, state: State, posterior: Posterior) -> None:
        super().__init__(state)
        self.posterior = posterior

    def answer(self) -> Answer | None:
        self.posterior.update()
        return answer_of(self.state, Claims(self.posterior, is_final=False), is_final=False)


def kept_for_finalists(state: State, posterior: Posterior) -> int:
    """The sets that the search leaves to `Finalist` and `MemberChecks`."""
    if (best := posterior.best_set) is None or state.has_checked_members:
        return 0
    if not (most := _most_member_checks(state)):
        return 1
    without = toggled(best, np.flatnonzero(posterior.feasible.droppable(best)))
    unchecked = int(np.count_nonzero(~posterior.known(without)))
    return 1 + min(most, unchecked if posterior.tolerance is None else unchecked + _FOR_TOLERANCE)


def _most_member_checks(state: State) -> int:
    """One batch of cases says too little of a difference to be worth its cost."""
    settings = state.settings
    if state.evidence.has_cases or state.planned_sets < settings.member_checks_from:
        return 0
    share = settings.member_checks_share * min(
        1, state.planned_sets / settings.member_checks_in_full
    )
    return int(share * min(state.planned_sets, settings.after_annealing))


class Finalist(UnderModel):
    """The answer is always a set that was evaluated, so the model's own choice gets its turn."""

    def __init__(self, state: State, posterior: Posterior, round_size: int) -> None:
        super().__init__(state, posterior)
        self.round_size = round_size
        self._is_due = not state.has_checked_members

    def propose(self, count: int | None) -> list[Request]:
        posterior = self.posterior
        posterior.update()
        if not (self._is_due and self.state.remaining and (best := posterior.best_set) is not None):
            return []
        self._is_due = False
        if posterior.tolerance is not None:
            target = smallest(posterior, best)
            if requests := self.state.requests(target[None], posterior.items):
                return requests
        new = best_new_set(posterior)
        return [] if new is None else self.state.requests(new[None], posterior.items)


class Refinement(UnderModel):
    """Measures the sets that may yet be the best, and the baseline, again or on more cases."""

    def __init__(self, state: State, posterior: Posterior, search_round: int) -> None:
        super().__init__(state, posterior)
        self._round_size = max(2, search_round // 2)
        self.waits_for_all = state.evidence.sampling.can_refine

    def propose(self, count: int | None) -> list[Request]:
        state, posterior, evidence = self.state, self.posterior, self.state.evidence
        posterior.update()
        if not (posterior.best_rows and evidence.sampling.can_refine):
            return []
        count = count or self._round_size
        if not evidence.has_cases:  # the rest of the budget is for the checks of members
            count = min(count, state.for_refining)
        keys = evidence.keys_of(self._contenders(), posterior.items)
        requests = evidence.sampling.refining_requests(keys, count, evidence.pending)
        if not evidence.has_cases:
            state.for_refining = state.for_refining - len(requests) if requests else 0
        return requests

    def _contenders(self) -> Sets:
        """By their upper bound. The baseline is first while it has less evidence than the best."""
        posterior, evidence = self.posterior, self.state.evidence
        means, variances = posterior.model.fitted(posterior.real_share)
        upper = means + self.state.settings.refining_sd * np.sqrt(variances)
        rows = [row for row in np.argsort(-upper)[:ROUND].tolist() if posterior.is_eligible(row)]
        contenders = posterior.sets[rows]
        is_favoured = self.state.settings.favours_baseline
        if posterior.baseline is None or posterior.best_set is None or not is_favoured:
            return contenders
        pair = np.array([posterior.baseline, posterior.best_set])
        theirs, ours = evidence.observations.precisions_of(evidence.keys_of(pair, posterior.items))
        others = contenders[(contenders != posterior.baseline).any(axis=1)]
        return np.vstack([pair[:1], others] if theirs < ours or theirs == 1 else [others, pair[:1]])


class MemberChecks(UnderModel):
    """Measures the answer without each member, those first whose loss may be the highest.

    What it finds may change the answer, so it takes a few rounds.
    """

    waits_for_all = True

    def __init__(self, state: State, posterior: Posterior) -> None:
        super().__init__(state, posterior)
        self._is_first_time = not state.has_checked_members
        self._left = _most_member_checks(state) if self._is_first_time else 0
        state.has_checked_members, state.for_refining = True, 0

    def propose(self, count: int | None) -> list[Request]:
        state, posterior = self.state, self.posterior
        posterior.update()
        if not (posterior.best_rows and (left := min(self._left, state.remaining))):
            return []
        claims = Claims(posterior, is_final=len(posterior.sets) <= _QUICK_TO_REFIT)
        best, answer = chosen_set(claims, is_final=True)
        requests = []
        if posterior.tolerance is not None:  # the set that it would like to answer with
            requests = state.requests(smallest(claims.posterior, best)[None], posterior.items)
        if not requests:
            without = toggled(answer, np.flatnonzero(posterior.feasible.droppable(answer)))
            lowest = claims.changes(answer, without).intervals[:, 0]
            requests = state.requests(without[np.argsort(lowest)], posterior.items)
            requests = requests[: left if left < 4 else 3 * left // 4]
        self._left -= len(requests)
        return requests

    def leaves_budget(self) -> bool:
        """Whether the search can have one more turn, with what these phases did not need."""
        return self._is_first_time and self.state.remaining > 0

    def final_answer(self) -> Answer | None:
        """Without annealing, it is a function of the observations alone: the fit starts afresh."""
        state, posterior = self.state, self.posterior
        state.evidence.drop_what_never_worked()
        if not state.is_annealed:
            use_survey(state, small_sets(state))
            posterior = posterior_of(state, posterior.items, best=4 * ROUND, is_final=True)
        return answer_of(state, Claims(posterior, is_final=True), is_final=True)
