"""The variances of the model of passes, as far as a task's own outcomes show them.

Four groups of variances each get a factor: the one that makes the outcomes likeliest, under a
log-normal prior. MacKay's (1992) updates find it, one after each sweep of the probit fit.
"""

from dataclasses import replace

import numpy as np

from steadyset._sets import Sets
from steadyset.models.passes import Effect, Outcomes, PassBeliefs, PassPrior
from steadyset.models.probit import first_measurements, refined

_USUAL_FACTORS = np.array([0.4, 0.4, 1.0, 1.0])  # a search does well to overrate skill
_LOG_FACTOR_SD = 1.2
_UPDATES = 8
_MOST_OUTCOMES = 800  # the first so many are used


def with_fitted_variances(prior: PassPrior, sets: Sets, outcomes: Outcomes) -> PassPrior:
    outcomes = Outcomes(*(column[:_MOST_OUTCOMES] for column in outcomes))  # type: ignore[arg-type]

    def scaled(*factors: float) -> PassPrior:
        return replace(prior, beliefs=_scaled(prior.beliefs, *factors))

    means, fixed = prior.means(sets, outcomes), scaled(0, 0, 0, 0).covariance(sets, outcomes)
    parts = np.array([scaled(*row).covariance(sets, outcomes) - fixed for row in np.eye(4)])
    factors = _USUAL_FACTORS.copy()
    covariance = fixed + np.tensordot(factors, parts, axes=1)
    measured = first_measurements(outcomes.passed, covariance)
    for _ in range(_UPDATES):
        measured = refined(measured, outcomes.passed, means, covariance)

        # Twice the slope of the log density in a log factor is `found - expected - pull`.
        misses = measured.solve(measured.values - means)
        found = factors * (parts @ misses @ misses)
        expected = factors * np.tensordot(parts, measured.inverse(), axes=2)
        pull = 2 * np.log(factors / _USUAL_FACTORS) / _LOG_FACTOR_SD**2
        steady = 2 / _LOG_FACTOR_SD**2  # on both sides, it keeps the steps short
        factors *= (found + (-pull).clip(0) + steady) / (expected + pull.clip(0) + steady)
        covariance = fixed + np.tensordot(factors, parts, axes=1)
    return scaled(*factors)


def _scaled(
    beliefs: PassBeliefs, shared_skill: float, own_skill: float, bias: float, ease: float
) -> PassBeliefs:
    def effect(usual: Effect, skill: float) -> Effect:
        return Effect(skill * usual.skill, bias * usual.bias)

    return beliefs._replace(
        member=effect(beliefs.member, shared_skill),
        class_count=effect(beliefs.class_count, shared_skill),
        own=effect(beliefs.own, own_skill),
        ease=ease * beliefs.ease,
    )
