"""A run's `remaining_gain`, or the reason why it has none."""

from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.forecast import Forecast, forecast_from
from steadyset.evaluation.observations import Observations
from steadyset.results.result import RemainingGain
from steadyset.run.problem import Problem
from steadyset.solvers.base import UNLIMITED
from steadyset.solvers.race.method import Race

_ENDED_BY_ITSELF = ("finished", "exhausted", "time", "min_gain")


def forecast_of(
    problem: Problem, observations: Observations, appraisal: Appraisal
) -> Forecast | str:
    """For the default method, once it has settled on an answer. Hidden cases have no say."""
    estimate = appraisal.answer.estimate
    is_repeatable = not problem.noisy or (estimate is not None and estimate.smooth)
    items = int(problem.feasible.ground.sum())
    keys = [  # an observed set, or one of an earlier run, may break the constraint
        key
        for block, sets in observations.in_blocks(observations.keys)
        for key, mask in zip(block, sets, strict=True)
        if problem.feasible.allows(mask)
    ]
    return forecast_from(observations.values_of(keys), items, is_repeatable)


def has_nothing_left(problem: Problem, reason: str) -> bool:
    """Whether no new set is left to try, and no set can be measured further."""
    return reason == "exhausted" and problem.cases is None and problem.options.repeats == 1


def remaining_gain(
    problem: Problem, observations: Observations, appraisal: Appraisal, reason: str
) -> tuple[RemainingGain | None, str | None]:
    """The forecast in the score's own sign, and why there is none.

    Both are None where the question does not arise: another method that no budget has limited.
    """
    if not problem.uses_default_strategy:
        if problem.budget == UNLIMITED or reason == "exhausted":
            return None, None
        return None, "only the default method makes one"
    if isinstance(problem.method, Race):
        return None, "the sets of a race start with too few cases for one"
    if reason not in _ENDED_BY_ITSELF:
        return None, "the run has not reached its end"
    if has_nothing_left(problem, reason):
        return RemainingGain(0.0, (0.0, 0.0)), None
    if reason == "exhausted":
        return None, "no new set is left to try, so more budget could only measure sets again"
    forecast = forecast_of(problem, observations, appraisal)
    if isinstance(forecast, str):
        return None, forecast
    gain = forecast.gain()
    assert gain.interval is not None
    low, high = gain.interval
    if not problem.noisy and problem.tolerance is None:
        low = 0.0  # the answer is the best set evaluated, which more sets cannot make worse
    if problem.options.minimize:
        return RemainingGain(-gain.value, (-high, 0.0 - low)), None
    return RemainingGain(gain.value, (low, high)), None
