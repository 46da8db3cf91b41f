"""Stopping by `min_gain`: the budget is released in doubling steps, while more is worth it.

Each step is a whole plan of the default method, which starts from all that is known. So the
forecast is read only where it was measured, at the end of a plan, and the answer is then settled.
"""

import math
from collections.abc import Callable

from steadyset.estimation.appraisal import Appraisal
from steadyset.evaluation.budget import Budget
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations
from steadyset.evaluation.sampling import Sampling
from steadyset.run.problem import Problem
from steadyset.run.remaining_gain import forecast_of

_FIRST_STEP_SETS = (40, 200)  # one for each item, within these: a shorter plan explores too little
_LEAST_GROWTH = 4 / 3  # of the cost so far: a step that adds less is skipped


def next_limit(
    problem: Problem,
    observations: Observations,
    above: int,
    sampling_of: Callable[[Budget], Sampling],
) -> int:
    """What the run may have cost by the end of its next plan. Without `min_gain`, its budget."""
    limit = problem.cost_limit
    if problem.options.min_gain is None:
        return limit
    fewest, most = _FIRST_STEP_SETS
    sets = min(max(int(problem.feasible.ground.sum()), fewest), most)
    hidden = observations.hidden if isinstance(observations, CaseObservations) else None
    empty = problem.new_table(hidden)  # so that the steps do not depend on what has been spent
    while (half := limit // 2) >= _LEAST_GROWTH * above:
        if not sampling_of(Budget(empty, half)).can_pay_for(sets):
            break
        limit = half
    return limit


def is_worth_more(problem: Problem, budget: Budget, appraisal: Appraisal) -> bool:
    """Whether the rest of the whole budget may add `min_gain`. Without a forecast, it may."""
    observations, min_gain = budget.observations, problem.options.min_gain
    forecast = forecast_of(problem, observations, appraisal)
    if isinstance(forecast, str) or min_gain is None:
        return True
    total = Budget(observations, problem.cost_limit, budget.clock).total
    doublings = max(1, round(math.log2(max(1, total) / max(1, budget.limit))))
    interval = forecast.gain(doublings).interval
    assert interval is not None
    return interval[1] >= min_gain
