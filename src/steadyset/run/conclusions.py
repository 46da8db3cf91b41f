"""From the observations and a recommended set to a `Result`, in the user's labels and sign."""

import math

import numpy as np

from steadyset._sets import Mask, labels_of
from steadyset.estimation.appraisal import Appraisal
from steadyset.estimation.guarantee import guarantee, is_provable
from steadyset.estimation.held_out import on_hidden_cases
from steadyset.evaluation.case_observations import CaseObservations
from steadyset.evaluation.observations import Observations
from steadyset.results.result import Alternative, Improvement, Result
from steadyset.run.methods import name_of
from steadyset.run.notes import best_measured, notes_on
from steadyset.run.problem import Problem
from steadyset.run.remaining_gain import remaining_gain
from steadyset.run.spending import with_calls

_FEWEST_FOR_A_RATE = 20  # case values


def conclude(
    problem: Problem,
    observations: Observations,
    appraisal: Appraisal,
    seed: int,
    reason: str,
    has_ended: bool,
) -> Result:
    """Until the search `has_ended`, the hidden cases have no say."""
    forecast, no_forecast_reason = remaining_gain(problem, observations, appraisal, reason)
    with_cases = observations if isinstance(observations, CaseObservations) else None
    if with_cases is not None and with_cases.hidden.any() and has_ended:
        appraisal = on_hidden_cases(problem, with_cases, appraisal)
    answer, picks, gain = appraisal.answer, appraisal.answer.picks, appraisal.answer.improvement

    def labels(mask: Mask) -> list[object]:
        return labels_of(mask | problem.include, problem.items)

    def signed(value: float) -> float:
        return math.nan if math.isnan(value) else float(problem.sign * value + 0.0)

    def ends(interval: tuple[float, float] | None) -> tuple[float, float] | None:
        return interval and (min(map(signed, interval)), max(map(signed, interval)))

    is_a_rate = _is_a_rate(signed(appraisal.value), with_cases)

    def possible(value: float) -> float:
        return float(np.clip(value, 0, 1)) if is_a_rate else value

    def possible_ends(interval: tuple[float, float] | None) -> tuple[float, float] | None:
        found = ends(interval)
        return found and (possible(found[0]), possible(found[1]))

    alternatives = []
    for at, (mask, change) in enumerate(answer.runners_up):
        value, interval = appraisal.value + change, None
        if not problem.noisy and appraisal.interval and not problem.has_own_gains:
            interval = (value, value)
        elif answer.runner_up_intervals is not None and appraisal.interval is not None:
            low, high = answer.runner_up_intervals[at].tolist()
            interval = None if math.isnan(low) else (min(low, value), max(high, value))
        rival = Alternative(labels(mask), possible(signed(value)))
        alternatives.append(rival.with_interval(possible_ends(interval)))
    best = best_measured(problem, observations, answer.mask)
    has_claims = answer.proof is not None or appraisal.upper_bound is not None
    is_sound = has_claims and appraisal.is_flawless and is_provable(problem)
    is_complete = reason in ("finished", "exhausted")
    importance = np.zeros(observations.n) if answer.importance is None else answer.importance
    result = Result(
        selected=labels(answer.mask),
        mask=answer.mask | problem.include,
        value=signed(appraisal.value),
        interval=possible_ends(appraisal.interval),
        evaluations=observations.evaluations,
        importance=importance + 0.0,
        history=observations.history(),
        method=name_of(problem.method),
        seed=seed,
        stop_reason=reason,
        guarantee=guarantee(answer.proof, problem) if is_sound and is_complete else None,
        upper_bound=appraisal.upper_bound if is_sound else None,
        order=None if picks is None else [problem.items[item] for item, _ in picks],
        gains=None if picks is None else np.array([gain for _, gain in picks]),
        notes=notes_on(problem, observations, appraisal, best),
        items=problem.items,
        minimized=problem.sign < 0,
        baseline=None if problem.baseline is None else labels(problem.baseline),
        improvement=gain and Improvement(signed(gain.value), ends(gain.interval)),
        baseline_value=None
        if gain is None
        else signed(_baseline_value(appraisal, observations, problem)),
        alternatives=tuple(alternatives),
        best_measured=best and Alternative(labels(best.mask), signed(best.value)),
        importance_interval=answer.importance_interval,  # type: ignore[arg-type]
        hidden=appraisal.hidden,
        case_evaluations=None if with_cases is None else with_cases.case_evaluations,
        failing_cases=None if with_cases is None else with_cases.failing_cases().tolist(),
        remaining_gain=forecast,
        no_forecast_reason=no_forecast_reason,
    )
    return with_calls(result, observations.rows)


def _is_a_rate(value: float, table: CaseObservations | None) -> bool:
    """Where every case has scored 0 or 1, every true value lies between those."""
    if table is None or not table.has_a_value or not 0 <= value <= 1:
        return False
    outcomes = [row.outcome for row in table.rows if isinstance(row.outcome, np.ndarray)]
    values = np.concatenate([np.empty(0), *outcomes])
    values = values[~np.isnan(values)]
    return len(values) >= _FEWEST_FOR_A_RATE and bool(np.isin(values, (0, 1)).all())


def _baseline_value(appraisal: Appraisal, observations: Observations, problem: Problem) -> float:
    """The measured one, if the improvement is counted from that."""
    gain = appraisal.answer.improvement
    if appraisal.baseline_value is not None or gain is None or problem.baseline is None:
        return math.nan if appraisal.baseline_value is None else appraisal.baseline_value
    keys = observations.keys_of(problem.baseline[None])
    (theirs,) = observations.values_of(keys)
    is_measured = gain.value == appraisal.value - theirs
    return float(theirs) if is_measured else appraisal.value - gain.value
