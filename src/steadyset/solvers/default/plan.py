"""The default method's phases, in order, and what ends each.

==============  ===============================================  ==================================
Phase           Evaluates                                        Ends when
==============  ===============================================  ==================================
Baseline        The baseline                                     It has been asked for
WholeSpace      Every feasible set, if there are few             None is left
Survey          Each item alone, or in small groups              Each has been seen, or its share
OutlierCheck    Pairs with each item that scored wildly alone    After one round
Pilot           Some sets and a neighbour of each                After one round
Design          Sets that hold every item equally often          Its share is spent
SizeScan        Sets of every size                               The best size is found
PairSurvey      Pairs and triples of likely items                Its share is spent
Annealing       Sets ever closer to the heaviest                 Only the process's part is left
ModelSearch     The sets with the highest upper bound            Only the next three's part is left
Finalist        The best set under the model, if it is new       After one round
Refinement      The best sets again, or on more cases            Its share is spent
MemberChecks    The answer without each of its main members      Each is checked, or its share
FinalEstimate   Fresh neighbours of the answer                   After one round
==============  ===============================================  ==================================

A phase that does not apply, or has no budget, ends at once. So with no budget at all, the plan
reads the observations and ends with their answer.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from steadyset.evaluation.observations import Request
from steadyset.models.gains import Hints
from steadyset.solvers.base import UNLIMITED
from steadyset.solvers.default.annealing import Annealing
from steadyset.solvers.default.evidence import Evidence
from steadyset.solvers.default.final_estimate import FinalEstimate
from steadyset.solvers.default.finalists import Finalist, MemberChecks, Refinement
from steadyset.solvers.default.first_sets import Design, Pilot, WholeSpace
from steadyset.solvers.default.guidance import Guidance
from steadyset.solvers.default.model_search import ModelSearch
from steadyset.solvers.default.phase import Phase, State
from steadyset.solvers.default.posterior import Posterior, posterior_of
from steadyset.solvers.default.scans import PairSurvey, SizeScan
from steadyset.solvers.default.settings import FEWEST_TO_LEARN, ROUND, Settings
from steadyset.solvers.default.size import first_guess
from steadyset.solvers.default.survey import OutlierCheck, Survey
from steadyset.solvers.neighbours import estimate_share

_USUAL_BUDGET = 20_000  # sets, where nothing limits a run


class Baseline(Phase):
    needs = 0.0

    def propose(self, count: int | None) -> list[Request]:
        evidence, baseline = self.state.evidence, self.state.guidance.baseline
        everything = np.arange(evidence.feasible.n)
        if baseline is None or evidence.known(baseline[None], everything)[0]:
            return []
        if not evidence.sampling.can_pay_for(1) or evidence.sampling.budget.is_out_of_time:
            return []
        return evidence.sampling.first_requests(evidence.keys_of(baseline[None], everything))


def first_state(
    evidence: Evidence, settings: Settings, guidance: Guidance, rng: Generator
) -> State:
    affordable = evidence.sampling.affordable()
    is_unlimited = affordable > UNLIMITED >> 24
    size = first_guess(evidence.feasible, evidence.sizes, guidance.baseline)
    if evidence.has_cases:
        sets = evidence.asked + affordable / evidence.sampling.cost_of_a_set()
        settings = _for_cases(settings, sets * size.peak / max(1, evidence.feasible.ground.sum()))
    return State(
        evidence,
        settings,
        guidance,
        rng,
        size=size,
        hints=Hints(*np.zeros((2, evidence.feasible.n))),
        most_sets=evidence.asked + _USUAL_BUDGET if is_unlimited else UNLIMITED,
        for_refining=int(settings.refining_share * affordable)
        if evidence.sampling.can_refine
        else 0,
    )


def _for_cases(settings: Settings, sets_for_each_item: float) -> Settings:
    """The more often each item is tried, the less goes to new sets, and the more to the best."""

    def blended(usual: float, often: float) -> float:
        return float(np.interp(sets_for_each_item, settings.often_tried, [usual, often]))

    first, last = map(blended, settings.exploration_sd, settings.often_exploration_sd)
    return replace(
        settings,
        exploration_sd=(first, last),
        refining_share=blended(settings.refining_share, settings.often_refining_share),
        refining_sd=blended(settings.refining_sd, settings.often_refining_sd),
    )


def next_phase(ended: Phase) -> Phase | None:
    state, settings = ended.state, ended.state.settings
    match ended:
        case Baseline():
            return _first_search_phase(state)
        case WholeSpace():
            state.limit(0)
            return ModelSearch(state, posterior_of(state, state.candidates(), best=4 * ROUND))
        case Survey():
            return OutlierCheck(state, ended)
        case OutlierCheck():
            return SizeScan(state) if state.is_annealed else Pilot(state)
        case Pilot():
            if ended.has_found_high_noise():
                return _start_annealing(state)
            state.limit(settings.most_values)
            return Design(state, ended.sets, ended.items)
        case Design():
            return ModelSearch(state, posterior_of(state, ended.items, best=1))
        case SizeScan():
            return PairSurvey(state, ended.sampler)
        case PairSurvey():
            return Annealing(state, ended.sampler)
        case Annealing():
            return _after_annealing(ended)
        case ModelSearch():
            return Finalist(state, ended.posterior, ended.round_size)
        case Finalist():
            return Refinement(state, ended.posterior, ended.round_size)
        case Refinement():
            return MemberChecks(state, ended.posterior)
        case MemberChecks():
            if ended.leaves_budget():
                return ModelSearch(state, ended.posterior)
            return FinalEstimate(state, ended.final_answer())
    return None


def _first_search_phase(state: State) -> Phase:
    settings, feasible = state.settings, state.evidence.feasible
    count = feasible.count(min(8 * settings.few_sets, state.planned_sets + 1))
    if count is not None:
        state.limit(count)
        state.can_try_every_set = True
        if count <= settings.few_sets:
            return WholeSpace(state)
    if state.planned_sets > settings.anneal_above or 4 * state.size.peak > settings.most_items:
        return _start_annealing(state)
    most_for_survey = int(settings.early_survey_share * state.remaining)
    is_worth_a_survey = (
        state.remaining >= settings.pilot_from
        and feasible.ground.sum() <= most_for_survey
        and state.size.peak <= settings.few_members
    )
    return Survey(state, most_for_survey if is_worth_a_survey else 0)


def _start_annealing(state: State) -> Phase:
    evidence, settings = state.evidence, state.settings
    state.is_annealed = True
    state.is_short_sequel = state.remaining <= min(
        settings.after_annealing, evidence.inherited // 2
    )
    if evidence.noisy and not evidence.has_cases:
        state.for_estimate = min(estimate_share(state.remaining), state.remaining)
    if state.is_short_sequel:
        return Survey(state, 0)
    return Survey(state, int(settings.survey_share * state.remaining))


def _after_annealing(ended: Annealing) -> Phase:
    state = ended.state
    if ended.runs_to_the_end:
        state.evidence.drop_what_never_worked()
        return FinalEstimate(state, ended.answer(state.guidance.tolerance))
    if (posterior := _posterior_after(ended)) is None:
        ended.runs_to_the_end = ended.waits_for_all = True
        return ended
    state.limit(state.settings.after_annealing)
    return ModelSearch(state, posterior)


def _posterior_after(annealing: Annealing) -> Posterior | None:
    """The process over the likeliest items, unless annealing would finish better."""
    state, gains, size = annealing.state, annealing.gains, annealing.size.typical
    settings, wants_smallest = state.settings, state.guidance.tolerance is not None
    if not settings.after_annealing or 4 * size > settings.most_items:
        return None
    if annealing.is_on_plateau and not wants_smallest:
        return None
    state.size = state.size._replace(peak=size)
    state.hints = Hints(gains.mean, gains.variance)
    items = state.candidates(4 * max(size, ROUND), gains.mean + gains.variance**0.5)
    beliefs = replace(settings.beliefs, overlap=settings.late_overlap)
    posterior = posterior_of(state, items, best=FEWEST_TO_LEARN, beliefs=beliefs)
    if wants_smallest or size <= settings.few_members or state.guidance.baseline is not None:
        return posterior
    # The process holds only a part of a long table. Under high noise, the rest counts for more.
    is_long = len(state.evidence.keys) > 2 * settings.most_values
    return None if is_long and posterior.noise > settings.high_noise else posterior
